import { money, percentLevel } from '../figures';
import { Alarm, type AlertRecord, type Moment, type Subject } from './alarm';
import type { Rules } from './rules';

/** The limit on the VaR of a position or of a portfolio. */
export class LimitWatch {
  private readonly alarm: Alarm | undefined;

  constructor(
    private readonly rules: Rules,
    subject: Subject,
    private readonly limit: number | undefined,
  ) {
    this.alarm = limit === undefined ? undefined : rules.limit && new Alarm('limit', rules.limit, subject);
  }

  save(): unknown {
    return this.alarm?.save();
  }

  restore(saved: unknown): void {
    if (saved !== undefined) this.alarm?.restore(saved);
  }

  /** With no VaR to judge, nothing changes. */
  check(at: Moment, value: number | undefined): AlertRecord | undefined {
    const { limit } = this;
    if (limit === undefined || value === undefined) return undefined;
    return this.alarm?.condition(value > limit, at, () => ({
      value,
      threshold: limit,
      text: `has a ${percentLevel(this.rules.level)} VaR of ${money(value)}, against a limit of ${money(limit)}`,
    }));
  }
}
