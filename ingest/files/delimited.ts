import type { Remarks } from '../remarks';
import { SAMPLE_ROWS, type Table } from '../tables/table';
import { MOST_SAMPLE_CHARACTERS, tableOf, tooWide } from './formats/sample';
import { chooseSeparator, separatorOf } from './formats/separator';
import { commonest, isValueShaped } from './formats/shapes';
import type { Line } from './lines';
import { RowSplitter, type Split } from './rows';

/** Excel's own way to name the separator. */
const DECLARATION = /^"?sep=([^\w"\n])"?[,;\t ]*$/i;
/** A line drawn under a header. */
const RULE = /^(?=.*(---|===))[-=+|: ]+$/;
const LINES_IN_A_RUN = 64;

export async function delimitedTable(lines: AsyncGenerator<Line[]>, file: string, remarks: Remarks): Promise<Table> {
  const held = await readAhead(lines, file);
  const declared = DECLARATION.exec(held.at(0)?.text ?? '')?.[1];
  const head = held.slice(declared === undefined ? 0 : 1).filter(({ text }, i) => i >= SAMPLE_ROWS || !RULE.test(text));
  const texts = head.slice(0, SAMPLE_ROWS).map(({ text }) => text);
  const uncommented = texts.filter((text) => !text.startsWith('#'));
  const mostlyComments = 2 * uncommented.filter(hasDigit).length < texts.filter(hasDigit).length;
  const { delimiter, name, split } =
    declared === undefined ? chooseSeparator(mostlyComments ? texts : uncommented) : separatorOf(declared);
  remarks.found('format', 'delimited text');
  remarks.found('separator', name);

  const isComment = commentsOf(head, split);
  const splitter = new RowSplitter(split, isComment);
  async function* runs() {
    // A little at a time, so that a table that is too wide is refused before all of it is split.
    while (head.length > 0) yield splitter.split(head.splice(0, LINES_IN_A_RUN), false);
    for await (const run of lines) yield splitter.split(run, false);
    yield splitter.split([], true);
  }
  return tableOf(runs(), file, delimiter);
}

const hasDigit = (text: string) => /\d/.test(text);

async function readAhead(lines: AsyncGenerator<Line[]>, file: string): Promise<Line[]> {
  const held: Line[] = [];
  let characters = 0;
  while (held.length < SAMPLE_ROWS) {
    const next = await lines.next();
    if (next.done) break;
    for (const line of next.value) {
      held.push(line);
      characters += line.text.length;
    }
    if (characters > MOST_SAMPLE_CHARACTERS) throw tooWide(file);
  }
  return held;
}

/** Also takes the `#` off a header in `head`, as NumPy and others write it. */
function commentsOf(head: Line[], split: Split): (text: string) => boolean {
  if (!head.some(({ text }) => text.startsWith('#'))) return (text) => /^#(?![A-Z])/.test(text);
  const cellsOf = (text: string) => {
    const cells = split(text);
    return typeof cells === 'string' ? [] : cells;
  };
  const valuesIn = (text: string) => cellsOf(text).filter(isValueShaped).length;
  const isData = ({ text }: Line) => !/^#(?![A-Z])/.test(text) && valuesIn(text) > 1;
  const data = head.slice(0, SAMPLE_ROWS).filter(isData);
  const width = commonest(data.map(({ text }) => cellsOf(text).length));

  const first = head.indexOf(data[0]);
  const hasHeader = head.slice(0, first).some(({ text }) => !text.startsWith('#') && cellsOf(text).length === width);
  if (first > 0 && !hasHeader) {
    const { row, text } = head[first - 1];
    const names = [text.replace(/^#+ */, ''), text.replace(/^#+/, 'No.')].find(
      (each) => cellsOf(each).length === width,
    );
    if (names !== undefined && valuesIn(names) === 0) head[first - 1] = { row, text: names };
  }
  // A row may start with #N/A, or with a symbol such as #AAPL.
  return (text) =>
    text.startsWith('#') && !(/^#[A-Z]/.test(text) && cellsOf(text).length === width && valuesIn(text) > 0);
}
