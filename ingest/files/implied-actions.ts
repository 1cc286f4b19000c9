// Splits and dividends that no column names, but that show in how two versions of one history differ.
import type { Quote } from '../input';
import { type Actions, LEAST_VISIBLE_SPLIT } from '../tables/action-reader';

/** As a log ratio. A smaller difference may be rounding. */
const LEAST_IMPLIED = 5e-4;
/** Dividends beside a split may add this much to its ratio, and rounding may take a tenth of that away. */
const SPLIT_SLACK = 0.02;

export interface SavedPrice {
  readonly timeMs: number;
  readonly price: number;
}

/** The quote, with a split and a dividend that multiply its growth by a further factor. */
function withFactor(quote: Quote, factor: number): Quote {
  const ratio = splitIn(factor);
  const rest = Math.abs(Math.log(factor / ratio)) < LEAST_IMPLIED ? 0 : factor / ratio - 1;
  const { value, split = 1, dividend = 0 } = quote;
  const actions: Actions = {
    ...(ratio !== 1 && { split: split * ratio }),
    ...(rest !== 0 && { dividend: dividend + (value + dividend) * rest }),
  };
  return { ...quote, ...actions };
}

/** The usual ratio that a factor is close to. A rise that is close to none is a payment, such as a spin-off. */
function splitIn(factor: number): number {
  if (Math.abs(Math.log(factor)) < LEAST_VISIBLE_SPLIT) return 1;
  const ratio = usualRatio(factor);
  return factor / ratio > 1 - SPLIT_SLACK / 10 && factor / ratio < 1 + SPLIT_SLACK ? ratio : Math.min(factor, 1);
}

function usualRatio(factor: number): number {
  const size = Math.max(factor, 1 / factor);
  const distance = (ratio: number) => Math.abs(Math.log(size / ratio));
  const ratios = [Math.max(Math.round(size), 2), 5 / 4, 4 / 3, 3 / 2, 5 / 3, 5 / 2];
  const nearest = ratios.reduce((best, each) => (distance(each) < distance(best) ? each : best));
  return factor < 1 ? 1 / nearest : nearest;
}

/** Gives traded closes the splits and dividends that the adjusted ones beside them allow for. */
export class AdjustedCloses {
  /** By symbol, the adjusted close over the traded one since its latest action. Each download has a scale of its own. */
  private readonly scales = new Map<string, { readonly file: string | undefined; readonly scale: number }>();

  /** Takes a symbol's quotes oldest first. */
  resolve(given: Quote): Quote {
    if (given.adjusted === undefined) return given;
    const { adjusted, ...quote } = given;
    if (!(quote.value > 0)) return quote;
    const [{ symbol, origin, split = 1 }, scale] = [quote, adjusted / quote.value];
    const before = this.scales.get(symbol);
    const factor = before && before.file === origin.file ? scale / before.scale / split : NaN;
    // No dividend is negative, so rounding that goes back and forth adds up to nothing.
    const isRounding = Math.log(factor) < LEAST_IMPLIED && Math.log(factor) > -LEAST_VISIBLE_SPLIT;
    if (!isRounding || split !== 1) this.scales.set(symbol, { file: origin.file, scale });
    return isRounding || Number.isNaN(factor) ? quote : withFactor(quote, factor);
  }
}

/** A new download of adjusted prices restates the ones that saved state holds. This bridges from those to its next. */
export class Restatements {
  /** By symbol, the log of each saved price over the file's. */
  private readonly gaps = new Map<string, number[]>();

  /** @param saved By symbol, its latest two prices, oldest first. */
  constructor(
    private readonly saved: Map<string, readonly SavedPrice[]>,
    private readonly warn: (quote: Quote, text: string) => void,
  ) {}

  /** The saved price that a quote is the first to follow, if there is one. */
  priceBefore({ symbol, timeMs }: Quote): number | undefined {
    const last = this.saved.get(symbol)?.at(-1);
    return last && last.timeMs < timeMs ? last.price : undefined;
  }

  /** Takes a symbol's quotes oldest first. */
  resolve(quote: Quote): Quote {
    const { symbol, timeMs, value } = quote;
    const saved = this.saved.get(symbol);
    if (!saved || !(value > 0)) return quote;
    const gaps = this.gaps.get(symbol) ?? [];
    const place = saved.findIndex((each) => each.timeMs === timeMs);
    if (place >= 0) this.gaps.set(symbol, Object.assign(gaps, { [place]: Math.log(saved[place].price / value) }));
    if (this.priceBefore(quote) === undefined) return quote;
    for (const each of [this.saved, this.gaps]) each.delete(symbol);

    const [before, last] = [2, 1].map((back) => gaps[saved.length - back] ?? NaN);
    const factor = restatement(before, last);
    if (factor !== 1) {
      const kind = splitIn(factor) === 1 ? 'a dividend' : `a split of ${splitIn(factor)}`;
      this.warn(
        quote,
        `the saved prices are ${times(last)} times the file's, which is taken as adjusted since for ${kind}`,
      );
      return withFactor(quote, factor);
    }
    if (Math.abs(last) >= LEAST_VISIBLE_SPLIT)
      this.warn(
        quote,
        `the return is from a saved price that is ${times(last)} times the file's; if that is wrong, give a correction or a split`,
      );
    return quote;
  }
}

/** The factor that the gaps of the last two saved prices show, or 1. One price alone may have been corrected. */
function restatement(before: number, last: number): number {
  const [size, spread] = [Math.min(Math.abs(before), Math.abs(last)), Math.abs(last - before)];
  if (size >= LEAST_IMPLIED && spread <= Math.min(size / 5, SPLIT_SLACK / 10)) return Math.exp(last);
  // Prices that were saved before the close still show a split.
  return size >= LEAST_VISIBLE_SPLIT && spread < size / 5 ? usualRatio(Math.exp(before)) : 1;
}

function times(gap: number): number {
  return Number(Math.exp(gap).toPrecision(5));
}
