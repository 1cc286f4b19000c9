import { is, type Saved, stored } from '../../numerics/saved';

/** This many wild readings in a row, all alike, show that the unit has changed. */
const READINGS_OF_NEW_UNIT = 3;

const SAVED = stored('unitGuard', { offset: is.number, strays: is.number, stray: is.number });

/** Passes over a measure's wild readings, and follows a change of its unit. It works in logarithms. */
export class UnitGuard {
  /** Whether the latest reading was the first to be taken in a new unit. */
  hasSwitched = false;
  private offset = 0;
  /** How many wild readings have come in a row, and their mean distance from what was expected. */
  private strays = 0;
  private stray = 0;

  /** Gives the reading in the unit of `expected`, or NaN if it is more than `below` under that or `above` over it. */
  take(reading: number, expected: number, below: number, above: number): number {
    const distance = reading - this.offset - expected;
    this.hasSwitched = false;
    if (distance >= -below && distance <= above) {
      this.strays = 0;
      return reading - this.offset;
    }
    if (Math.abs(distance - this.stray) > below) this.strays = 0;
    this.stray += (distance - this.stray) / ++this.strays;
    return this.strays < READINGS_OF_NEW_UNIT ? NaN : this.switchTo(reading, expected + distance - this.stray);
  }

  /** Takes the unit in which the reading has this value. */
  switchTo(reading: number, value: number): number {
    [this.offset, this.strays, this.hasSwitched] = [reading - value, 0, true];
    return value;
  }

  save(): Saved<typeof SAVED> {
    const { offset, strays, stray } = this;
    return { offset, strays, stray };
  }

  restore(saved: unknown): void {
    ({ offset: this.offset, strays: this.strays, stray: this.stray } = SAVED(saved));
  }
}
