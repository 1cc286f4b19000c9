import { posix } from 'node:path';
import type { Remarks } from '../../../remarks';
import type { Row, Table } from '../../../tables/table';
import { askForPart, noSuchPart, partNamed } from '../choice';
import { damaged, printable } from '../faults';
import { tableOf } from '../sample';
import { isDateShaped, isNumberShaped, isTimeName } from '../shapes';
import type { ZipEntry } from '../zip';
import { Merges } from './merges';
import { readStyles } from './number-formats';
import { type Book, sheetRows } from './sheet';
import { type Attributes, readXml, TextGatherer } from './xml';

const WORKBOOK = 'xl/workbook.xml';
const ROWS_LOOKED_AT = 200;
/** A sheet of notes may have a date or two. */
const FEWEST_DATED_ROWS = 3;

interface Sheet {
  readonly name: string;
  readonly isHidden: boolean;
  readonly part: ZipEntry;
}

export function isWorkbook(entries: readonly ZipEntry[]): boolean {
  return entries.some(({ name }) => name.toLowerCase() === WORKBOOK);
}

export async function workbookTable(
  entries: readonly ZipEntry[],
  wanted: string | undefined,
  file: string,
  { found, inform, warn }: Remarks,
): Promise<Table> {
  const [book, sheets] = await openBook(entries, file);
  const sheet = wanted === undefined ? await datedSheet(sheets, book) : partNamed(sheets, wanted);
  if (!sheet) throw noSuchPart(file, 'sheet', sheets, wanted ?? '');
  const name = printable(sheet.name);
  found('format', 'xlsx workbook');
  found('sheet', name);
  if (wanted === undefined && sheets.length > 1) {
    inform(`${file}: reading the sheet "${name}", one of ${sheets.length}; --sheet chooses another`);
  }
  let warned = false;
  const onUncomputed = (row: number) => {
    if (warned) return;
    warned = true;
    warn(
      `${file} row ${row}: formulas that were never computed are read as empty; open it in a spreadsheet and save it`,
    );
  };
  return tableOf(sheetRows(sheet.part, book, await Merges.read(sheet.part, file), onUncomputed), file);
}

async function openBook(entries: readonly ZipEntry[], file: string): Promise<[Book, Sheet[]]> {
  const parts = new Map(entries.map((entry) => [entry.name.toLowerCase(), entry]));
  const links = await elementsOf(parts.get('xl/_rels/workbook.xml.rels'), ['Relationship'], file);
  const partOf = (link: Attributes | undefined) => {
    const part =
      link &&
      parts.get(
        posix
          .resolve('/xl', link.Target ?? '')
          .slice(1)
          .toLowerCase(),
      );
    if (link && !part) throw damaged(file, 'workbook', `it lacks ${link.Target ?? 'a part'}`);
    return part;
  };
  const partOfType = (type: string) =>
    partOf(links.find(({ Type }) => Type?.endsWith(`/${type}`))) ?? parts.get(`xl/${type.toLowerCase()}.xml`);
  const worksheets = new Map(links.filter(({ Type }) => Type?.endsWith('/worksheet')).map((link) => [link.Id, link]));

  const settings = await elementsOf(parts.get(WORKBOOK), ['sheet', 'workbookPr', 'calcPr'], file);
  const isSet = (flag: string) => settings.some((each) => each[flag] === '1' || each[flag] === 'true');
  const sheets = settings.flatMap((sheet) => {
    const id = Object.entries(sheet).find(([key]) => key.endsWith(':id'))?.[1];
    const part = id === undefined ? undefined : partOf(worksheets.get(id));
    return part ? [{ name: sheet.name ?? '', isHidden: (sheet.state ?? 'visible') !== 'visible', part }] : [];
  });
  if (sheets.length === 0) throw damaged(file, 'workbook', 'it has no sheet');
  const book = {
    file,
    strings: await readStrings(partOfType('sharedStrings'), file),
    styles: await readStyles(partOfType('styles'), file),
    from1904: isSet('date1904'),
    awaitsCalculation: isSet('fullCalcOnLoad'),
  };
  return [book, sheets];
}

async function elementsOf(part: ZipEntry | undefined, names: readonly string[], file: string): Promise<Attributes[]> {
  const elements: Attributes[] = [];
  await readXml(part, { open: (name, attributes) => names.includes(name) && elements.push(attributes) }, file);
  return elements;
}

async function readStrings(part: ZipEntry | undefined, file: string): Promise<string[]> {
  const strings: string[] = [];
  const content = new TextGatherer(file);
  const close = (name: string) => {
    content.close(name);
    if (name === 'si') strings.push(content.take());
  };
  await readXml(part, { open: (name) => content.open(name), text: (text) => content.text(text), close }, file);
  return strings;
}

async function datedSheet(sheets: readonly Sheet[], book: Book): Promise<Sheet> {
  if (sheets.length === 1) return sheets[0];
  const surveyed = [];
  for (const sheet of sheets) {
    let rows: Row[] = [];
    for await (const run of sheetRows(sheet.part, book)) if ((rows = rows.concat(run)).length >= ROWS_LOOKED_AT) break;
    surveyed.push({ sheet, rows: rows.length, dated: countDated(rows) });
  }
  const preferences = [
    surveyed.filter(({ sheet, dated }) => dated >= FEWEST_DATED_ROWS && !sheet.isHidden),
    surveyed.filter(({ dated }) => dated >= FEWEST_DATED_ROWS),
    surveyed.filter(({ dated }) => dated > 0),
    surveyed.filter(({ rows }) => rows > 0),
  ];
  const choices = preferences.find((each) => each.length > 0)?.map(({ sheet }) => sheet) ?? [sheets[0]];
  if (choices.length > 1) throw askForPart(`${book.file} has several sheets that may hold the data`, choices, sheets);
  return choices[0];
}

/** Rows with a date and a number, or with two numbers under a heading such as `date`. */
function countDated(rows: readonly Row[]): number {
  let isUnderHeading = false;
  return rows.filter(({ cells = [] }) => {
    const texts = cells.map(String);
    const numbers = texts.filter(isNumberShaped).length;
    isUnderHeading ||= numbers === 0 && texts.length > 1 && texts.some((text) => text.length < 20 && isTimeName(text));
    return (
      (numbers > 1 && isUnderHeading) ||
      (numbers > 0 && texts.some((text) => isDateShaped(text) && !isNumberShaped(text)))
    );
  }).length;
}
