import { is, type Saved, stored } from '../../numerics/saved';
import { BreachWindow, type Coverage, RollingCoverage } from '../backtest/traffic-light';
import { percentLevel } from '../figures';
import type { TestedRisk } from '../forecast';
import { Alarm, type AlertRecord, type Moment, restoreAlarms, saveAlarms, type Subject } from './alarm';
import type { Rules } from './rules';

const SAVED = stored('breaches', {
  alarms: is.nested,
  recent: is.nested,
  level: is.number,
  /** Undefined unless its periods are days. */
  hasBreachedToday: is.optional(is.boolean),
});

/** The rules on breaches of VaR, which symbols and portfolios share. */
export class BreachWatch {
  private readonly breach: Alarm | undefined;
  private readonly cluster: Alarm | undefined;
  private readonly trafficLight: Alarm | undefined;
  private readonly recent: BreachWindow;
  /** Whether the open day has had its breach. */
  private hasBreached = false;

  /**
   * @param size Writes a loss in its unit.
   * @param isDaily Whether its periods are days, which are watched as they go by.
   */
  constructor(
    private readonly rules: Rules,
    subject: Subject,
    private readonly size: (value: number) => string,
    private readonly isDaily = false,
  ) {
    [this.breach, this.cluster, this.trafficLight] = (['breach', 'cluster', 'trafficLight'] as const).map(
      (name) => rules[name] && new Alarm(name, rules[name], subject),
    );
    this.recent = new BreachWindow(rules.cluster?.within ?? 1);
  }

  get lasting(): (Alarm | undefined)[] {
    return [this.cluster, this.trafficLight];
  }

  save(): Saved<typeof SAVED> {
    const { breach, cluster, trafficLight, recent, rules } = this;
    const alarms = saveAlarms({ breach, cluster, trafficLight });
    return {
      alarms,
      recent: recent.save(),
      level: rules.level,
      hasBreachedToday: this.isDaily ? this.hasBreached : undefined,
    };
  }

  restore(saved: unknown): void {
    const { alarms, recent, level, hasBreachedToday } = SAVED(saved);
    const { breach, cluster, trafficLight } = this;
    restoreAlarms({ breach, cluster, trafficLight }, alarms);
    this.hasBreached = this.isDaily && hasBreachedToday === true;
    if (level === this.rules.level && this.isDaily === (hasBreachedToday !== undefined)) this.recent.restore(recent);
  }

  /** Takes the day so far. It tells of a day's breach once, when the loss first passes the VaR. */
  checkSoFar(at: Moment, result: number, tested: TestedRisk): AlertRecord | undefined {
    if (!tested.breach || this.hasBreached) return undefined;
    this.hasBreached = true;
    return this.tell(at, result, tested, 'has lost', ' since the last close');
  }

  check(at: Moment, result: number, tested: TestedRisk, coverage: Coverage): (AlertRecord | undefined)[] {
    const { rules, recent, hasBreached } = this;
    const counted = ({ breaches, observations }: Coverage | BreachWindow) =>
      `breached its ${this.name} in ${breaches} of the last ${observations} ${this.isDaily ? 'days' : 'periods'}`;
    const clustered = rules.cluster?.breaches ?? Infinity;
    recent.add(tested.breach);
    this.hasBreached = false;
    return [
      tested.breach && !hasBreached ? this.tell(at, result, tested, 'lost') : undefined,
      this.cluster?.condition(recent.breaches >= clustered, at, () => ({
        value: recent.breaches,
        threshold: clustered,
        text: counted(recent),
      })),
      this.trafficLight?.condition(coverage.trafficLight === 'red', at, () => ({
        value: coverage.breaches,
        threshold: new RollingCoverage(rules.level).red,
        text: `${counted(coverage)}: the traffic light is ${coverage.trafficLight}`,
      })),
    ];
  }

  private get name(): string {
    return `${percentLevel(this.rules.level)}${this.isDaily ? ' one-day' : ''} VaR`;
  }

  private tell(at: Moment, result: number, tested: TestedRisk, verb: string, when = ''): AlertRecord | undefined {
    return this.breach?.event(at, () => ({
      value: -result,
      threshold: tested.var,
      text: `${verb} ${this.size(-result)}${when}, beyond its ${this.name} of ${this.size(tested.var)}`,
    }));
  }
}
