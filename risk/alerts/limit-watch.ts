import { money, percentLevel } from '../figures';
import { Alarm, type AlertRecord, type Moment, restoreAlarms, saveAlarms, type Subject } from './alarm';
import type { Rules } from './rules';

/** A warning resolves at this share of its level, so that hovering at the level does not fire it again and again. */
const CLEAR_AGAIN = 0.9;

/** The limit on the VaR of a position or of a portfolio, and the warning level below it. */
export class LimitWatch {
  private readonly alarms: Readonly<Record<'limit' | 'nearLimit', Alarm | undefined>>;

  constructor(
    private readonly rules: Rules,
    subject: Subject,
    private readonly limit: number | undefined,
  ) {
    const alarmOf = (name: 'limit' | 'nearLimit') =>
      limit === undefined ? undefined : rules[name] && new Alarm(name, rules[name], subject);
    this.alarms = { limit: alarmOf('limit'), nearLimit: alarmOf('nearLimit') };
  }

  save(): unknown {
    return saveAlarms(this.alarms);
  }

  restore(saved: unknown): void {
    restoreAlarms(this.alarms, saved);
  }

  /** With no VaR to judge, nothing changes. */
  check(at: Moment, value: number | undefined): (AlertRecord | undefined)[] {
    const { limit, rules } = this;
    if (limit === undefined || value === undefined) return [];
    const { limit: over, nearLimit: near } = this.alarms;
    const figure = () => `has a ${percentLevel(rules.level)} VaR of ${money(value)}`;
    const passed = over?.condition(value > limit, at, () => ({
      value,
      threshold: limit,
      text: `${figure()}, against a limit of ${money(limit)}`,
    }));
    const level = (rules.nearLimit?.share ?? 1) * limit;
    // Beside the limit's own alert a new warning would say nothing, and the end of one would read as good news.
    const isNear = near?.firing ? value > CLEAR_AGAIN * level : value > level && !over?.firing;
    const warned = near?.condition(isNear, at, () => ({
      value,
      threshold: level,
      text: `${figure()}, which is ${((100 * value) / limit).toFixed(0)}% of its limit of ${money(limit)}`,
    }));
    return [passed, warned];
  }
}
