import { percent, price } from '../figures';
import { type ByLimit, byLimit, distancesTo, LIMIT_NAMES, type LimitName } from '../horizon/intraperiod';
import type { Limits, Position } from '../horizon/intraperiod';
import { Alarm, type AlertRecord, type Moment, restoreAlarms, saveAlarms } from './alarm';
import type { Rules } from './rules';

/** An alert resolves at this share of its probability, so that a simulation's noise does not fire it again and again. */
const SAFE_AGAIN = 0.8;

/** The chances of a touch within so many periods. */
export interface Chances {
  readonly touch: ByLimit<number>;
  readonly periods: number;
}

/** The rules on one symbol's stops and loss limit. Each has its own alarm, so that none hides another. */
export class TouchWatch {
  private readonly alarms: ByLimit<Alarm | undefined>;

  constructor(
    private readonly rules: Rules,
    symbol: string,
  ) {
    this.alarms = byLimit((name) => rules[name] && new Alarm(name, rules[name], { symbol, portfolio: null }));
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
  check(at: Moment, position: Position, limits: Limits, chances: Chances | undefined): (AlertRecord | undefined)[] {
    const distances = distancesTo(limits, position);
    return LIMIT_NAMES.map((name) => {
      const [alarm, threshold = Infinity] = [this.alarms[name], this.rules[name]?.probability];
      const found = this.finding(name, limits[name], distances[name], position, chances);
      if (!alarm || !found) return undefined;
      const holds = found.value >= threshold * (alarm.firing ? SAFE_AGAIN : 1);
      return alarm.condition(holds, at, () => ({ ...found, threshold }));
    });
  }

  /** Undefined if nothing new is known. */
  private finding(
    name: LimitName,
    limit: number,
    distance: number,
    { level, isChange }: Position,
    chances: Chances | undefined,
  ) {
    if (Number.isNaN(limit)) return { value: 0, text: 'no longer has this limit' };
    if (distance <= 0) return { value: 1, text: `is at ${price(level)}, and has reached its stop at ${price(limit)}` };
    if (!chances || Number.isNaN(distance)) return undefined;
    const [value, { periods }] = [chances.touch[name], chances];
    const what =
      name === 'lossLimit' ? `loss limit of ${(isChange ? price : percent)(limit)}` : `stop at ${price(limit)}`;
    const within = periods === 1 ? 'the next period' : `${periods} periods`;
    return { value, text: `has a chance of ${(100 * value).toFixed(1)}% of touching its ${what} within ${within}` };
  }
}
