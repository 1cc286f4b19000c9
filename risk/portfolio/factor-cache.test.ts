import { RandomStream } from '../../numerics/random';
import { Desk, marketOf, marksOf, NOW, settled } from '../../test/support/books';
import { addRows, historyOf, scenariosOf } from '../../test/support/scenarios';

const random = new RandomStream(1, 'factor cache');
const rows = Array.from({ length: 1500 }, (_, t) => [1, 2, 3].map((i) => random.normal(t, 0) + random.normal(t, i)));
const commonOf = (history) => scenariosOf(history).common;
const bytesOf = ({ factors, remainder, loadings }) =>
  JSON.stringify([factors, remainder, [...loadings]], (_, each) => (ArrayBuffer.isView(each) ? [...each] : each));

test('a model that has been filtered onwards is that of the window alone, and is seldom fitted', () => {
  const history = historyOf(rows.slice(0, 200));
  const fits = new Set();
  for (let t = 200; t < rows.length; t++) {
    const common = commonOf(addRows(history, [rows[t]], t));
    fits.add(common.loadings);
    if (t % 61 > 0) continue;
    // This one began later, so its scenarios have other numbers.
    const first = Math.max(t - 1020, 0);
    expect(bytesOf(common)).toBe(bytesOf(commonOf(historyOf(rows.slice(first, t + 1), first))));
  }
  expect(fits.size).toBeGreaterThan(6);
  expect(fits.size).toBeLessThan(30);
});

test('a history that is built anew takes over the model of the old one, unless a residual has changed', () => {
  const upTo = (t, all = rows) => historyOf(all.slice(t - 1100, t), t - 1100);
  const takesOver = (t, all) => {
    const [old, history] = [upTo(t), upTo(t + 2, all)];
    const { loadings } = commonOf(old);
    history.factorCache.inherit(old.factorCache);
    expect(bytesOf(commonOf(history))).toBe(bytesOf(commonOf(upTo(t + 2, all))));
    return commonOf(history).loadings === loadings;
  };
  // A new fit may be due in any case, though seldom.
  const times = [1200, 1250, 1300, 1350, 1400];
  expect(times.filter((t) => takesOver(t, rows)).length).toBeGreaterThanOrEqual(4);
  expect(times.filter((t) => takesOver(t, rows.with(t - 10, [5, -5, 5])))).toEqual([]);
});

test('corrections and restarts leave the same records, before and after a new fit', () => {
  const days = marketOf(['A', 'B', 'C'], 460);
  const options = { portfolios: { book: { positions: { A: 1e6, B: 5e5, C: -2e5 } } } };
  const desk = new Desk(options);
  const got = [];
  for (let t = 0; t < days.length; t += 5) {
    const right = days[t].A;
    got.push(...desk.take(marksOf(days.slice(t, t + 5)).with(0, t < 220 ? right : { ...right, value: -0.1 })));
    if (t >= 220)
      got.push(
        ...desk.take({ type: 'revision', symbol: 'A', fromMs: right.timeMs, toMs: right.timeMs, marks: [right] }, NOW),
      );
    if (t % 45 === 0) desk.restart();
  }
  const periodsIn = (records) => settled(records).filter(({ type }) => type === 'portfolio');
  expect(periodsIn(got)).toEqual(periodsIn(new Desk(options).take(marksOf(days))));
});
