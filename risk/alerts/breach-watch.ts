import { is, type Saved, stored } from '../../numerics/saved';
import { BreachWindow, type Coverage, RollingCoverage } from '../backtest/traffic-light';
import { percentLevel } from '../figures';
import type { TestedRisk } from '../forecast';
import { Alarm, type AlertRecord, type Moment, restoreAlarms, saveAlarms, type Subject } from './alarm';
import type { Rules } from './rules';

const SAVED = stored('breaches', { alarms: is.nested, recent: is.nested, level: is.number });

/** The rules on breaches of VaR, which symbols and portfolios share. */
export class BreachWatch {
  private readonly breach: Alarm | undefined;
  private readonly cluster: Alarm | undefined;
  private readonly trafficLight: Alarm | undefined;
  private readonly recent: BreachWindow;

  /** @param size Writes a loss in its unit. */
  constructor(
    private readonly rules: Rules,
    subject: Subject,
    private readonly size: (value: number) => string,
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
    return { alarms: saveAlarms({ breach, cluster, trafficLight }), recent: recent.save(), level: rules.level };
  }

  restore(saved: unknown): void {
    const { alarms, recent, level } = SAVED(saved);
    const { breach, cluster, trafficLight } = this;
    restoreAlarms({ breach, cluster, trafficLight }, alarms);
    if (level === this.rules.level) this.recent.restore(recent);
  }

  check(at: Moment, result: number, tested: TestedRisk, coverage: Coverage): (AlertRecord | undefined)[] {
    const { rules, recent, size } = this;
    const name = () => `${percentLevel(rules.level)} VaR`;
    const counted = ({ breaches, observations }: Coverage | BreachWindow) =>
      `breached its ${name()} in ${breaches} of the last ${observations} periods`;
    const clustered = rules.cluster?.breaches ?? Infinity;
    recent.add(tested.breach);
    return [
      tested.breach
        ? this.breach?.event(at, () => ({
            value: -result,
            threshold: tested.var,
            text: `lost ${size(-result)}, beyond its ${name()} of ${size(tested.var)}`,
          }))
        : undefined,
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
}
