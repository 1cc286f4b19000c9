// How an option stands in a period: its time left, its volatility and where that comes from, and what it has made.
import { clamp } from '../../../numerics/clamp';
import { impliedVolatility, optionPricer } from '../../../pricing/option';
import { type VolatilityOutlook, volatilityOver } from './forecast-volatility';
import { type OptionContract, type OptionState, YEAR_MS } from './terms';
import { lastingShare, NO_QUOTES, quotedResponse, TRADING_DAYS, withQuote } from './volatility-moves';

/** A volatility that is this many times below our forecast is a fraction, and not a percentage. */
const TOO_LOW = 25;

/** In standard deviations. A bad quote teaches no more than a change of this size. */
const LARGEST_SURPRISE = 3;

/** What a period says of an option. */
export interface OptionNews {
  readonly clockMs: number;
  /** As in the state, and so is the quote's price. Once it has expired, the last up to then. */
  readonly spot: number;
  /** The price of its volatility's symbol. */
  readonly percent: number | undefined;
  /** Its own, if there is a new one. */
  readonly quote: { readonly price: number; readonly timeMs: number; readonly clockMs: number } | undefined;
  readonly outlook: VolatilityOutlook;
}

export interface OptionStep {
  readonly state: OptionState;
  /** What it has made, and beside that the change in its worth that is only a change of source. */
  readonly move: number;
  readonly remark: number;
  /** A quote that is more than any volatility would make it worth, and is passed over. */
  readonly stray?: number;
}

/** Text says why it cannot be valued. */
export function stepOption(
  terms: OptionContract,
  before: OptionState | undefined,
  news: OptionNews,
): OptionStep | string {
  const { clockMs, spot, percent, quote, outlook } = news;
  const years = (terms.dateMs - clockMs) / YEAR_MS;
  const forecast = volatilityOver(outlook, years);
  const state: OptionState = {
    ...{ clockMs, years, spot, forecast, volatility: forecast, source: 'forecast' },
    ...{ worth: 0, move: 0, basis: 0, quoteMs: -Infinity, isQuoted: false, age: before ? before.age + 1 : 0 },
    response: responseIn(outlook, years),
    quotes: NO_QUOTES,
    dayScale: outlook.dayScale,
  };
  const priceAt = optionPricer(terms, years);
  const finish = (own: Partial<OptionState>, remark = 0): OptionStep => {
    const { volatility, basis } = { ...state, ...own };
    const worth = own.worth ?? Math.max(priceAt(spot, volatility) + basis, 0);
    const move = before ? worth - before.worth - remark : 0;
    const kept = before?.clockMs === clockMs ? before.move + move : move;
    return { state: { ...state, ...own, worth, move: kept }, move, remark };
  };
  if (years <= 0) return finish({ volatility: 0, source: before?.source ?? 'forecast' });

  const { volatilitySymbol } = terms;
  if (volatilitySymbol !== undefined) {
    const volatility = (percent ?? NaN) / 100;
    if (Number.isNaN(volatility)) return `${volatilitySymbol} has no price`;
    if (volatility <= 0 || TOO_LOW * volatility < Math.min(outlook.next, outlook.usual))
      return `${volatilitySymbol} at ${percent} is too low for a volatility of ${terms.underlying} in percent`;
    return finish({ volatility, source: 'symbol' });
  }

  // Between quotes, the volatility moves with our forecast.
  const carried: Partial<OptionState> =
    before?.source === 'quote'
      ? {
          volatility: before.volatility * (forecast / before.forecast || 1),
          ...{ source: 'quote', basis: before.basis, quoteMs: before.quoteMs },
          ...{ quotes: before.quotes, response: responseIn(outlook, years, before.quotes) },
        }
      : {};
  const { volatility = forecast } = carried;
  const unquoted = () => (volatility > 0 ? finish(carried) : `${terms.underlying} has no forecast of its volatility`);
  if (!quote) return unquoted();

  // It is paired with the nearer of the underlying's two prices.
  const isOlder = before && quote.clockMs - before.clockMs < clockMs - quote.clockMs;
  const then = isOlder ? before : state;
  const priceThen = optionPricer(terms, then.years);
  const implied = impliedVolatility(terms, then.years, then.spot, quote.price);
  if (!(implied > 0) && quote.price > priceThen(then.spot, 1)) {
    const step = unquoted();
    return typeof step === 'string' ? step : { ...step, stray: quote.price };
  }
  // A quote may be below what exercise would pay, as when the rates are not those of the market. It is still the price.
  const own = implied > 0 ? implied : volatility;
  if (!(own > 0)) return unquoted();
  const basis = implied > 0 ? 0 : quote.price - priceThen(then.spot, own);
  const isNext = before?.isQuoted && before.basis === 0 && basis === 0 && clockMs > before.clockMs;
  const quotes = isNext ? learned(before, { ...state, volatility: own }, outlook) : (before?.quotes ?? NO_QUOTES);
  const quoted: Partial<OptionState> = {
    ...{ volatility: own, source: 'quote', basis, quoteMs: quote.timeMs, isQuoted: true },
    ...{ quotes, response: responseIn(outlook, years, quotes), ...(!isOlder && { worth: quote.price }) },
  };
  if (!before || before.source === 'quote') return finish(quoted);
  // What it has made by our forecast is its profit. The rest only shows that the market's volatility was another.
  const [model, market] = [finish({}), finish(quoted)];
  return finish(quoted, market.move - model.move);
}

/** @param quotes Given if it goes by those. */
function responseIn(
  outlook: VolatilityOutlook,
  years: number,
  quotes?: OptionState['quotes'],
): OptionState['response'] {
  const { slope, bend, noise, own } = quotes
    ? quotedResponse(quotes, outlook.response)
    : { ...outlook.response, own: 0 };
  const lasting = lastingShare(years * TRADING_DAYS);
  const perMove = outlook.dayScale > 0 ? lasting / outlook.dayScale : 0;
  return {
    slope: perMove * slope,
    bend: perMove * bend,
    noise: perMove * noise,
    own: lasting * own * outlook.usualSize,
  };
}

function learned(
  before: OptionState,
  now: OptionState,
  { latestSize, response }: VolatilityOutlook,
): OptionState['quotes'] {
  const z = Math.log(now.spot / before.spot) / before.dayScale / latestSize;
  const change = Math.log(now.volatility / before.volatility) / lastingShare(before.years * TRADING_DAYS) / latestSize;
  if (!Number.isFinite(z + change)) return before.quotes;
  const { slope, noise, own } = quotedResponse(before.quotes, response);
  const reach = LARGEST_SURPRISE * Math.hypot(noise, own);
  return withQuote(before.quotes, z, slope * z + clamp(change - slope * z, -reach, reach));
}
