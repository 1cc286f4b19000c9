import { is, type Saved, stored } from '../../numerics/saved';
import type { Coverage } from '../backtest/traffic-light';
import { percent, significant } from '../figures';
import type { TestedRisk } from '../forecast';
import { Alarm, type AlertRecord, type Moment, restoreAlarms, saveAlarms } from './alarm';
import { BreachWatch } from './breach-watch';
import type { Rules } from './rules';

/** 100% a year. The change of a level has units of its own, so it has no default. */
const USUAL_VOLATILITY_LIMIT = 1;
/** High volatility resolves at this share of its level, so that hovering at the level does not fire it again and again. */
const CALM_AGAIN = 0.9;
/** An effective sample size this small is degenerate however few the particles. */
const FEWEST_PARTICLES = 2;

export interface SymbolState {
  readonly return: number;
  readonly volatilityAnnual: number;
  /** The least share of that which may be right, while the length of the trading day is in doubt. */
  readonly leastShare?: number;
  readonly jumpProbability: number | null;
  readonly ess: number | null;
}

const SAVED = stored('symbolAlerts', { isChange: is.boolean, alarms: is.nested, breaches: is.nested });

/** The rules on one symbol's returns. */
export class SymbolWatch {
  readonly breaches: BreachWatch;
  private readonly jump: Alarm | undefined;
  private readonly volatility: Alarm | undefined;
  private readonly degenerate: Alarm | undefined;
  private readonly highest: number;
  private readonly fewest: number;
  private readonly size: (value: number) => string;

  constructor(
    private readonly rules: Rules,
    symbol: string,
    private readonly isChange: boolean,
    private readonly particles: number,
    isDaily = false,
  ) {
    const subject = { symbol, portfolio: null };
    this.size = isChange ? significant : percent;
    this.breaches = new BreachWatch(rules, subject, this.size, isDaily);
    [this.jump, this.volatility, this.degenerate] = (['jump', 'volatility', 'degenerate'] as const).map(
      (name) => rules[name] && new Alarm(name, rules[name], subject),
    );
    const stated = rules.volatility?.symbols.get(symbol) ?? rules.volatility?.above;
    this.highest = stated ?? (isChange ? Infinity : USUAL_VOLATILITY_LIMIT);
    this.fewest = Math.max((rules.degenerate?.below ?? 0) * particles, FEWEST_PARTICLES);
  }

  get lasting(): (Alarm | undefined)[] {
    return [...this.breaches.lasting, this.volatility, this.degenerate];
  }

  save(): Saved<typeof SAVED> {
    const { jump, volatility, degenerate, isChange } = this;
    return { isChange, alarms: saveAlarms({ jump, volatility, degenerate }), breaches: this.breaches.save() };
  }

  static restored(rules: Rules, symbol: string, particles: number, saved: unknown, isDaily = false): SymbolWatch {
    const { isChange, alarms, breaches } = SAVED(saved);
    const watch = new SymbolWatch(rules, symbol, isChange, particles, isDaily);
    const { jump, volatility, degenerate } = watch;
    restoreAlarms({ jump, volatility, degenerate }, alarms);
    watch.breaches.restore(breaches);
    return watch;
  }

  /** Takes each tested return after the warm-up. `tested` and `coverage` are those of the rules' level. */
  check(at: Moment, state: SymbolState, tested: TestedRisk, coverage: Coverage): (AlertRecord | undefined)[] {
    return [
      ...this.breaches.check(at, state.return, tested, coverage),
      this.checkJump(at, state),
      this.checkVolatility(at, state),
      this.checkParticles(at, state),
    ];
  }

  checkJump(at: Moment, state: Pick<SymbolState, 'return' | 'jumpProbability'>): AlertRecord | undefined {
    const [{ jumpProbability }, likely] = [state, this.rules.jump?.probability ?? Infinity];
    if (jumpProbability === null || jumpProbability < likely) return undefined;
    const text = `moved by ${this.size(state.return)}: a jump, with probability ${jumpProbability.toFixed(2)}`;
    return this.jump?.event(at, () => ({ value: jumpProbability, threshold: likely, text }));
  }

  checkVolatility(at: Moment, state: Pick<SymbolState, 'volatilityAnnual' | 'leastShare'>): AlertRecord | undefined {
    const [{ volatilityAnnual, leastShare = 1 }, { size, highest, volatility }] = [state, this];
    return volatility?.condition(
      leastShare * volatilityAnnual > highest * (volatility.firing ? CALM_AGAIN : 1),
      at,
      () => ({
        value: volatilityAnnual,
        threshold: highest,
        text: `has a volatility of ${size(volatilityAnnual)} a year, ${highest < Infinity ? `against a level of ${size(highest)}` : 'and no level now'}`,
      }),
    );
  }

  private checkParticles(at: Moment, { ess }: SymbolState): AlertRecord | undefined {
    const { fewest } = this;
    if (ess === null) return undefined;
    return this.degenerate?.condition(ess < fewest, at, () => ({
      value: ess,
      threshold: fewest,
      text: `has ${ess.toFixed(0)} of ${this.particles} particles in effect${ess < fewest ? ', so its figures are unreliable' : ''}`,
    }));
  }
}
