import { resolveSettings } from './settings';

const OPTION = { underlying: 'SPX', right: 'put', strike: 2800, expiry: '2020-12-18' };
const BOND = { curve: 'UST', coupon: 0.04, maturity: '2034-08-15' };
const curves = { UST: { kind: 'par', tenors: { '10y': 'T10', '6 Mo': 'T6m' } } };

test("a curve's symbols are levels, and an option has its underlying's currency and calendar", () => {
  const instruments = { SPX: { currency: 'USD', calendar: 'XNYS' }, P: { option: OPTION }, B: { bond: BOND } };
  const settings = resolveSettings({ instruments, curves });
  expect(settings.instruments.get('T10').values).toBe('levels');
  expect(settings.instruments.get('P')).toMatchObject({ currency: 'USD', calendar: 'XNYS' });
  expect(settings.contracts.get('B').curve).toMatchObject({ years: [0.5, 10], symbols: ['T6m', 'T10'], frequency: 2 });
});

test.each([{ style: 'american' }, { exercise: 'American' }, { american: true }])('%j is refused by name', (own) => {
  expect(() => resolveSettings({ instruments: { PUT: { option: { ...OPTION, ...own } } } })).toThrow(
    'instruments.PUT is an American option; only European ones can be valued',
  );
});

test.each([
  [
    { X: { option: { ...OPTION, rate: 4 } } },
    'instruments.X.option.rate must be a fraction up to 0.5, such as 0.04 for 4%, not 4',
  ],
  [{ X: { option: { ...OPTION, expiry: '2020-02-30' } } }, 'instruments.X.option.expiry must be a date such as'],
  [{ X: { option: { ...OPTION, expiry: '2020-12-18T16:00' } } }, 'or a time with its offset'],
  [{ X: { option: { ...OPTION, strike: 0 } } }, 'instruments.X.option.strike must be a number above 0'],
  [{ X: { option: { ...OPTION, future: true, dividendYield: 0.01 } } }, 'is on a future, which has no dividendYield'],
  [
    { X: { option: { ...OPTION, underlying: 'T10' } } },
    'instruments.X needs the prices of T10, whose values are levels',
  ],
  [
    { X: { option: { ...OPTION, underlying: 'B' } }, B: { bond: BOND } },
    'is valued from B, which is itself an option or a bond',
  ],
  [{ X: { currency: 'EUR', option: OPTION }, SPX: { currency: 'USD' } }, 'must be in the currency of SPX, USD'],
  [{ X: { option: OPTION, bond: BOND } }, 'instruments.X cannot be both an option and a bond'],
  [{ X: { bond: { ...BOND, coupon: 4 } } }, 'instruments.X.bond.coupon must be a fraction from 0 to 0.3'],
  [{ X: { bond: { ...BOND, curve: 'BUND' } } }, 'instruments.X is on the curve "BUND", but there are UST'],
  [{ T10: { values: 'prices' } }, 'T10 is a tenor of curves.UST, so instruments.T10 must be a level'],
])('%j is refused', (instruments, message) => {
  expect(() => resolveSettings({ instruments, curves })).toThrow(message);
});

test.each([
  [{ ten: 'T' }, 'curves.UST.tenors has "ten"; a tenor is such as'],
  [{ '12m': 'A', '1y': 'B' }, 'gives 12m and 1y the same length'],
  [{ '1y': 'A', '2y': 'A' }, 'gives 1y and 2y the same symbol'],
  [{}, 'must have from 1 to 60 tenors'],
])('the tenors %j are refused', (tenors, message) => {
  expect(() => resolveSettings({ curves: { UST: { kind: 'par', tenors } } })).toThrow(message);
});
