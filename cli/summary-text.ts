import type { ByLevel, PortfolioRecord, RevaluationRecord, RiskRecord } from '../monitor/records';
import type { PortfolioSummary, Summary, SymbolSummary, Tally } from '../monitor/sinks/summary';
import { curveLines } from './curve-text';
import { money, percent, percentLevel, price, significant } from '../risk/figures';
import type { TailRisk, TestedRisk } from '../risk/forecast';
import { LIMIT_NAMES } from '../risk/horizon/intraperiod';
import { FEWEST_SCENARIOS } from '../risk/portfolio/scenarios';
import { counted, describeRejection } from './messages';
import { aligned, shortTime } from './table';

export interface SummaryStyle {
  readonly levels: readonly number[];
}

type Unit = 'period' | 'day';

const WITHDRAWN = '  No forecast: the latest figures have been withdrawn.';

const timeOf = (timeMs: number) => shortTime(new Date(timeMs).toISOString());

export function summaryLines(summary: Summary, style: SummaryStyle): string[] {
  const blocks = [
    ...seriesBlocks(summary, style, 'period'),
    ...(summary.days ? seriesBlocks(summary.days, style, 'day') : []),
    ...[...summary.curves.values()].map(curveLines),
  ].filter(({ length }) => length > 0);
  if (summary.alerts.size > 0 || summary.firing.open.size > 0) {
    const counts = [...summary.alerts].map(([rule, count]) => `${count.toLocaleString('en-US')} ${rule}`);
    const firing = [...summary.firing.open.values()].map(
      ({ time, message }) => `  Firing since ${shortTime(time)}: ${message}`,
    );
    blocks.push([`Alerts: ${counts.join(', ') || 'none new'}`, ...firing]);
  }
  if (summary.rejected > 0) {
    const shown = summary.firstRejections.map((record) => `  ${describeRejection(record.reason, record)}`);
    const more = summary.rejected > shown.length ? ['  ... --format jsonl lists them all'] : [];
    blocks.push([`${counted(summary.rejected, 'input')} rejected`, ...shown, ...more]);
  }
  return blocks.flatMap((block, i) => (i > 0 ? ['', ...block] : block));
}

function seriesBlocks({ symbols, portfolios }: Summary, style: SummaryStyle, unit: Unit): string[][] {
  return [
    ...[...symbols].map(([symbol, each]) => symbolLines(symbol, each, style, unit)),
    ...[...portfolios].map(([name, each]) => portfolioLines(name, each, style.levels, unit)),
  ];
}

/** The day so far against the morning's forecast, and the forecast for the day from now. */
function todayLines(
  { next, tested = null }: { readonly next: ByLevel<TailRisk> | null; readonly tested?: ByLevel<TestedRisk> | null },
  result: number | null | undefined,
  levels: readonly number[],
  size: (value: number) => string,
): string[] {
  const cell = (risk: TailRisk | undefined, name: 'var' | 'es') => (risk ? size(risk[name]) : '-');
  const rows = levels.map((level) => [
    percentLevel(level),
    cell(tested?.[level], 'var') + (tested && level in tested && tested[level].breach ? ' (breached)' : ''),
    cell(next?.[level], 'var'),
    cell(next?.[level], 'es'),
  ]);
  const soFar = typeof result === 'number' ? [`  Since the last close: ${size(result)}`] : [];
  return [
    ...soFar,
    ...(next ? aligned([['One day', 'VaR at that close', 'VaR from now', 'ES from now'], ...rows]) : []),
  ];
}

function symbolLines(symbol: string, summary: SymbolSummary, style: SummaryStyle, unit: Unit): string[] {
  const { periods, returns, jumps, simulated } = summary;
  const { latest } = periods;
  if (returns === 0) return [];
  const lines = [
    `${symbol}: ${counted(returns, unit === 'day' ? unit : 'return')}, ${timeOf(periods.firstMs)} to ${timeOf(periods.lastMs)}`,
  ];
  if (!latest) return [...lines, WITHDRAWN];
  const size = latest.isChange ? significant : percent;
  if (!latest.next) return [...lines, '  No forecast: the price has not moved yet.'];
  if (latest.warmingUp) lines.push('  Still warming up: these figures are rough.');

  const jumpRows = jumps.map((jump) => [
    shortTime(jump.time),
    size(jump.return),
    Number(jump.jumpProbability).toFixed(2),
  ]);
  return [
    ...lines,
    `  Volatility ${size(latest.volatility)} a ${unit}, ${size(latest.volatilityAnnual)} a year`,
    ...levelLines(latest.next, summary.tallies, style.levels, size),
    ...(latest.today ? todayLines(latest.today, latest.today.return, style.levels, size) : []),
    ...(simulated ? horizonLines(simulated, style.levels, size) : []),
    ...(simulated?.intraperiod ? intraperiodLines(simulated, style.levels, size) : []),
    ...reachedLines(latest),
    ...(jumps.length > 0
      ? aligned([['Largest jumps', latest.isChange ? 'Change' : 'Log return', 'Probability'], ...jumpRows])
      : latest.jumpProbability === null
        ? []
        : ['  No likely jumps']),
  ];
}

function horizonLines(
  { time, horizons }: Pick<RiskRecord, 'time' | 'horizons'>,
  levels: readonly number[],
  size: (value: number) => string,
): string[] {
  const rows = Object.entries(horizons ?? {}).flatMap(([periods, risks]) =>
    levels
      .filter((level) => periods !== '1' && level in risks)
      .map((level) => [`${periods} periods`, percentLevel(level), size(risks[level].var), size(risks[level].es)]),
  );
  return rows.length > 0 ? aligned([[`From ${shortTime(time)}`, 'Level', 'VaR', 'ES'], ...rows]) : [];
}

function intraperiodLines(
  { time, intraperiod, limits }: RiskRecord,
  levels: readonly number[],
  size: (value: number) => string,
) {
  const horizons = Object.entries(intraperiod ?? {}).map(([periods, risk]) => ({
    within: counted(Number(periods), 'period'),
    ...risk,
  }));
  const rows = horizons.flatMap(({ within, worst, worstShort }) =>
    levels.map((level) => [
      ...[within, percentLevel(level)],
      ...[worst[level], worstShort[level]].flatMap((risk) => [size(risk.var), size(risk.es)]),
    ]),
  );
  const from = `from ${typeof limits?.price === 'number' ? `${price(limits.price)} on ` : ''}${shortTime(time)}`;
  const chances = horizons.flatMap(({ within, touch }) =>
    LIMIT_NAMES.flatMap((name) => {
      const [limit = null, chance] = [limits?.[name], touch[name]];
      if (limit === null || chance === null) return [];
      const what = name === 'lossLimit' ? `loss of ${size(limit)}` : `stop at ${price(limit)}`;
      const short = name === 'lossLimit' ? ` (${(100 * (touch.lossLimitShort ?? 0)).toFixed(1)}% if short)` : '';
      return `  Chance of touching the ${what} within ${within}, ${from}: ${(100 * chance).toFixed(1)}%${short}`;
    }),
  );
  const heading = [`Worst point from ${shortTime(time)}`, 'Level', 'VaR', 'ES', 'VaR if short', 'ES if short'];
  return [...aligned([heading, ...rows]), ...chances];
}

/** The chances may be from an earlier return than this. */
function reachedLines({ limits, time }: RiskRecord): string[] {
  if (typeof limits?.price !== 'number') return [];
  const { price: level, stopBelow, stopAbove } = limits;
  const stop = level <= (stopBelow ?? -Infinity) ? stopBelow : level >= (stopAbove ?? Infinity) ? stopAbove : null;
  return stop === null
    ? []
    : [`  At ${price(level)} on ${shortTime(time)}, it has reached the stop at ${price(stop)}.`];
}

function portfolioLines(
  name: string,
  { periods, tallies }: PortfolioSummary,
  levels: readonly number[],
  unit: Unit,
): string[] {
  const { count, revaluation } = periods;
  if (count === 0 && !revaluation) return [];
  const times = [
    ...(count > 0 ? [`to ${timeOf(periods.lastMs)}`] : []),
    ...(revaluation ? [`revalued at ${shortTime(revaluation.time)}`] : []),
  ];
  const title = `Portfolio ${name}: ${[counted(count, unit), ...times].join(', ')}`;
  const current = revaluation ?? periods.latest;
  if (!current) return [title, WITHDRAWN];
  const { next, excluded, standIns } = current;
  const opening = [
    title,
    ...(next && excluded.length > 0
      ? [`  These figures leave out ${excluded.join(', ')}: too little history, or none.`]
      : []),
    ...(standIns.length > 0
      ? [`  These figures have a cautious stand-in for ${standIns.join(', ')}: too little history.`]
      : []),
    exposureLine(current),
    ...sensitivityLines(current),
    ...(current.today
      ? todayLines({ ...periods.latest?.today, ...current.today }, periods.latest?.today?.pnl, levels, money)
      : []),
  ];
  if (!next) {
    const cause = excluded.length > 0 ? [`  There is no risk figure for ${excluded.join(', ')}.`] : [];
    return [
      ...opening,
      `  No forecast: it takes ${FEWEST_SCENARIOS} periods of joint history, and more above 99%.`,
      ...cause,
    ];
  }
  const level = Math.max(...levels.filter((each) => each in next));
  return [
    ...opening,
    ...levelLines(next, tallies, levels, money),
    ...horizonLines(current, levels, money),
    ...holdingLines(current, level),
  ];
}

function exposureLine({ currency, value, gross, net, limitUsed }: PortfolioRecord | RevaluationRecord): string {
  const sums = `Value ${money(value)}, gross ${money(gross)}, net ${money(net)}${currency === null ? '' : `, in ${currency}`}`;
  return `  ${sums}${limitUsed === null ? '' : `; ${(100 * limitUsed).toFixed(1)}% of the limit in use`}`;
}

function sensitivityLines({
  delta,
  gamma = 0,
  vega = 0,
  theta = 0,
  dv01 = 0,
}: PortfolioRecord | RevaluationRecord): string[] {
  if (delta === undefined) return [];
  return [
    `  Delta ${money(delta)}, gamma ${money(gamma)}, vega ${money(vega)}, theta ${money(theta)}, DV01 ${money(dv01)}`,
  ];
}

function holdingLines(record: PortfolioRecord | RevaluationRecord, level: number): string[] {
  const { positions, children } = record;
  const [excluded, standIns] = [new Set(record.excluded), new Set(record.standIns)];
  const cell = (value: number | undefined) => (value === undefined ? '-' : money(value));
  const hasQuantities = positions.some(({ quantity }) => quantity !== null);
  const ifQuantities = (text: string) => (hasQuantities ? [text] : []);
  const positionRows = positions.map(({ symbol, quantity, amount, var: alone, contribution }) => [
    symbol + (excluded.has(symbol) ? ' (left out)' : standIns.has(symbol) ? ' (stand-in)' : ''),
    ...ifQuantities(quantity?.toLocaleString('en-US', { maximumSignificantDigits: 12 }) ?? '-'),
    money(amount),
    cell(alone?.[level]),
    cell(contribution?.[level]),
  ]);
  const childRows = children.map(({ portfolio, value, gross, net, contribution }) => [
    portfolio,
    ...[value, gross, net, contribution?.[level]].map(cell),
  ]);
  const table = (head: string[], rows: string[][]) => (rows.length > 0 ? aligned([head, ...rows]) : []);
  return [
    ...table(
      ['Position', ...ifQuantities('Quantity'), 'Amount', `${percentLevel(level)} VaR alone`, 'Part of ES'],
      positionRows,
    ),
    ...table(['Child', 'Value', 'Gross', 'Net', 'Part of ES'], childRows),
  ];
}

function levelLines(
  next: ByLevel<TailRisk>,
  tallies: ReadonlyMap<string, Tally>,
  levels: readonly number[],
  size: (value: number) => string,
): string[] {
  const rows = levels.map((level) => {
    const { scored = 0, breaches = 0 } = tallies.get(String(level)) ?? {};
    const risks = level in next ? [size(next[level].var), size(next[level].es)] : ['-', '-'];
    return [percentLevel(level), ...risks, String(breaches), (scored * (1 - level)).toFixed(1)];
  });
  return aligned([['Level', 'Next VaR', 'Next ES', 'Breaches', 'Expected'], ...rows]);
}
