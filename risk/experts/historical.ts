import type { PathModel } from '../../filter/paths';
import { countUpTo, Empirical } from '../../numerics/empirical';
import { normalCdf } from '../../numerics/normal';
import { is, type Saved, stored } from '../../numerics/saved';
import { type Expert, SMALLEST_SCALE, spreadGiven } from './expert';

const WINDOW = 250;
/** Beyond this, the normal CDF rounds to one. */
const LARGEST_SHOCK = 8;

const SAVED = stored('historical', {
  volatility: is.number,
  meanSize: is.number,
  returns: is.number,
  recent: is.numbers,
  sorted: is.numbers,
});

/** Historical simulation: the coming return is like the latest `WINDOW`. */
export class Historical implements Expert {
  volatility = 0;
  private meanSize = 0;
  private returns = 0;
  /** A ring. */
  private recent: number[] = [];
  /** Replaced, never changed: the standing forecast shares it. */
  private sorted: readonly number[] = [];

  observe(value: number): void {
    const place = this.returns++ % WINDOW;
    const sorted = this.sorted.slice();
    if (this.returns > WINDOW) sorted.splice(countUpTo(sorted, this.recent[place]) - 1, 1);
    sorted.splice(countUpTo(sorted, value), 0, value);
    this.recent[place] = value;
    this.sorted = sorted;

    // Summed afresh: a running sum would keep the rounding of a huge return that has left the window.
    let sizes = 0;
    let squares = 0;
    for (let i = 0; i < sorted.length; i++) {
      sizes += Math.abs(sorted[i]);
      squares += sorted[i] * sorted[i];
    }
    this.meanSize = Math.max(sizes / sorted.length, SMALLEST_SCALE);
    this.volatility = Math.sqrt(squares / sorted.length);
  }

  forecast(): Empirical {
    return new Empirical(this.sorted, this.meanSize);
  }

  save(): Saved<typeof SAVED> {
    const { volatility, meanSize, returns, recent, sorted } = this;
    return { volatility, meanSize, returns, recent, sorted };
  }

  restore(saved: unknown): void {
    const own = SAVED(saved);
    this.volatility = own.volatility;
    this.meanSize = own.meanSize;
    this.returns = own.returns;
    this.sorted = own.sorted;
    this.recent = [...own.recent];
  }

  paths(): PathModel {
    const [law, volatility] = [this.forecast(), Math.max(this.volatility, SMALLEST_SCALE)];
    const total: PathModel['total'] = (shocks, random, trace) => {
      let sum = 0;
      for (let t = 0; t < shocks.length; t++) {
        const value = law.quantile(normalCdf(Math.min(shocks[t], LARGEST_SHOCK)));
        trace?.move(value, volatility * spreadGiven(value / volatility, random));
        sum += value;
      }
      return sum;
    };
    return { total };
  }
}
