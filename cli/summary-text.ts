import type { ByLevel, RiskRecord } from '../monitor/records';
import type { PortfolioSummary, Summary, SymbolSummary, Tally } from '../monitor/sinks/summary';
import { money, percent, percentLevel, price, significant } from '../risk/figures';
import type { TailRisk } from '../risk/forecast';
import { LIMIT_NAMES } from '../risk/horizon/intraperiod';
import { FEWEST_SCENARIOS } from '../risk/portfolio/scenarios';
import { counted, describeRejection } from './messages';
import { aligned, shortTime } from './table';

export interface SummaryStyle {
  readonly levels: readonly number[];
  /** False for changes of a level, which are in the level's own units. */
  readonly percent: boolean;
}

export function summaryLines(summary: Summary, style: SummaryStyle): string[] {
  const blocks = [
    ...[...summary.symbols].map(([symbol, each]) => symbolLines(symbol, each, style)),
    ...[...summary.portfolios.values()].map((each) => portfolioLines(each, style.levels)),
  ];
  if (summary.alerts.size > 0) {
    const counts = [...summary.alerts].map(([rule, count]) => `${count.toLocaleString('en-US')} ${rule}`);
    const firing = [...summary.firing.values()].map(
      ({ time, message }) => `  Firing since ${shortTime(time)}: ${message}`,
    );
    blocks.push([`Alerts: ${counts.join(', ')}`, ...firing]);
  }
  if (summary.rejected > 0) {
    const shown = summary.firstRejections.map((record) => `  ${describeRejection(record.reason, record)}`);
    const more = summary.rejected > shown.length ? ['  ... --format jsonl lists them all'] : [];
    blocks.push([`${counted(summary.rejected, 'input')} rejected`, ...shown, ...more]);
  }
  return blocks.flatMap((block, i) => (i > 0 ? ['', ...block] : block));
}

function symbolLines(symbol: string, summary: SymbolSummary, style: SummaryStyle): string[] {
  const { first, latest, returns, jumps, simulated } = summary;
  const size = style.percent ? percent : significant;
  const lines = [`${symbol}: ${counted(returns, 'return')}, ${shortTime(first.time)} to ${shortTime(latest.time)}`];
  if (!latest.next) return [...lines, '  No forecast: the price has not moved yet.'];
  if (latest.warmingUp) lines.push('  Still warming up: these figures are rough.');

  const horizons = Object.entries(simulated?.horizons ?? {}).filter(([periods]) => periods !== '1');
  const horizonRows = horizons.flatMap(([periods, risks]) =>
    style.levels.map((level) => [
      `${periods} periods`,
      percentLevel(level),
      size(risks[level].var),
      size(risks[level].es),
    ]),
  );
  const jumpRows = jumps.map((jump) => [
    shortTime(jump.time),
    size(jump.return),
    Number(jump.jumpProbability).toFixed(2),
  ]);
  return [
    ...lines,
    `  Volatility ${size(latest.volatility)} a period, ${size(latest.volatilityAnnual)} a year`,
    ...levelLines(latest.next, summary.tallies, style.levels, size),
    ...(simulated && horizons.length > 0
      ? aligned([[`From ${shortTime(simulated.time)}`, 'Level', 'VaR', 'ES'], ...horizonRows])
      : []),
    ...(simulated?.intraperiod ? intraperiodLines(simulated, style.levels, size) : []),
    ...reachedLines(latest),
    ...(jumps.length > 0
      ? aligned([['Largest jumps', style.percent ? 'Log return' : 'Change', 'Probability'], ...jumpRows])
      : latest.jumpProbability === null
        ? []
        : ['  No likely jumps']),
  ];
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
  const rows = horizons.flatMap(({ within, worst }) =>
    levels.map((level) => [within, percentLevel(level), size(worst[level].var), size(worst[level].es)]),
  );
  const from = `from ${typeof limits?.price === 'number' ? `${price(limits.price)} on ` : ''}${shortTime(time)}`;
  const chances = horizons.flatMap(({ within, touch }) =>
    LIMIT_NAMES.flatMap((name) => {
      const [limit = null, chance] = [limits?.[name], touch[name]];
      if (limit === null || chance === null) return [];
      const what = name === 'lossLimit' ? `loss of ${size(limit)}` : `stop at ${price(limit)}`;
      return `  Chance of touching the ${what} within ${within}, ${from}: ${(100 * chance).toFixed(1)}%`;
    }),
  );
  return [...aligned([[`Worst point from ${shortTime(time)}`, 'Level', 'VaR', 'ES'], ...rows]), ...chances];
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

function portfolioLines({ latest, periods, tallies }: PortfolioSummary, levels: readonly number[]): string[] {
  const { portfolio, time, next, excluded, positions } = latest;
  const title = `Portfolio ${portfolio}: ${counted(periods, 'period')}, to ${shortTime(time)}`;
  if (!next)
    return [title, `  No forecast: it takes ${FEWEST_SCENARIOS} periods of joint history, and more above 99%.`];
  const level = Math.max(...levels.filter((each) => each in next));
  const cell = (value: number | undefined) => (value === undefined ? '-' : money(value));
  const rows = positions.map((each) => [
    each.symbol,
    money(each.amount),
    cell(each.var?.[level]),
    cell(each.contribution?.[level]),
  ]);
  return [
    title,
    ...(excluded.length > 0 ? [`  These figures leave out ${excluded.join(', ')}: too little history, or none.`] : []),
    ...levelLines(next, tallies, levels, money),
    ...aligned([['Position', 'Amount', `${percentLevel(level)} VaR alone`, 'Part of ES'], ...rows]),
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
