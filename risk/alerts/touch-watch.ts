import { percent, price } from '../figures';
import { type ByLimit, byLimit, distancesTo, LIMIT_NAMES, type LimitName } from '../horizon/intraperiod';
import type { ByTouch, Direction, Limits, Position } from '../horizon/intraperiod';
import { Alarm, type AlertRecord, type Moment, restoreAlarms, saveAlarms } from './alarm';
import type { Rules } from './rules';

/** An alert resolves at this share of its probability, so that a simulation's noise does not fire it again and again. */
const SAFE_AGAIN = 0.8;
/** A high or a low that is just at a stop has reached it, whatever the rounding of their logarithms. */
const ALL_THE_WAY = 1 - 1e-9;

const REACHED = { stopBelow: 'reachedBelow', stopAbove: 'reachedAbove' } as const;
type StopName = keyof typeof REACHED;

/** The chances of a touch within so many periods, and the side on which the loss limit counts. */
export interface Chances {
  readonly touch: ByTouch<number>;
  readonly periods: number;
  readonly direction: Direction;
}

/** A period's close, and how far its high lay above that and its low below, in the units of the returns. */
export interface Bar extends Position {
  readonly rise?: number;
  readonly fall?: number;
}

/** The rules on one symbol's stops and loss limit. Each has its own alarm, so that none hides another. */
export class TouchWatch {
  /** A stop has a second, for being reached: by then its first is mostly firing already, or in its cool-down. */
  private readonly alarms: ByLimit<Alarm | undefined> & Record<(typeof REACHED)[StopName], Alarm | undefined>;

  constructor(
    private readonly rules: Rules,
    symbol: string,
  ) {
    const alarmOf = (name: LimitName) => rules[name] && new Alarm(name, rules[name], { symbol, portfolio: null });
    this.alarms = { ...byLimit(alarmOf), reachedBelow: alarmOf('stopBelow'), reachedAbove: alarmOf('stopAbove') };
  }

  get lasting(): (Alarm | undefined)[] {
    return LIMIT_NAMES.map((name) => this.alarms[name]);
  }

  save(): unknown {
    return saveAlarms(this.alarms);
  }

  restore(saved: unknown): void {
    restoreAlarms(this.alarms, saved);
  }

  /** Takes every return, since a stop that has been reached needs no model. */
  check(at: Moment, bar: Bar, limits: Limits, chances: Chances | undefined): (AlertRecord | undefined)[] {
    const distances = distancesTo(limits, bar);
    return LIMIT_NAMES.map((name) => {
      const [alarm, threshold = Infinity] = [this.alarms[name], this.rules[name]?.probability];
      if (!alarm) return undefined;
      const [limit, distance] = [limits[name], distances[name]];
      const reached = name === 'lossLimit' ? undefined : howReached(name, limit, distance, bar);
      const found = reached ? { value: 1, text: reached } : outlook(name, limit, distance, bar, chances);
      const finding = () => ({ value: 0, text: '', ...found, threshold });
      const alert = found && alarm.condition(found.value >= threshold * (alarm.firing ? SAFE_AGAIN : 1), at, finding);
      if (name === 'lossLimit') return alert;
      const news = this.alarms[REACHED[name]]?.condition(reached !== undefined, at, finding);
      return alert ?? (news?.status === 'firing' ? { ...news, status: 'event' } : undefined);
    });
  }
}

/** Undefined if the period has kept clear of the stop. */
function howReached(name: StopName, stop: number, distance: number, bar: Bar): string | undefined {
  const { level, isChange, rise = NaN, fall = NaN } = bar;
  if (distance <= 0) return `is at ${price(level)}, and has reached its stop at ${price(stop)}`;
  const [way, move] = name === 'stopBelow' ? ['down', -fall] : ['up', rise];
  if (!(Math.abs(move) >= ALL_THE_WAY * distance)) return undefined;
  const extreme = price(isChange ? level + move : level * Math.exp(move));
  return `traded ${way} to ${extreme}, reaching its stop at ${price(stop)}, and closed at ${price(level)}`;
}

/** Undefined if nothing new is known. */
function outlook(name: LimitName, limit: number, distance: number, { isChange }: Bar, chances: Chances | undefined) {
  if (Number.isNaN(limit)) return { value: 0, text: 'no longer has this limit' };
  if (!chances || Number.isNaN(distance)) return undefined;
  const { touch, periods, direction } = chances;
  const isShort =
    name === 'lossLimit' && (direction === 'both' ? touch.lossLimitShort > touch.lossLimit : direction === 'short');
  const value = isShort ? touch.lossLimitShort : touch[name];
  const what =
    name === 'lossLimit' ? `loss limit of ${(isChange ? price : percent)(limit)}` : `stop at ${price(limit)}`;
  const within = periods === 1 ? 'the next period' : `${periods} periods`;
  const chance = `${(100 * value).toFixed(1)}%`;
  return {
    value,
    text: `has a chance of ${chance} of touching its ${what}${isShort ? ' on a rise' : ''} within ${within}`,
  };
}
