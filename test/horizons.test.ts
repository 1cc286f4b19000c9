// Horizons through the whole pipeline.
import { createMonitor } from '../index';
import { columnsOf } from '../monitor/fields';
import { PORTFOLIO_FIELDS, RISK_FIELDS } from '../monitor/records';
import { pointMaker } from '../monitor/sinks/points';
import { DAY, Desk, marketOf, marksOf, NOW, position } from './support/books';
import { exchange } from './support/intraday';
import { INDEX, messagesOf, ofType, simulatedReturns } from './support/series';
import { MemoryStore, replay } from './support/state';

const sum = (values) => values.reduce((all, each) => all + each, 0);
const returns = { A: simulatedReturns(INDEX, 260, 1), B: simulatedReturns(INDEX, 260, 2) };
const messages = Object.entries(returns)
  .flatMap(([symbol, own]) => messagesOf(symbol, own))
  .sort((a, b) => a.time.localeCompare(b.time));
const OPTIONS = {
  ...{ model: 'ewma', levels: [0.99, 0.95], alerts: false, horizon: [1, 4], horizonEvery: 50 },
  portfolios: { book: { positions: { A: 1e6, B: -5e5 } }, alone: { positions: { A: 1e6 } } },
};
const of = (name, records) =>
  records.filter((each) => each.tested !== undefined && (each.symbol ?? each.portfolio) === name);

describe('of daily returns', () => {
  let records;
  beforeAll(async () => (records = await replay(new MemoryStore(), messages, OPTIONS)));

  test("a symbol's is tested where it ends, if it was made after the warm-up", () => {
    const own = of('A', records);
    expect(own.flatMap(({ testedHorizons }, t) => (testedHorizons ? t : [])).slice(-3)).toEqual([153, 203, 253]);
    expect(own[53].testedHorizons).toBeNull();
    expect(own[253].testedHorizons).toMatchObject({
      4: { from: own[249].time, return: sum(returns.A.slice(250, 254)), tested: own[249].horizons[4] },
    });
  });

  test("a book has one in every period, which grows as its symbol's latest did", () => {
    const [book, alone, symbol] = ['book', 'alone', 'A'].map((name) => of(name, records));
    const made = (name) => Math.expm1(sum(returns[name].slice(252, 256)));
    expect([book[100].horizons, book[251].horizons[1]]).toEqual([null, book[251].next]);
    expect(book[255].testedHorizons[4]).toMatchObject({
      pnl: expect.closeTo(1e6 * made('A') - 5e5 * made('B'), 6),
      tested: book[251].horizons[4],
    });
    const growth = ({ horizons }, size) => size(horizons[4][0.95].var) / size(horizons[1][0.95].var);
    expect(growth(alone[255], (loss) => Math.log1p(-loss / 1e6))).toBeCloseTo(growth(symbol[249], Number), 1);
  });

  test('a restart changes nothing, and one with other horizons keeps those that stay', async () => {
    const store = new MemoryStore();
    const first = await replay(store, messages.slice(0, 2 * 252), OPTIONS);
    const other = await replay(store.copy(), messages, { ...OPTIONS, horizon: [2, 4] });
    expect([...first, ...(await replay(store, messages, OPTIONS))]).toEqual(records);
    expect(of('A', other)[1].testedHorizons).toEqual(of('A', records)[253].testedHorizons);
    expect(
      of('book', other)
        .slice(1, 3)
        .map(({ testedHorizons }) => Object.keys(testedHorizons)),
    ).toEqual([['4'], ['2', '4']]);
  });

  test('their columns follow the others, and reach InfluxDB', () => {
    const shape = { levels: [0.99], horizons: [1, 4] };
    const namesOf = (fields) => columnsOf(fields, shape).map(({ name }) => name);
    const tested = ['TestedVar', 'TestedEs', 'Breach', 'RollingObservations', 'RollingBreaches', 'TrafficLight'];
    const ending = (result) =>
      ['Es99', result, 'SpansClosure', ...tested.map((name) => `${name}99`)].map((name) => `horizon4${name}`);
    expect(
      [RISK_FIELDS, PORTFOLIO_FIELDS].map((fields) =>
        namesOf(fields)
          .filter((name) => name !== 'nextSd')
          .slice(-9),
      ),
    ).toEqual(['Return', 'Pnl'].map(ending));
    const record = of('book', records).at(-1);
    const [{ line }] = pointMaker(shape)(record);
    expect(line).toContain(`horizon4Var99=${record.horizons[4][0.99].var},`);
    expect(line).toContain(`horizon4Pnl=${record.testedHorizons[4].pnl},`);
  });
});

test('a book follows what it has sold until its horizons end, and a revaluation has horizons too', () => {
  const days = marketOf(['A', 'B'], 250);
  const desk = new Desk({ horizon: [3], portfolios: { book: { positions: { A: 1e6 } } } });
  const records = desk.take(
    position('A', 240.5, { amount: 0 }),
    position('B', 245.5, { amount: 1 }),
    marksOf(days),
    NOW,
  );
  const at = (day) => ofType('portfolio', records).find(({ time }) => Date.parse(time) === day * DAY);
  const pnl = 1e6 * Math.expm1(sum(days.slice(241, 244).map(({ A }) => A.value)));
  expect(at(243).testedHorizons[3].pnl).toBeCloseTo(pnl, 6);
  expect([at(244).testedHorizons, at(244).horizons[3][0.99].var]).toEqual([null, 0]);
  expect(ofType('revaluation', records).at(-1).horizons[3][0.99].var).toBeGreaterThan(0.03);
  expect(desk.stage.books.all[0].portfolio.periods.tracked).toEqual(['B']);
});

test('a window that spans a night is tested against a forecast for the scales that it had', async () => {
  const options = { ...OPTIONS, horizon: [4], horizonEvery: 30, portfolios: { alone: OPTIONS.portfolios.alone } };
  const records = await createMonitor(options).observe(exchange({ days: 26, barMinutes: 30 }));
  const [symbol, book] = ['A', 'alone'].map((name) => of(name, records));
  const stretchOf = (own, t) => own[t].testedHorizons[4].tested[0.95].var / own[t - 4].horizons[4][0.95].var;
  // A day has 13 bars, so the 274th return spans a night.
  expect([303, 333].map((t) => stretchOf(symbol, t))).toEqual([1, 1]);
  expect(symbol[273].testedHorizons[4].spansClosure).toBe(true);
  expect(stretchOf(symbol, 273)).toBeGreaterThan(1.3);
  expect(stretchOf(book, 273)).toBeCloseTo(stretchOf(symbol, 273), 9);
});
