import fc from 'fast-check';
import { SILENT } from '../../filter/backends';
import { decode, encode } from '../../monitor/symbols/encoding';
import { INDEX, simulatedReturns } from './series';

export const DAY = 86_400_000;
export const dayMs = (day) => Date.UTC(2020, 0) + day * DAY;
export const quote = (symbol, day, value, more = {}) => ({
  ...{ symbol, timeMs: dayMs(day), kind: 'prices', value, origin: {} },
  ...more,
});
export const event = (kind, symbol, day, more = {}) => ({
  event: kind,
  symbol,
  timeMs: dayMs(day),
  origin: {},
  ...more,
});
export const give = (stage, inputs) => stage.assess(stage.returnsOf(inputs));

export function pricesOf(count, seed = 1) {
  let price = 100;
  return Array.from(simulatedReturns(INDEX, count, seed), (each) => (price *= Math.exp(each)));
}

/** What a reader is left with who follows every revision and withdrawal. */
export function settled(outputs) {
  const all = new Map();
  for (const { revised, ...each } of outputs) {
    const { type, symbol, time, timeMs } = each;
    const key = (name, at) => JSON.stringify([symbol, name, at]);
    if (type === 'withdrawn') {
      expect(all.delete(key(each.record, time))).toBe(true);
    } else if (each.withdrawn) {
      expect(all.delete(key(`${each.id} ${each.withdrawn}`, time))).toBe(true);
    } else if (type === 'revision') {
      for (const [own, mark] of all)
        if (mark.type === 'mark' && mark.symbol === symbol && mark.timeMs >= each.fromMs && mark.timeMs <= each.toMs)
          all.delete(own);
      for (const mark of each.marks) all.set(key('mark', mark.timeMs), mark);
    } else if (type === 'action' && each.ratio === 1 && each.dividend === 0) {
      all.delete(key(type, timeMs));
    } else {
      const own = key(type === 'alert' ? `${each.id} ${each.status}` : type, time ?? timeMs);
      if (time !== undefined) expect([own, all.has(own)]).toEqual([own, revised === true]);
      all.set(own, each);
    }
  }
  return [...all].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, each]) => each);
}

/** A new stage with all of another's symbols, by way of their stored form. */
export async function restarted(stage, settings = stage.settings, isResumed = false) {
  const saved = await stage.save([...stage.series.latest.keys()]);
  const next = new stage.constructor(settings, SILENT);
  for (const each of decode(encode(saved))) await next.restore(each, isResumed);
  next.series.restoreRetired(decode(encode(stage.series.saveRetired())));
  await stage.close();
  return next;
}

const SYMBOLS = ['A', 'B', 'C'];
const DAYS = 225;
const LATEST = 6;
const KINDS = ['split', 'dividend', 'misprint', 'phantom', 'missing', 'retire'];

/**
 * Prices with faults, and events that mend them early or late, must give what the right prices give at once.
 * @param stageOf Takes options.
 */
export function correctionProperty(stageOf) {
  // A second anchor is taken after 200 prices.
  const day = fc.oneof(fc.integer({ min: 1, max: 8 }), ...Array(4).fill(fc.integer({ min: 190, max: DAYS - 1 })));
  const fault = fc.record({
    symbol: fc.constantFrom(...SYMBOLS),
    day,
    kind: fc.constantFrom(...KINDS),
    delay: fc.integer({ min: -3, max: LATEST }),
  });
  const faults = fc.uniqueArray(fault, { selector: (each) => each.symbol + each.day, minLength: 3, maxLength: 14 });
  const cuts = fc.array(fc.tuple(fc.integer({ min: 1, max: 200 }), fc.boolean()), { minLength: 4, maxLength: 12 });
  return fc.asyncProperty(faults, cuts, fc.boolean(), async (drawn, batches, hasBars) => {
    const options = { particles: 16, lag: 3, correctionWindow: 12, horizonEvery: 1000, stopBelow: { A: 95 } };
    const alerts = { volatility: { above: 0.15 } };
    const make = () => stageOf({ ...options, alerts, ...(hasBars && { bar: '1d', lateness: '0s' }) });
    const retired = (symbol, at) =>
      drawn.some((each) => each.kind === 'retire' && each.symbol === symbol && at(each.day));
    // Once a symbol has been retired, nothing before that can be mended, and its next price is its first.
    const isClear = ({ symbol, day }) => !retired(symbol, (own) => own !== day && Math.abs(own - day) <= LATEST + 4);
    const all = drawn.filter(isClear);
    const [clean, told] = [[], []];
    const paths = SYMBOLS.map((_, seed) => pricesOf(DAYS, seed + 1));
    const shares = SYMBOLS.map(() => 1);
    const events = [];
    for (let day = 0; day < DAYS; day++) {
      for (const [i, symbol] of SYMBOLS.entries()) {
        const { kind, delay } = all.find((each) => each.symbol === symbol && each.day === day) ?? {};
        if (kind === 'split') shares[i] *= 4;
        const price = paths[i][day] / shares[i];
        const columns = { split: { split: 4 }, dividend: { dividend: price / 50 } }[kind];
        if (kind !== 'phantom') clean.push(quote(symbol, day, price, columns));
        if (kind === 'retire') clean.push(event(kind, symbol, day));
        if (kind !== 'missing')
          told.push(quote(symbol, day, ['misprint', 'phantom'].includes(kind) ? price / 10 : price));
        const correction = (value) => event('correction', symbol, day + Number(hasBars), { price: value });
        const own = {
          split: event(kind, symbol, day, { ratio: 4 }),
          dividend: event(kind, symbol, day, { amount: price / 50 }),
          retire: event(kind, symbol, day),
          ...{ misprint: correction(price), missing: correction(price), phantom: correction(null) },
        }[kind];
        if (own) events.push([dayMs(Math.max(day + delay, 0)), own]);
      }
    }
    for (const [afterMs, own] of events)
      told.splice(told.findLastIndex((each) => !each.event && each.timeMs <= afterMs) + 1, 0, own);
    const last = [quote('Z', DAYS, 1)];

    const [right, outputs] = [make(), []];
    const wanted = [...(await give(right, [...clean, ...last])), ...(await right.assess(right.lastReturns(true)))];
    await right.close();
    let stage = make();
    for (const [size, restarts] of batches) {
      outputs.push(give(stage, told.splice(0, size + SYMBOLS.length)));
      if (restarts) stage = await restarted(stage);
    }
    outputs.push(give(stage, [...told, ...last]), stage.assess(stage.lastReturns(true)));
    const got = (await Promise.all(outputs)).flat();
    await stage.close();
    expect(wanted.filter(({ type }) => type === 'rejected')).toEqual([]);
    expect(settled(got)).toEqual(settled(wanted));
  });
}
