import type { Summary, SymbolSummary } from '../monitor/sinks/summary';
import { counted, describeRejection } from './messages';

export interface SummaryStyle {
  readonly levels: readonly number[];
  /** False for changes of a level, which are in the level's own units. */
  readonly percent: boolean;
}

export function summaryLines(summary: Summary, style: SummaryStyle): string[] {
  const blocks = [...summary.symbols].map(([symbol, each]) => symbolLines(symbol, each, style));
  if (summary.rejected > 0) {
    const shown = summary.firstRejections.map((record) => `  ${describeRejection(record.reason, record)}`);
    const more = summary.rejected > shown.length ? ['  ... --format jsonl lists them all'] : [];
    blocks.push([`${counted(summary.rejected, 'input')} rejected`, ...shown, ...more]);
  }
  return blocks.flatMap((block, i) => (i > 0 ? ['', ...block] : block));
}

function symbolLines(symbol: string, summary: SymbolSummary, { levels, percent }: SummaryStyle): string[] {
  const { first, latest, returns, scored, breaches, jumps } = summary;
  const size = (value: number) => (percent ? `${significant(100 * value)}%` : significant(value));
  const lines = [`${symbol}: ${counted(returns, 'return')}, ${shortTime(first.time)} to ${shortTime(latest.time)}`];
  const { next } = latest;
  if (!next) return [...lines, '  No forecast: the price has not moved yet.'];
  if (latest.warmingUp) lines.push('  Still warming up: these figures are rough.');

  const rows = levels.map((level) => [
    `${Number((100 * level).toPrecision(12))}%`,
    size(next[level].var),
    size(next[level].es),
    String(breaches.get(String(level)) ?? 0),
    (scored * (1 - level)).toFixed(1),
  ]);
  const jumpRows = jumps.map((jump) => [shortTime(jump.time), size(jump.return), jump.jumpProbability.toFixed(2)]);
  return [
    ...lines,
    `  Volatility ${size(latest.volatility)} a period, ${size(latest.volatilityAnnual)} a year`,
    ...aligned([['Level', 'Next VaR', 'Next ES', 'Breaches', 'Expected'], ...rows]),
    ...(jumps.length > 0
      ? aligned([['Largest jumps', percent ? 'Log return' : 'Change', 'Probability'], ...jumpRows])
      : ['  No likely jumps']),
  ];
}

/** The first column is flush left, and the others flush right. */
export function aligned(rows: readonly (readonly string[])[]): string[] {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  const padded = (cell: string, column: number) =>
    column === 0 ? cell.padEnd(widths[0]) : cell.padStart(widths[column]);
  return rows.map((row) => `  ${row.map(padded).join('   ')}`);
}

function significant(value: number): string {
  return Math.abs(value) >= 1 ? value.toFixed(2) : value.toPrecision(3);
}

function shortTime(iso: string): string {
  return iso.replace('T00:00:00.000Z', '').replace('.000Z', 'Z');
}
