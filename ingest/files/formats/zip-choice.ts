import { InputError } from '../../input';
import type { Remarks } from '../../remarks';
import { askForPart, noSuchPart, partNamed } from './choice';
import { printable } from './faults';
import type { ZipEntry } from './zip';

/** More files than this are not opened to tell notes from data. */
const MOST_OPENED = 20;
const CLUTTER = /\/$|(^|\/)(\.[^./]|__MACOSX\/|thumbs\.db$|desktop\.ini$)/i;
const NOTES = /(^|\/)(read.?me|licen[cs]e|copyright|disclaimer)[^/]*$|\.(md|pdf|html?|docx?|url|checksum|md5|sha\d+)$/i;

const OTHER_DOCUMENTS: Record<string, string | undefined> = {
  'META-INF/manifest.xml': 'an OpenDocument file (.ods)',
  'xl/workbook.bin': 'a binary workbook (.xlsb)',
  'Index/Document.iwa': 'a Numbers spreadsheet',
  'word/document.xml': 'a Word document',
};

/** The archive's one file of data. Also returns `sheet` if that is left for a workbook within. */
export async function chooseEntry(
  entries: readonly ZipEntry[],
  sheet: string | undefined,
  file: string,
  { inform }: Remarks,
): Promise<[ZipEntry, string | undefined]> {
  const document = entries.find(({ name }) => Object.hasOwn(OTHER_DOCUMENTS, name));
  if (document) throw new InputError(`${file} is ${OTHER_DOCUMENTS[document.name] ?? ''}; save it as .xlsx or CSV`);
  const files = entries.filter(({ name, size }) => size > 0 && !CLUTTER.test(name));
  if (files.length === 0) throw new InputError(`${file} is an empty zip archive`);

  const candidates = files.length === 1 ? files : await withoutNotes(files);
  if (sheet !== undefined) {
    const hasSheets = candidates.length === 1 && /\.(xls[xm]|json)$/i.test(candidates[0].name);
    const named = hasSheets && /^\d+$/.test(sheet) ? undefined : partNamed(files, sheet);
    if (named) return [named, undefined];
    if (!hasSheets) throw noSuchPart(file, 'file', files, sheet);
  }
  if (candidates.length === 0) throw askForPart(`${file} holds no file that looks like data`, files, files);
  if (candidates.length > 1) throw askForPart(`${file} holds several files`, candidates, files);
  if (files.length > 1) inform(`${file}: reading "${printable(candidates[0].name)}"; its other files look like notes`);
  return [candidates[0], sheet];
}

async function withoutNotes(files: readonly ZipEntry[]): Promise<ZipEntry[]> {
  const others = files.filter(({ name }) => !NOTES.test(name));
  if (others.length === 1 || others.length > MOST_OPENED) return others;
  const kept = [];
  for (const entry of others) if (!(await isProse(entry))) kept.push(entry);
  return kept;
}

/** Most of its lines have several words, and none is a row of numbers. */
async function isProse(entry: ZipEntry): Promise<boolean> {
  for await (const chunk of entry.chunks()) {
    const text = chunk.toString('latin1', 0, 16_384);
    if (/\0|\d"?[,;\t|]"?[-\d]|^\W{0,3}[[{]/.test(text)) return false;
    const lines = text.split(/[\r\n]+/).filter((line) => /\w/.test(line));
    return 2 * lines.filter((line) => (line.match(/\b[a-z]{2,}\b/gi) ?? []).length >= 2).length > lines.length;
  }
  return true;
}
