import { DAY_MS } from '../ingest/time';
import { PortfolioStage } from '../monitor/portfolios/portfolio-stage';
import type { MonitorRecord } from '../monitor/records';
import { resolveSettings } from '../monitor/settings/settings';
import { RandomStream } from '../numerics/random';
import type { Mark } from '../risk/portfolio/mark';
import { bookOf, HISTORY, namesOf, SAME, START_MS } from './books';
import { type Figure, median } from './measure';

const random = new RandomStream(1, 'contracts');

/** The portfolio stage's time for a period, with each position's own VaR and contribution. */
export function* contracts(): Generator<Figure> {
  const [tenors, underlyings] = [['3m', '1y', '2y', '5y', '10y', '30y'], namesOf(10)];
  const dateIn = (days: number) => new Date(START_MS + (HISTORY + 60 + days) * DAY_MS).toISOString().slice(0, 10);
  const option = (i: number, volatility?: string) => {
    const terms = { underlying: underlyings[i % 10], strike: 80 + i / 5, expiry: dateIn(2 * i), rate: 0.03 };
    return { option: { ...terms, right: i % 2 ? 'call' : 'put', ...(volatility && { volatility }) } } as const;
  };
  const kinds = [
    ['options, with a named volatility', (i: number) => option(i, 'VOL'), { most: 100 }],
    ['options, with their own quotes', (i: number) => option(i), { most: 100 }],
    ['bonds', (i: number) => ({ bond: { curve: 'UST', coupon: 0.04, maturity: dateIn(50 * i) } }), undefined],
  ] as const;
  for (const [name, instrumentOf, target] of kinds) {
    const names = namesOf(200, 100);
    const config = {
      curves: { UST: { kind: 'par', tenors: Object.fromEntries(tenors.map((each) => [each, each])) } },
      instruments: Object.fromEntries(names.map((symbol, i) => [symbol, instrumentOf(i)])),
    } as const;
    const stage = new PortfolioStage(resolveSettings(config), () => undefined);
    let quotes: readonly { readonly symbol: string; readonly price?: number }[] = [];
    const step = (day: number) => {
      const [records, timeMs] = [[] as MonitorRecord[], START_MS + day * DAY_MS];
      const moving = [...underlyings, 'VOL', ...tenors].map((symbol, i): Mark => {
        const isChange = tenors.includes(symbol);
        const [value, price] = [0.01 * random.normal(day, i), isChange ? 4 : symbol === 'VOL' ? 20 : 100];
        return { ...SAME, symbol, timeMs, value, isChange, price: price * Math.exp(value) };
      });
      const quoted = quotes.map(({ symbol, price = NaN }) => ({
        ...SAME,
        symbol,
        timeMs,
        value: 0,
        price: price + 0.5,
      }));
      const startMs = performance.now();
      for (const mark of [...moving, ...quoted]) stage.take(mark, records);
      return { ms: performance.now() - startMs, record: records.findLast((each) => each.type === 'portfolio') };
    };
    for (let day = 0; day < HISTORY; day++) step(day);
    stage.reconfigure(resolveSettings({ ...config, portfolios: { book: bookOf(names) } }));
    const first = [0, 1, 2].map((day) => step(HISTORY + day).record).at(-1);
    if (name.includes('quotes')) quotes = first?.positions ?? [];
    const steps = Array.from({ length: 50 }, (_, day) => step(HISTORY + 3 + day)).slice(10);
    if (!steps.every(({ record }) => record?.scenarios === 1000 && record.positions.every((each) => each.var)))
      throw new Error(`the book of ${name} was not revalued`);
    const times = steps.map(({ ms }) => ms);
    const detail = `the median of ${times.length}; most ${Math.max(...times).toFixed(1)}`;
    yield { measure: `ms a period, 200 ${name}`, detail, value: median(times), target };
  }
}
