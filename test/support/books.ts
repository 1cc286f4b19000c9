// The portfolio stage by itself, fed with marks that no filter has made.
import { PortfolioStage } from '../../monitor/portfolios/portfolio-stage';
import { resolveSettings } from '../../monitor/settings/settings';
import { decode, encode } from '../../monitor/symbols/encoding';
import { RandomStream } from '../../numerics/random';

export const DAY = 86_400_000;
export const LEVELS = [0.99, 0.95];
export const SCALE = 0.01;

export function markOf(symbol, day, value, price, own = {}) {
  const rises = [2.326, 1.645].map((z) => z * SCALE);
  const next = { scale: SCALE, falls: rises.map((each) => -each), rises };
  return {
    type: 'mark',
    symbol,
    timeMs: day * DAY,
    value,
    isChange: false,
    price,
    perYear: 365,
    warmingUp: false,
    next,
    scales: null,
    more: null,
    ...own,
  };
}

/** By day from 0 and by symbol, normal returns that are correlated by a half. Prices begin near 100. */
export function marketOf(symbols, days) {
  const random = new RandomStream(1, 'books');
  const prices = symbols.map(() => 100);
  return Array.from({ length: days }, (_, day) => {
    const marks = symbols.map((symbol, i) => {
      const value = SCALE * Math.SQRT1_2 * (random.normal(day, 0) + random.normal(day, i + 1));
      return [symbol, markOf(symbol, day, value, (prices[i] *= Math.exp(value)))];
    });
    return Object.fromEntries(marks);
  });
}

export const marksOf = (days) => days.flatMap((day) => Object.values(day));

const trade = (event, symbol, day, own) => ({
  type: 'trade',
  trade: { event, portfolio: 'book', symbol, timeMs: day * DAY, origin: {}, currency: null, ...own },
  place: null,
});
export const position = (symbol, day, own) => trade('position', symbol, day, { quantity: 0, amount: 0, ...own });
export const fill = (id, symbol, day, quantity, price, own = {}) =>
  trade('fill', symbol, day, { id, quantity, price, ...own });
export const action = (symbol, day, own) => {
  return { type: 'action', symbol, timeMs: day * DAY, ratio: 1, dividend: 0, isBeforePrices: false, ...own };
};
export const NOW = { type: 'present', timeMs: 1e12 };

export class Desk {
  warnings = [];
  stage;

  constructor(
    private options,
    saved = undefined,
  ) {
    this.restart(options, saved);
  }

  /** Returns the records. */
  take(...events) {
    const records = [];
    for (const event of events.flat()) this.stage.take(event, records);
    return records;
  }

  save() {
    return encode(this.stage.save());
  }

  restart(options = this.options, saved = this.stage && this.save()) {
    this.stage = new PortfolioStage(resolveSettings({ levels: LEVELS, ...options }), (each) =>
      this.warnings.push(each),
    );
    if (saved) this.stage.start(decode(saved));
    return this;
  }
}

/** What is left of some records once those that revise and withdraw have done so. */
export function settled(records) {
  const kept = new Map();
  const keyOf = (type, { portfolio, symbol, id, time }, status) =>
    JSON.stringify([type, portfolio, symbol ?? null, id, status, time]);
  for (const { revised, ...record } of records) {
    const key = keyOf(record.record ?? record.type, record, record.withdrawn ?? record.status);
    if (['position', 'child'].includes(record.record)) continue;
    const isTakenBack = record.type === 'withdrawn' || record.withdrawn !== undefined;
    if (kept.has(key) !== (isTakenBack || revised === true)) throw new Error(`${key} is out of turn`);
    if (isTakenBack) kept.delete(key);
    else kept.set(key, record);
  }
  return [...kept].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, record]) => record);
}
