import { describeGap } from '../ingest/quality/wording';
import { isoTime } from '../ingest/time';
import { percent, significant } from '../risk/figures';
import { type Inspection, OTHER_REASONS, type SymbolProfile } from './inspection';
import { counted, describeRejection } from './messages';
import { aligned, shortTime } from './table';

export function inspectionLines(inspection: Inspection): string[] {
  const blocks = [
    ...[...inspection.files].map(([file, { facts }]) => fileLines(file, facts)),
    ...[...inspection.symbols].map(([symbol, profile]) => symbolLines(symbol, profile)),
    rejectedLines(inspection),
    warningLines(inspection),
  ];
  return blocks
    .flatMap((block) => (block.length > 0 ? ['', ...block] : []))
    .slice(1)
    .map(printable);
}

/** Without the characters that steer a terminal or turn text round. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}]/gu, '?');
}

function fileLines(file: string, facts: ReadonlyMap<string, string>): string[] {
  const width = Math.max(...[...facts.keys()].map((topic) => topic.length));
  return facts.size > 0 ? [file, ...[...facts].map(([topic, fact]) => `  ${topic.padEnd(width)}   ${fact}`)] : [];
}

function symbolLines(symbol: string, profile: SymbolProfile): string[] {
  const { first, lastMs, returns, largest } = profile;
  const when = (timeMs: number) => shortTime(isoTime(timeMs));
  const signals = Object.entries(profile.signals).flatMap(([name, count]) =>
    count > 0 ? `${name} with ${counted(count, 'return')}` : [],
  );
  const size = first.isChange ? significant : percent;
  const moves = largest.map(({ timeMs, value, origin }) => [when(timeMs), size(value), String(origin.row ?? '')]);
  return [
    `${symbol}: ${counted(returns, 'return')}, ${when(first.timeMs)} to ${when(lastMs)}`,
    `  Frequency: ${frequencyOf(profile)}`,
    ...(signals.length > 0 ? [`  Signals: ${signals.join(', ')}`] : []),
    ...(moves.length > 0
      ? aligned([['Largest moves', first.isChange ? 'Change' : 'Log return', 'Row'], ...moves])
      : ['  It never moves']),
  ];
}

function frequencyOf(profile: SymbolProfile): string {
  const spacing = profile.spacing();
  if (!spacing) return 'not known from one return';
  const gap = describeGap(spacing.gapMs);
  const periods = counted(Number(profile.periodsPerYear.toFixed(profile.periodsPerYear < 10 ? 1 : 0)), 'period');
  return `${spacing.isRegular ? gap : `irregular, typically ${gap}`}, ${periods} a year`;
}

function rejectedLines({ rejected, symbols }: Inspection): string[] {
  const groups = [...rejected].sort(([, a], [, b]) => b.count - a.count);
  const total = groups.reduce((sum, [, { count }]) => sum + count, 0);
  if (total === 0) return symbols.size > 0 ? ['No rows rejected'] : [];
  return [
    `${counted(total, 'row')} rejected`,
    ...groups.flatMap(([pattern, { count, first }]) => [
      `  ${count.toLocaleString('en-US')} ${pattern === OTHER_REASONS ? pattern : 'of this kind'}:`,
      ...first.map(({ reason, origin }) => `    ${describeRejection(reason, origin)}`),
    ]),
  ];
}

function warningLines({ warnings, warningCount, symbols }: Inspection): string[] {
  if (warningCount === 0) return symbols.size > 0 ? ['No warnings'] : [];
  const more = warningCount > warnings.length ? ['  ... standard error has the rest'] : [];
  return [counted(warningCount, 'warning'), ...warnings.map((warning) => `  ${warning}`), ...more];
}
