import type { Split } from '../rows';
import { CLOCK, commonest, isValueShaped } from './shapes';

const MONTH = '(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)[a-z]{0,6}\\.?';
const DATE = `(?:${MONTH} {1,2}\\d\\d?,? \\d{4}|\\d\\d? ${MONTH} \\d{4}|\\d{1,4}[-/.]\\w{1,3}[-/.]\\d{1,4}|\\d{8})`;
const tokenPattern = (time: string) =>
  new RegExp(`"([^"]*)"(?!\\S)|(?:${time}|${CLOCK.source}|Adj\\.? Close|\\S+ [%€])(?!\\S)|\\S+`, 'gi');
const DATE_WITH_CLOCK = tokenPattern(`(?:19|20)\\d{6} [0-2]\\d[0-5]\\d[0-5]\\d(?= )|${DATE}(?: ${CLOCK.source})?`);
const DATE_ALONE = tokenPattern(DATE);

interface Span {
  start: number;
  end: number;
}

interface Token extends Span {
  readonly text: string;
}

/**
 * For columns with spaces between them. An empty cell leaves no trace there but its place, so a short row is read by
 * the positions of the columns in `sample`. If they do not line up it stays in one piece, to be rejected.
 */
export function splitAtSpaces(sample: readonly string[]): Split {
  const widthOf = (rows: readonly Token[][]) => commonest(rows.map((row) => row.length));
  const firstData = sample.findIndex((text) => isData(tokensOf(text, DATE_ALONE)));
  const [nearest, next] = [1, 2].map((up) => (firstData >= up ? tokensOf(sample[firstData - up], DATE_ALONE) : []));
  // pandas prints the name of its index on a line of its own.
  const header = nearest.length === 1 ? [...nearest, ...next] : nearest;
  const dataBy = (pattern: RegExp) => sample.map((text) => tokensOf(text, pattern)).filter(isData);
  const namesClock = header.slice(1).some(({ text }) => /^\W?(time|(uhr)?zeit|heure|h?ora|tijd)\W?$/i.test(text));
  const pattern = namesClock && header.length === widthOf(dataBy(DATE_ALONE)) ? DATE_ALONE : DATE_WITH_CLOCK;
  const data = dataBy(pattern);

  const spans = merged(data.flat());
  const isAligned = data.length > 0 && data.every((row) => placed(row, spans));
  // A column may be empty throughout the sample, and then only its name shows where it is.
  const unused = header.length > spans.length ? phrases(header).filter((name) => !spans.some(overlaps(name))) : [];
  const columns = isAligned ? merged([...spans, ...unused]) : [];
  const width = isAligned ? columns.length : widthOf(data);

  return (text) => {
    const tokens = tokensOf(text, pattern);
    if (tokens.length === width) return tokens.map((token) => token.text);
    if (!tokens.some((token) => isValueShaped(token.text))) {
      const names = phrases(tokens);
      if (names.length === width) return names.map((name) => name.text);
      return placed(names, columns) ?? tokens.map((token) => token.text);
    }
    return placed(tokens, columns) ?? (tokens.length > width ? tokens.map((token) => token.text) : [text.trim()]);
  };
}

function tokensOf(text: string, pattern: RegExp): Token[] {
  const tokens = [];
  for (let match; (match = pattern.exec(text));) {
    tokens.push({ text: (match.at(1) ?? match[0]).trim(), start: match.index, end: pattern.lastIndex });
  }
  return tokens;
}

function isData(tokens: readonly Token[]): boolean {
  const values = tokens.filter(({ text }) => isValueShaped(text)).length;
  return values >= 2 && 2 * values >= tokens.length;
}

/** Joins words that are one space apart. */
function phrases(tokens: readonly Token[]): Token[] {
  const joined: Token[] = [];
  for (const token of tokens) {
    const last = joined.at(-1);
    if (last?.end !== token.start - 1) joined.push(token);
    else joined[joined.length - 1] = { text: `${last.text} ${token.text}`, start: last.start, end: token.end };
  }
  return joined;
}

const overlaps = (a: Span) => (b: Span) => a.start < b.end && b.start < a.end;

function merged(spans: readonly Span[]): Span[] {
  const columns: Span[] = [];
  for (const { start, end } of spans.toSorted((a, b) => a.start - b.start)) {
    const last = columns.at(-1);
    if (last && start < last.end) last.end = Math.max(last.end, end);
    else columns.push({ start, end });
  }
  return columns;
}

/** Undefined unless each token lies in one column, and has it to itself. */
function placed(tokens: readonly Token[], columns: readonly Span[]): string[] | undefined {
  const cells = columns.map(() => '');
  let at = 0;
  for (const token of tokens) {
    while (at < columns.length && columns[at].end <= token.start) at++;
    const [own, next] = [at, at + 1].map((i) => i < columns.length && overlaps(token)(columns[i]));
    if (!own || next) return undefined;
    cells[at++] = token.text;
  }
  return cells;
}
