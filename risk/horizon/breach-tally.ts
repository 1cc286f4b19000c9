import { is, type Saved } from '../../numerics/saved';
import { BASEL_WINDOW, type Coverage, coverageOf, type Zones } from '../backtest/traffic-light';

export const SAVED_TALLY = is.fields({ tests: is.number, breached: is.numbers });

/** The rolling coverage of one horizon and level, whose latest `reach` tests can be taken back. */
export class BreachTally {
  private tests = 0;
  /** Their numbers, oldest first. */
  private breached: readonly number[] = [];

  constructor(
    private readonly zones: Zones,
    private readonly reach: number,
  ) {}

  add(breach: boolean): Coverage {
    const oldest = ++this.tests - BASEL_WINDOW;
    if (breach) this.breached = [...this.breached.filter((each) => each > oldest - this.reach), this.tests];
    const breaches = this.breached.reduce((count, each) => count + Number(each > oldest), 0);
    return coverageOf(Math.min(this.tests, BASEL_WINDOW), breaches, this.zones);
  }

  undo(): void {
    this.tests = Math.max(this.tests - 1, 0);
    this.breached = this.breached.filter((each) => each <= this.tests);
  }

  save(): Saved<typeof SAVED_TALLY> {
    return { tests: this.tests, breached: this.breached };
  }

  restore({ tests, breached }: Saved<typeof SAVED_TALLY>): void {
    [this.tests, this.breached] = [tests, breached];
  }
}
