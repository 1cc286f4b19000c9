import type { Reading } from '../../../input';
import { LONGEST_LINE, PADDING } from '../../lines';
import type { Lookahead } from '../lookahead';
import { Stored } from '../stored';
import { isContainer, isDated, isMessage, isObject, isVendorRecord, parseJson } from './records';
import { findSeries } from './series';

/** JSON Lines may start with a few broken ones, as `tail -c` leaves. */
const FIRST_LINES = 5;
const OPENS_DOCUMENT = /^(\[\s*([{[\]]|$)|\{\s*(["}]|$)|\{'[^']*':)/;

type Layout = 'document' | 'lines' | 'delimited';

/** Reads no further than it must: a message settles it at once. */
export async function layoutOf(text: Lookahead<string>, reading: Reading): Promise<Layout> {
  let start = '';
  for (let length = 0; ;) {
    const isAll = !(await text.more());
    if (!isAll) {
      const piece = text.held[text.held.length - 1];
      start = start === '' ? piece.trimStart() : start + piece;
      length += piece.length;
    }
    const isLast = isAll || length > LONGEST_LINE;
    const lines = start.split(/[\r\n]\s*/, FIRST_LINES + 1);
    if (!isLast) lines.pop();
    const filled = lines.map((line) => line.trim()).filter((line) => line !== '' && !PADDING.includes(line[0]));
    const layout = decide(filled, isLast || lines.length >= FIRST_LINES, reading);
    if (layout) return layout;
  }
}

function decide(lines: readonly string[], isLast: boolean, { fields, column }: Reading): Layout | undefined {
  if (lines.length === 0) return isLast ? 'delimited' : undefined;
  const first = parseJson(lines[0]);
  if (isContainer(first)) {
    const time = fields?.read(first, 'time');
    if (fields ? time !== undefined && !isContainer(time) : isMessage(first, column)) return 'lines';
    if (lines.length > 1) return !fields && isPage(first, lines[0]) ? 'document' : 'lines';
    if (!isLast) return undefined;
    const isOneRecord = Array.isArray(first)
      ? !first.some(isContainer)
      : fields
        ? !holdsSeries(lines[0])
        : !isVendorRecord(first);
    return isOneRecord && Object.keys(first).length > 0 ? 'lines' : 'document';
  }
  if (OPENS_DOCUMENT.test(lines[0])) {
    if (lines.length < 2 && !isLast) return undefined;
    const isBrokenLine = lines[0].startsWith('{') && !/[[:]$/.test(lines[0]);
    return isBrokenLine && lines.slice(1, 3).some((line) => /^\{.*\}$/.test(line)) && !/^"/.test(lines[1])
      ? 'lines'
      : 'document';
  }
  if (lines.some((line) => /^\{\s*"/.test(line))) return 'lines';
  return isLast ? 'delimited' : undefined;
}

/** A whole answer from an API, as opposed to one row of it. */
function isPage(value: object, text: string): boolean {
  return !(isObject(value) && isDated(value) && 'price' in value) && holdsSeries(text, isDated(value) ? 10 : 1);
}

function holdsSeries(text: string, fewestRecords = 1): boolean {
  return findSeries(Stored.of(Buffer.from(text)), 'a line').some(
    ({ isDated, length }) => isDated && length >= fewestRecords,
  );
}
