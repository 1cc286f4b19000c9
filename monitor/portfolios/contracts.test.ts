import fc from 'fast-check';
import { NO_EXTRAS } from '../../risk/portfolio/mark';
import { action, DAY, Desk, fill, markOf, marksOf, NOW, position, settled } from '../../test/support/books';
import { contractMarket, CURVES, dateOf, putPrice } from '../../test/support/contracts';

const [START, END] = [230, 270];
const days = contractMarket(END);
const ENDED = { type: 'ended', isFinal: true };
const STRIKE = Math.round(days[START].A.price);
const put = (expiry, own = {}) => ({
  option: { underlying: 'A', right: 'put', strike: STRIKE, expiry: dateOf(expiry), ...own },
});
const worthOn = (day, expiry, volatility = days[day].V.price / 100) =>
  putPrice(days[day].A.price, STRIKE, volatility, expiry - day);
const sumOf = (records, name) => records.reduce((sum, each) => sum + each[name], 0);

/** The symbols' history is made once, with no book. */
const history = new Desk({ instruments: { P: put(300) } });
history.take(marksOf(days.slice(0, START + 1)));
const saved = history.save();

function deskOf(instruments, positions, options = {}) {
  return new Desk({ curves: CURVES, instruments, portfolios: { book: { positions } }, ...options }, saved);
}

/** By day, from the one after START. */
function periodsOf(records) {
  const periods = settled(records).filter(({ type }) => type === 'portfolio');
  return Object.assign([], Object.fromEntries(periods.map((each) => [Date.parse(each.time) / DAY, each])));
}
const run = (desk, events = [], all = days) => periodsOf(desk.take(events, marksOf(all.slice(START + 1)), ENDED));

describe('an option', () => {
  test('makes the change in its price, settles at expiry, and leaves the book', () => {
    const desk = deskOf({ P: { multiplier: 100, ...put(250, { volatility: 'V' }) } }, { P: { quantity: 3 } });
    const periods = run(desk);
    for (let day = START + 1; day <= 250; day++)
      expect(periods[day].pnl).toBeCloseTo(300 * (worthOn(day, 250) - worthOn(day - 1, 250)), 4);
    const [held] = periods[240].positions;
    expect(held).toMatchObject({ quantity: 3, volatility: days[240].V.price / 100, volatilitySource: 'symbol' });
    expect(held.amount).toBeCloseTo(300 * worthOn(240, 250), 4);
    expect(periods[240]).toMatchObject({ value: held.amount, net: held.delta, gross: -held.delta, vega: held.vega });
    expect(periods[250]).toMatchObject({
      value: 0,
      next: { 0.99: { var: 0 } },
      positions: [{ quantity: 0, amount: 0 }],
    });
    expect(periods[251]).toMatchObject({ actualPnl: 0, positions: [], excluded: [] });
    expect(desk.take(fill('1', 'P', 251, 1, 2))).toMatchObject([{ type: 'rejected', reason: 'P had settled by then' }]);
  });

  test('that expires on a day with no price settles at the last one before', () => {
    const all = days.with(250, {}).with(251, { ...days[251], A: { ...days[251].A, price: 50 } });
    const periods = run(deskOf({ P: put(250, { volatility: 'V', strike: 200 }) }, { P: { quantity: 1 } }), [], all);
    expect(periods[249].value + periods[251].pnl).toBeCloseTo(200 - days[249].A.price, 9);
  });

  test('has the VaR of the joint moves of its underlying and volatility, a day nearer its expiry', () => {
    const [{ next }] = deskOf({ P: put(240, { volatility: 'V' }) }, { P: { quantity: -1 } }).take(NOW);
    const { A, V } = days[START];
    const profits = days.slice(21, START + 1).map((day) => {
      const later = putPrice(A.price * Math.exp(day.A.value), STRIKE, (V.price * Math.exp(day.V.value)) / 100, 9);
      return worthOn(START, 240) - later;
    });
    expect(next[0.95].var / -profits.sort((a, b) => a - b)[Math.round(0.05 * profits.length) - 1]).toBeCloseTo(1, 0.6);
  });

  test('loses its time value where nothing moves, in one day and in ten', () => {
    const more = { ...NO_EXTRAS, signals: { expected: 1, next: 1e-7 } };
    const still = (mark) => ({ ...mark, next: { ...mark.next, scale: 1e-9 }, more });
    const desk = deskOf({ P: put(260, { volatility: 'V' }) }, { P: { quantity: 1 } }, { horizon: [10] });
    const [{ next, horizons }] = desk
      .take(Object.values(days[START + 1]).map(still))
      .filter(({ type }) => type === 'portfolio');
    const { A, V } = days[START + 1];
    const decay = (count) => worthOn(START + 1, 260) - putPrice(A.price, STRIKE, V.price / 100, 29 - count);
    expect(next[0.95].var).toBeCloseTo(decay(1), 5);
    expect(horizons[10][0.95].var).toBeCloseTo(decay(10), 5);
  });

  test('that is bought never has a VaR or an ES above its value', () => {
    const terms = fc.record({
      right: fc.constantFrom('call', 'put'),
      strike: fc.integer({ min: 70, max: 130 }).map((each) => (each * STRIKE) / 100),
      life: fc.integer({ min: 2, max: 40 }),
      volatility: fc.constantFrom('V', undefined),
      underlying: fc.constantFrom('A', 'YOUNG'),
      scale: fc.constantFrom(0.01, 0.3),
    });
    const property = fc.property(terms, ({ life, scale, ...own }) => {
      const desk = deskOf({ P: put(START + life, own) }, { P: { quantity: 7 } }, { horizon: [10] });
      const { A, V } = days[START + 1];
      const wild = { ...A, next: { ...A.next, scale } };
      const { next, horizons, positions, value } = periodsOf(desk.take(wild, V, { ...wild, symbol: 'YOUNG' }, ENDED))[
        START + 1
      ];
      const risks = [next, horizons?.[10]].flatMap((each) => Object.values(each ?? {})).flatMap(Object.values);
      expect(risks.length > 0 || own.underlying === 'YOUNG').toBe(true);
      for (const risk of [...risks, ...Object.values(positions[0].var ?? {})])
        expect(risk).toBeLessThanOrEqual(value * (1 + 1e-14));
    });
    fc.assert(property, { numRuns: 25 });
  });

  test('on a young underlying has a stand-in, which is larger for its seller', () => {
    const all = days.map(({ A, V }) => ({ A: { ...A, symbol: 'YOUNG' }, V }));
    const instruments = { P: put(280, { underlying: 'YOUNG', volatility: 'V' }) };
    const [bought, sold] = [1, -1].map((quantity) => run(deskOf(instruments, { P: { quantity } }), [], all)[END - 1]);
    const [known] = run(deskOf({ P: put(280, { volatility: 'V' }) }, { P: { quantity: -1 } })).slice(-1);
    expect([bought.standIns, sold.standIns]).toEqual([['P'], ['P']]);
    expect(sold.next[0.99].var).toBeGreaterThan(Math.max(bought.next[0.99].var, known.next[0.99].var));
  });

  test('is hedged by its underlying, and its contribution shows that', () => {
    const instruments = { P: put(300, { volatility: 'V' }) };
    const [alone] = deskOf(instruments, { P: { quantity: 100 } }).take(NOW);
    const [hedged] = deskOf(instruments, { P: { quantity: 100, limit: 1 }, A: -alone.delta }).take(NOW);
    expect(hedged.gross).toBeCloseTo(0, 6);
    expect(hedged.next[0.95].var).toBeLessThan(0.3 * alone.next[0.95].var);
    expect(hedged.positions.reduce((sum, each) => sum + each.contribution[0.95], 0)).toBeCloseTo(
      hedged.next[0.95].es,
      9,
    );
    expect(hedged.positions[0].var[0.95] / alone.next[0.95].var).toBeCloseTo(1, 0.6);
  });

  test('passes its limit as any position does', () => {
    const records = deskOf({ P: put(300, { volatility: 'V' }) }, { P: { quantity: -100, limit: 10 }, A: 5 }).take(NOW);
    expect(records).toContainEqual(expect.objectContaining({ type: 'alert', rule: 'limit', symbol: 'P' }));
  });

  test('keeps its worth through a split of its underlying', () => {
    const instruments = { P: put(300, { volatility: 'V' }) };
    const halved = days.map((day, t) => (t >= 240 ? { ...day, A: { ...day.A, price: day.A.price / 2 } } : day));
    const [got, want] = [
      run(deskOf(instruments, { P: { quantity: 1 } }), [action('A', 240, { ratio: 2 })], halved),
      run(deskOf(instruments, { P: { quantity: 1 } })),
    ];
    expect([got[240].pnl, got[260].value, got[260].next]).toEqual([want[240].pnl, want[260].value, want[260].next]);
  });

  test('has its strike in the shares of its first trade or of its strikeDate, and its quotes in those of their time', () => {
    const halved = (mark) => (mark.timeMs >= 240 * DAY ? { ...mark, price: mark.price / 2 } : mark);
    const all = days.map((day, t) => ({ ...day, A: halved(day.A), Q: halved(markOf('Q', t, 0, worthOn(t, 300))) }));
    const instruments = {
      AGAIN: put(300, { volatility: 'V' }),
      LATER: put(300, { volatility: 'V', strike: STRIKE / 2 }),
      DATED: put(300, { volatility: 'V', strike: STRIKE / 2, strikeDate: dateOf(240) }),
      Q: put(300, { strikeDate: dateOf(239) }),
    };
    const desk = deskOf(instruments, { AGAIN: { quantity: 1 }, DATED: { quantity: 2 }, Q: { quantity: 1 } });
    const trades = [
      position('AGAIN', 243, {}),
      position('AGAIN', 246, { quantity: 1 }),
      position('LATER', 246, { quantity: 2 }),
    ];
    const periods = run(desk, [action('A', 240, { ratio: 2 }), ...trades], all);
    expect(periods[240].pnl).toBeCloseTo(3 * (worthOn(240, 300) - worthOn(239, 300)), 5);
    expect(periods[250].positions.map(({ amount }) => amount)).toEqual(
      Array(4).fill(expect.closeTo(worthOn(250, 300), 5)),
    );
    expect(desk.warnings).toEqual([expect.stringContaining('takes the strike of AGAIN to be from before a split')]);
  });

  test('settles at the price of its date, although the period of the book passes over that', () => {
    const portfolios = { book: { period: '7d', positions: { P: { quantity: 1 } } } };
    const periods = run(deskOf({ P: put(248, { volatility: 'V', strike: 200 }) }, {}, { portfolios }));
    expect(periods[245].value + periods[252].pnl).toBeCloseTo(200 - days[248].A.price, 9);
  });

  test('that is sold on its last day, after the stamp of that daily price, makes what it was sold for', () => {
    const desk = deskOf({ P: put(250, { volatility: 'V', strike: 200 }) }, {});
    expect(sumOf(run(desk, [fill('1', 'P', 240, 10, 4), fill('2', 'P', 250.6, -10, 7)]), 'actualPnl')).toBeCloseTo(
      30,
      9,
    );
  });

  test('has the profit of the last price of an underlying that is retired, and is then left out unless it has settled', () => {
    const instruments = { P: put(240, { volatility: 'V' }), LATER: put(300, { volatility: 'V' }) };
    const desk = deskOf(instruments, { P: { quantity: 1 }, LATER: { quantity: 1 } });
    const retired = { type: 'retired', symbol: 'A', timeMs: 240 * DAY };
    const { pnl, excluded } = periodsOf(
      desk.take(marksOf(days.slice(START + 1, 241)), retired, days[241].V, ENDED),
    )[240];
    expect(pnl).toBeCloseTo(worthOn(240, 240) - worthOn(239, 240) + worthOn(240, 300) - worthOn(239, 300), 6);
    expect(excluded).toEqual(['LATER']);
  });

  test('in another currency is converted, with its sensitivities', () => {
    const instruments = { A: { currency: 'EUR' }, V: { pair: 'EUR/USD' }, P: put(300) };
    const periodsIn = (currency) =>
      run(deskOf(instruments, {}, { portfolios: { book: { currency, positions: { P: { quantity: 2 } } } } }));
    const [local, foreign] = [periodsIn('EUR'), periodsIn('USD')];
    const converted = (day, name) => local[day][name] * days[day].V.price;
    expect(foreign[240].vega).toBeCloseTo(converted(240, 'vega'), 9);
    expect(foreign[240].pnl).toBeCloseTo(converted(240, 'value') - converted(239, 'value'), 9);
  });

  test('is left out if its volatility is a fraction', () => {
    const all = days.map((day) => ({ ...day, V: { ...day.V, price: day.V.price / 100 } }));
    const records = deskOf({ P: put(300, { volatility: 'V' }) }, { P: { quantity: 1 } }).take(
      marksOf(all.slice(START + 1, START + 3)),
    );
    expect(records.findLast(({ type }) => type === 'portfolio').excluded).toEqual(['P']);
    expect(records.find(({ rule }) => rule === 'uncovered').message).toMatch(
      /V at 0\.\d+ is too low for a volatility of A in percent/,
    );
  });
});

describe('an option with no symbol for its volatility', () => {
  const quoteOn = (day, price = worthOn(day, 300, 0.3)) => markOf('P', day, 0, price);
  const quoted = (isQuoted, priceOn = () => undefined) =>
    days.map((day, t) => (isQuoted(t) ? { ...day, P: quoteOn(t, priceOn(t)) } : day));
  const desk = (positions = { P: { quantity: 10 } }) => deskOf({ P: put(300) }, positions);

  test('has our forecast', () => {
    const [held] = run(desk())[240].positions;
    expect(held.volatilitySource).toBe('forecast');
    expect(held.volatility / (0.01 * Math.sqrt(365))).toBeCloseTo(1, 0.8);
  });

  test('goes by its own prices, and between them by the volatility of the last', () => {
    const records = desk().take(marksOf(quoted((day) => day !== 245).slice(START + 1)), ENDED);
    const periods = periodsOf(records);
    expect(records.filter(({ revised }) => revised)).toEqual([]);
    expect(periods[240].pnl).toBeCloseTo(10 * (quoteOn(240).price - quoteOn(239).price), 9);
    expect(periods[240]).toMatchObject({
      carried: [],
      positions: [{ volatilitySource: 'quote', volatility: expect.closeTo(0.3, 6) }],
    });
    expect(periods[245]).toMatchObject({
      carried: ['P'],
      positions: [{ volatilitySource: 'quote', volatility: expect.closeTo(0.3, 2) }],
    });
  });

  test('has no breach from its first quote, whose gap to our forecast is in the actual profit alone', () => {
    const periods = run(
      desk({ P: { quantity: -10 } }),
      [],
      quoted((day) => day >= 240),
    );
    expect(periods[240].pnl).toBeCloseTo(run(desk({ P: { quantity: -10 } }))[240].pnl, 9);
    expect(periods[240].actualPnl).toBeCloseTo(periods[240].value - periods[239].value, 9);
    expect(periods[240].actualPnl).toBeLessThan(-periods[239].next[0.95].var);
  });

  test('makes what it was sold for less what it cost', () => {
    const trades = [fill('1', 'P', 233.5, 10, 4), fill('2', 'P', 255, -10, 7)];
    const periods = run(
      desk({}),
      trades,
      quoted((day) => day >= 240 && day % 3 > 0),
    );
    expect(sumOf(periods, 'actualPnl')).toBeCloseTo(30, 9);
  });

  test('takes a quote below what exercise pays as its price, and still has a risk', () => {
    const priceOn = (day) => 199 - days[day].A.price;
    const own = deskOf({ P: put(300, { strike: 200 }) }, { P: { quantity: 1 } });
    const { value, next } = run(
      own,
      [],
      quoted(() => true, priceOn),
    )[240];
    expect(value).toBe(priceOn(240));
    expect(next[0.95].var / (0.01645 * days[240].A.price)).toBeCloseTo(1, 0.5);
  });

  test('is worth nothing at a quote of zero, and has the risk of coming back', () => {
    const { value, next } = run(
      desk({ P: { quantity: -10 } }),
      [],
      quoted(
        () => true,
        (day) => (day >= 240 ? 0 : undefined),
      ),
    )[241];
    expect([Math.abs(value), next[0.95].var > 0]).toEqual([0, true]);
  });

  test('is not ruled by one bad quote for long', () => {
    const [clean, spoilt] = [1, 10].map((factor) => {
      const priceOn = (day) => (day === 240 ? factor : 1) * quoteOn(day).price;
      return run(
        desk({ P: { quantity: -10 } }),
        [],
        quoted(() => true, priceOn),
      )[250].next[0.99].var;
    });
    expect(spoilt / clean).toBeLessThan(1.4);
  });

  test('passes over quotes for a whole contract, with a warning', () => {
    const own = desk();
    expect(
      run(
        own,
        [],
        quoted(
          () => true,
          () => 500,
        ),
      )[240].positions[0].volatilitySource,
    ).toBe('forecast');
    expect(own.warnings).toEqual([
      expect.stringMatching(/passes over prices of P that are more than the option could be worth/),
      expect.stringMatching(/at the forecast volatility/),
    ]);
  });

  test('gets one warning while it is valued at our forecast, and none if its quotes come in time', () => {
    const [unquoted, prompt] = [desk(), desk()];
    run(unquoted);
    run(
      prompt,
      [],
      quoted((day) => day > START + 1),
    );
    expect(unquoted.warnings).toEqual([expect.stringMatching(/^portfolio book values options .* too low$/)]);
    expect(prompt.warnings).toEqual([]);
  });

  test('does not hold the book up once its quotes have stopped', () => {
    const records = desk().take(marksOf(quoted((day) => day < 235).slice(START + 1, 250)));
    expect(records.findLast(({ type }) => type === 'portfolio').time).toBe(`${dateOf(248)}T00:00:00.000Z`);
  });
});

describe('a bond', () => {
  const note = (maturity, coupon = 0) => ({ B: { bond: { curve: 'UST', coupon, maturity } } });
  const FACE = { B: { quantity: 1e6 } };
  const without = (symbol, isMissing) =>
    days.map(({ [symbol]: own, ...rest }, t) => (isMissing(t) ? rest : { ...rest, own }));

  test('with no coupon is its face discounted, and has the DV01 and the VaR of its duration', () => {
    const { value, dv01, next, positions } = run(deskOf(note('1975-08-29'), FACE))[240];
    expect(dateOf(240)).toBe('1970-08-29');
    expect(value).toBeCloseTo(1e6 * Math.exp(-0.05 * days[240].T5.price), 6);
    expect(dv01 / (5e-4 * value)).toBeCloseTo(1, 6);
    expect(next[0.95].var / (1.645 * dv01)).toBeCloseTo(1, 0.3);
    expect(positions[0]).toMatchObject({ accrued: 0, price: expect.closeTo(value / 1e4, 9) });
  });

  test('has its coupon and its face in the profit, and leaves the book at maturity', () => {
    const periods = run(deskOf(note(dateOf(250), 0.06), {}), [fill('1', 'B', 235, 1e6, 100.1)]);
    const accrued = (30_000 * (184 - 15)) / 184;
    expect(periods[235].positions[0].accrued).toBeCloseTo(accrued, 6);
    expect(sumOf(periods, 'actualPnl')).toBeCloseTo(1_030_000 - 1_001_000 - accrued, 6);
    expect(Math.abs(periods[250].pnl)).toBeLessThan(100);
    expect(periods[251].positions).toEqual([]);
  });

  test('has no loss and no risk from paying a coupon', () => {
    const periods = run(deskOf(note('1975-08-29', 0.06), FACE));
    expect(periods[240].pnl).toBeCloseTo(periods[240].value + 30_000 - periods[239].value, 6);
    expect(periods[239].next[0.95].var / periods[241].next[0.95].var).toBeCloseTo(1, 0.5);
  });

  test('follows the other tenors while its own is missing, and has no profit from its return', () => {
    const all = without('T10', (day) => day >= 235 && day < 260);
    const shifted = all.map((day, t) => (t >= 260 ? { ...day, own: { ...day.own, price: day.own.price + 1 } } : day));
    const periods = run(deskOf(note('1985-01-15'), FACE), [], shifted);
    for (const day of [235, 250, 260]) {
      const { dv01, theta } = periods[day - 1];
      expect(periods[day].pnl / (theta - 100 * dv01 * days[day].T5.value)).toBeCloseTo(1, 1.5);
    }
    expect(periods[250].carried).toEqual(['T10']);
    expect(periods[260].actualPnl).toBeCloseTo(periods[260].value - periods[259].value, 6);
  });

  test.each([
    ['is blank on the Friday', (day) => day === 253, false],
    ['is blank on the Friday of a calendar', (day) => day === 253, true],
    ['is blank on the Monday', (day) => day === 256, false],
    ['has stopped', (day) => day > 240, false],
  ])('keeps its risk over a weekend if a tenor %s', (_, isMissing, hasCalendar) => {
    const withWeekend = (mark) => {
      const friday = mark.timeMs + ((8 - ((mark.timeMs / DAY) % 7)) % 7) * DAY;
      const shut = { fromMs: friday, toMs: friday + 3 * DAY, barMs: DAY, stretch: 1 };
      return { ...mark, perYear: 252, more: hasCalendar && mark.timeMs < friday ? null : { ...NO_EXTRAS, shut } };
    };
    const varsOf = (all) => {
      const weekdays = all.map((day, t) => ([2, 3].includes(t % 7) ? [] : Object.values(day).map(withWeekend)));
      const periods = run(deskOf(note('1985-01-15'), FACE), [], weekdays);
      return [periods[253].next[0.95].var, periods[256].tested[0.95].var];
    };
    const [got, want] = [varsOf(without('T10', isMissing)), varsOf(days)];
    expect(got.map((each, i) => each / want[i])).toEqual([expect.closeTo(1, 0), expect.closeTo(1, 0)]);
  });

  test('does without a tenor that the feed never has', () => {
    const curves = { UST: { ...CURVES.UST, tenors: { ...CURVES.UST.tenors, '7y': 'T7' } } };
    const [got, want] = [run(deskOf(note('1977-01-15'), FACE, { curves })), run(deskOf(note('1977-01-15'), FACE))];
    expect(got[260]).toEqual(want[260]);
  });

  test('that is held as an amount is worth that in every period, and is hedged by a level of its curve', () => {
    const periods = run(deskOf(note('1975-08-29'), { B: 1e6, T5: 5e4 }));
    expect([periods[240].positions[0].amount, periods[260].positions[0].amount]).toEqual([
      expect.closeTo(1e6),
      expect.closeTo(1e6),
    ]);
    expect(periods[240].dv01).toBeCloseTo(0, 3);
    expect(periods[240].next[0.95].var).toBeLessThan(0.05 * periods[240].positions[0].var[0.95]);
  });

  test('that is bought at a price for a face of 1 gets a warning', () => {
    const desk = deskOf(note('1975-08-29', 0.03), {});
    run(desk, [fill('1', 'B', 235, 1e6, 0.99)]);
    expect(desk.warnings).toEqual([expect.stringMatching(/a fill in B at 0.99 .* but the close is (99|100)\./)]);
  });
});

test('a config that drops a contract is refused while that is held, and taken once it has settled', () => {
  const desk = deskOf({ P: put(240, { volatility: 'V' }) }, {});
  const bare = { portfolios: { book: {} } };
  desk.take(position('P', 232, { quantity: 1 }), marksOf(days.slice(START + 1, 236)));
  expect(() => new Desk(bare, desk.save())).toThrow('portfolio book holds P, but the config no longer has its terms');
  desk.take(marksOf(days.slice(236, 241)));
  const later = desk.restart(bare).take(marksOf(days.slice(241, 244)));
  expect(later.at(-1)).toMatchObject({ type: 'portfolio', time: `${dateOf(243)}T00:00:00.000Z`, positions: [] });
});

test.each([{}, { period: '1d', horizon: [3] }])(
  'with %j, the records end the same whether trades and quotes come early or late, marks are revised, or it restarts',
  ({ horizon, ...timing }) => {
    const LAST = START + 16;
    const instruments = {
      N: put(START + 9, { volatility: 'V' }),
      Q: put(START + 12),
      F: put(300),
      B: { bond: { curve: 'UST', coupon: 0.05, maturity: dateOf(START + 11) } },
      L: { bond: { curve: 'UST', coupon: 0.05, maturity: '1978-08-25' } },
    };
    const portfolios = {
      fund: { children: ['book'], ...timing },
      book: { positions: { Q: { quantity: 5 } }, ...timing },
    };
    const start = () => deskOf(instruments, {}, { portfolios, horizon });
    const day = fc.integer({ min: 2 * START + 2, max: 2 * LAST }).map((half) => half / 2);
    const lag = fc.integer({ min: -2, max: 4 });
    const trades = fc.uniqueArray(
      fc.tuple(fc.constantFrom(...Object.keys(instruments), 'A'), day, fc.constantFrom(0, 30, -30), fc.boolean(), lag),
      {
        selector: ([symbol, at]) => symbol + at,
        minLength: 5,
        maxLength: 9,
      },
    );
    const gaps = fc.array(fc.nat(4), { minLength: 17, maxLength: 17 });
    const within = fc.integer({ min: START + 1, max: LAST - 3 });
    const wrongs = fc.tuple(fc.constantFrom('A', 'V', 'T5', 'Q'), within);
    const property = fc.property(
      trades,
      gaps,
      fc.nat(3),
      wrongs,
      within,
      (own, missing, quoteLag, [spoilt, spoiltDay], restart) => {
        const events = own.map(([symbol, at, quantity, isFill], id) =>
          isFill ? fill(String(id), symbol, at, quantity, 3) : position(symbol, at, { quantity }),
        );
        const marksOn = (t) =>
          t <= START || t > LAST
            ? []
            : Object.values(days[t]).filter(({ symbol }) => symbol !== 'T10' || missing[t - START] !== 1);
        const quoteOn = (t) =>
          t > START && t < START + 12 && missing[t - START] > 1 ? [markOf('Q', t, 0, worthOn(t, START + 12))] : [];
        const [straight, desk, want, got] = [start(), start(), [], []];
        want.push(...straight.take(events));
        for (let t = START + 1; t <= LAST + 5; t++) {
          want.push(...straight.take(quoteOn(t), marksOn(t)));
          const marks = [...marksOn(t), ...quoteOn(t - quoteLag)];
          const isSpoilt = ({ symbol, timeMs }) => symbol === spoilt && timeMs === spoiltDay * DAY;
          got.push(...desk.take(marks.map((mark) => (isSpoilt(mark) ? { ...mark, price: 1.3 * mark.price } : mark))));
          const right = [...marksOn(t - 1), ...quoteOn(t - 1 - quoteLag)].filter(isSpoilt);
          for (const mark of right)
            got.push(
              ...desk.take({ type: 'revision', symbol: spoilt, fromMs: mark.timeMs, toMs: mark.timeMs, marks: [mark] }),
            );
          got.push(...desk.take(events.filter((_, i) => Math.max(Math.floor(own[i][1]) + own[i][4], START + 1) === t)));
          if (t === restart) desk.restart();
          got.push(...desk.take(NOW));
        }
        expect(settled([...got, ...desk.take(ENDED)])).toEqual(settled([...want, ...straight.take(ENDED)]));
      },
    );
    fc.assert(property, { numRuns: 4 });
  },
);
