// Records of a book that trades, made by hand, for the tests of sinks.
export const dayOf = (day) => new Date(Date.UTC(1969, 11, 30 + day)).toISOString();

const at99 = (value) => (value === null ? null : { 0.99: value });

export const position = (symbol, { quantity = 1, risk = 5, amount = 100 } = {}) => ({
  symbol,
  amount,
  quantity,
  var: at99(risk),
  contribution: at99(risk),
});

export const child = (portfolio, risk = 5) => ({ portfolio, value: 1, gross: 3, net: 1, contribution: at99(risk) });

export const revaluation = (portfolio, day, more = {}) => ({
  type: 'revaluation',
  portfolio,
  time: dayOf(day),
  currency: 'USD',
  warmingUp: false,
  scenarios: 300,
  excluded: [],
  standIns: [],
  value: 100,
  gross: 300,
  net: 100,
  limitUsed: null,
  next: at99({ var: 5, es: 6 }),
  positions: [],
  children: [],
  ...more,
});

export const period = (portfolio, day, more = {}) => ({
  ...revaluation(portfolio, day),
  type: 'portfolio',
  pnl: 1,
  actualPnl: 1,
  carried: [],
  tested: at99({ var: 5, es: 6, breach: false }),
  coverage: null,
  ...more,
});

export const alertOf = (rule, status, day, { portfolio = null, symbol = null, since = day, ...more } = {}) => ({
  type: 'alert',
  id: [rule, portfolio, symbol, dayOf(since)].join('/'),
  rule,
  status,
  severity: 'critical',
  symbol,
  portfolio,
  time: dayOf(day),
  value: 2,
  threshold: 1,
  message: `${rule} ${status}`,
  ...more,
});
