import fc from 'fast-check';
import { action, DAY, Desk, fill, marketOf, marksOf, NOW, position, settled } from '../../test/support/books';

const [START, END] = [240, 262];
const SYMBOLS = ['A', 'B', 'C', 'FX'];
// Each symbol has holidays of its own.
const days = marketOf(SYMBOLS, END).map((day, t) =>
  Object.fromEntries(Object.entries(day).filter((_, i) => i === 0 || (t + 3 * i) % 11 > 0)),
);
const optionsOf = (timing) => ({
  instruments: { C: { currency: 'EUR' }, FX: { pair: 'EUR/USD' } },
  portfolios: {
    fund: { currency: 'USD', children: ['book', 'other'], limit: 200, ...timing },
    book: {
      positions: { A: { quantity: 50, limit: 120 }, B: { quantity: 40 }, C: { quantity: -40 } },
      limit: 150,
      ...timing,
    },
    other: timing,
  },
});
const ENDED = { type: 'ended', isFinal: true };

const day = fc.integer({ min: 2 * START, max: 2 * END }).map((half) => half / 2);
const symbol = fc.constantFrom('A', 'B', 'C');
const size = fc.constantFrom(0, 0, 40, -40, 90);
const portfolio = fc.constantFrom('book', 'other');
const trades = fc
  .uniqueArray(fc.tuple(symbol, day, size, portfolio, fc.boolean()), {
    selector: ([a, b]) => a + b,
    minLength: 8,
    maxLength: 12,
  })
  .map((all) =>
    all.map(([name, at, quantity, portfolio, isFill], id) =>
      isFill ? fill(String(id), name, at, quantity, 100, { portfolio }) : position(name, at, { quantity, portfolio }),
    ),
  );
const splits = fc
  .uniqueArray(fc.tuple(symbol, day), { selector: String, maxLength: 2 })
  .map((all) => all.map(([name, at]) => action(name, at, { ratio: 2, dividend: 0.5 })));
/** A price that is wrong, missing or spurious for some days. */
const faults = fc.uniqueArray(
  fc.record({
    name: fc.constantFrom(...SYMBOLS),
    at: fc.integer({ min: START, max: END - 7 }),
    lasts: fc.nat(5),
    kind: fc.nat(2),
  }),
  { selector: ({ name }) => name, maxLength: 2 },
);

/** The days' marks with the faults, each followed by its revision. */
function spoilt(all, t) {
  let marks = Object.values(days[t]);
  const revisions = [];
  for (const { name, at, lasts, kind } of all) {
    const wrong = (mark) => ({ ...mark, value: -0.5, price: 7, next: { ...mark.next, scale: 0.3 } });
    if (t >= at && t <= at + lasts) marks = marks.map((mark) => (mark.symbol === name ? wrong(mark) : mark));
    if (t === at && kind === 1 && name !== 'A') marks = marks.filter((mark) => mark.symbol !== name);
    if (t === at && kind === 2) marks.push(wrong({ ...days[t].A, symbol: name, timeMs: (t + 0.25) * DAY }));
    const right = days.slice(at, t + 1).flatMap((each) => each[name] ?? []);
    if (t === at + lasts)
      revisions.push({ type: 'revision', symbol: name, fromMs: at * DAY, toMs: (t + 0.5) * DAY, marks: right });
  }
  return [...marks, ...revisions];
}

test.each([{}, { period: '1d' }, { horizon: [3] }])(
  'with %j, the records end the same whether events come early or late, marks are revised, or it restarts',
  ({ horizon, ...timing }) => {
    const options = { ...optionsOf(timing), horizon };
    const first = new Desk(options);
    const early = first.take(marksOf(days.slice(0, START - 1)));
    const saved = first.save();
    const delays = fc.array(fc.integer({ min: -3, max: 6 }), { minLength: 14, maxLength: 14 });
    const property = fc.property(
      trades,
      splits,
      faults,
      delays,
      fc.nat(END - START),
      (own, actions, wrong, lags, restart) => {
        const events = [...own, ...actions];
        const want = new Desk(options, saved).take(events, marksOf(days.slice(START - 1)), ENDED);
        const desk = new Desk(options, saved);
        const got = [];
        for (let t = START - 1; t < END + 8; t++) {
          const dayOf = (event, i) => Math.max(Math.floor((event.trade ?? event).timeMs / DAY) + lags[i], START - 1);
          if (t < END) got.push(...desk.take(spoilt(wrong, t)));
          const due = events.filter((event, i) => dayOf(event, i) === t);
          got.push(...desk.take(due));
          if (t === START + restart) desk.restart();
          got.push(...desk.take(NOW));
        }
        got.push(...desk.take(ENDED));
        expect(settled([...early.slice(-30), ...got])).toEqual(settled([...early.slice(-30), ...want]));
        expect(want.filter(({ revised, withdrawn, type }) => revised ?? withdrawn ?? type === 'withdrawn')).toEqual([]);
      },
    );
    fc.assert(property, { numRuns: 15 });
  },
);

test('the forecast that follows a sale is the same when a revision has it made again', () => {
  const options = { portfolios: { book: { positions: { A: 1e6, B: 1e6, C: 1e6 } } } };
  const all = marketOf(['A', 'B', 'C'], 255);
  const [sale, { A: right }] = [position('C', 250, {}), all[251]];
  const spoiltDays = all.with(251, { ...all[251], A: { ...right, value: 0.2 } });
  const revision = { type: 'revision', symbol: 'A', fromMs: right.timeMs, toMs: right.timeMs, marks: [right] };
  const got = new Desk(options).take(sale, marksOf(spoiltDays), revision, ENDED);
  expect(settled(got)).toEqual(settled(new Desk(options).take(sale, marksOf(all), ENDED)));
});

test('an alert that a revision leaves without cause is withdrawn, and one that still holds is not raised again', () => {
  const desk = new Desk({ portfolios: { book: { positions: { A: 1e6 }, limit: 1e5 } } });
  const marks = days.map(({ A }) => A);
  const wrong = { ...marks[250], value: -2, next: { ...marks[250].next, scale: 0.5 } };
  const raised = desk
    .take(marks.slice(0, 250), wrong)
    .filter(({ type, time }) => type === 'alert' && Date.parse(time) === 250 * DAY);
  expect(raised.map(({ rule }) => rule)).toEqual(['breach', 'limit']);
  const revision = (mark) => ({ type: 'revision', symbol: 'A', fromMs: mark.timeMs, toMs: mark.timeMs, marks: [mark] });
  expect(desk.take(revision({ ...marks[250], value: -1 }), NOW)).toMatchObject([
    { id: raised[1].id, status: 'resolved', withdrawn: 'firing' },
    { type: 'portfolio', revised: true },
    { id: raised[0].id, revised: true },
  ]);
});

test('marks and revisions that a recovering monitor sends again change nothing, though it revises sooner', () => {
  const options = { portfolios: { book: { positions: { A: 1e6 } } } };
  const marks = days.map(({ A }) => A);
  const wrong = marks.map((mark, t) => (t < 250 ? mark : { ...mark, value: 0.2 }));
  const revision = { type: 'revision', symbol: 'A', fromMs: 250 * DAY, toMs: 251 * DAY, marks: marks.slice(250, 252) };
  const recovered = [wrong.slice(245, 252), revision, marks.slice(252)];
  const got = new Desk(options).take(wrong.slice(0, 255), ...recovered, ...recovered, ENDED);
  expect(settled(got)).toEqual(settled(new Desk(options).take(marks, ENDED)));
});

test('a repeated revision that changes nothing keeps its marks when the next mark is repeated', () => {
  const options = { portfolios: { book: { positions: { A: 1e6 } } } };
  const marks = days.map(({ A }) => A);
  const revision = (mark) => ({ type: 'revision', symbol: 'A', fromMs: mark.timeMs, toMs: mark.timeMs, marks: [mark] });
  const crashed = marks.slice(0, 255).with(250, { ...marks[250], value: 0.2 });
  const got = new Desk(options).take(crashed, marks.slice(250, 252).map(revision), marks.slice(252), ENDED);
  expect(settled(got)).toEqual(settled(new Desk(options).take(marks, ENDED)));
});
