import { InputError } from '../../input';
import { printable } from './faults';

/** Enough for every signature, the furthest of which is tar's. */
export const SIGNATURE_BYTES = 512;

const CONVERT = 'save it as CSV or Parquet';
const UNPACK = 'unpack it first';

/** Patterns are of the bytes in hexadecimal. */
const UNREAD_FORMATS: readonly (readonly [RegExp, string])[] = [
  [/^d0cf11e0/, 'is an old .xls workbook, or one with a password; save it as .xlsx with no password, or as CSV'],
  [/^377abcaf271c/, `is a 7z archive; ${UNPACK}`],
  [/^526172211a07/, `is a RAR archive; ${UNPACK}`],
  [/^.{514}7573746172(00|2020)/, `is a tar archive; ${UNPACK}`],
  [/^fd377a585a00/, 'is compressed with xz; pipe it through xz -dc'],
  [/^425a683[1-9](314159|177245)/, 'is compressed with bzip2; pipe it through bzip2 -dc'],
  [/^28b52ffd/, 'is compressed with Zstandard; pipe it through zstd -dc'],
  [/^04224d18/, 'is compressed with LZ4; pipe it through lz4 -dc'],
  [/^255044462d/, 'is a PDF document; download the data as CSV or .xlsx'],
  [/^(4152524f573100|46454131)/, `is an Arrow or Feather file; ${CONVERT}`],
  [/^894844460d0a/, `is an HDF5 file; ${CONVERT}`],
  [/^800[2-5]/, `is a Python pickle; ${CONVERT}`],
  [/^53514c69746520666f726d6174203300/, `is an SQLite database; export the table as CSV`],
  [/^50415245.*00/, 'is an encrypted Parquet file; save it without encryption'],
  [/^(89504e47|ffd8ff)/, 'is a picture; download the data as CSV or .xlsx'],
];

/** Refuses the binary formats that are known and not read. */
export function containerOf(head: Buffer, file: string): 'gzip' | 'zip' | 'parquet' | 'text' {
  const hex = head.toString('hex', 0, SIGNATURE_BYTES);
  if (hex.startsWith('1f8b')) return 'gzip';
  if (/^504b(0304|0506|0708)/.test(hex)) return 'zip';
  // A ticker may start with PAR1, but no control character follows it.
  if (/^50415231(?![2-7]|09)/.test(hex)) return 'parquet';
  const unread = UNREAD_FORMATS.find(([pattern]) => pattern.test(hex));
  if (unread) throw new InputError(`${file} ${unread[1]}`);
  return 'text';
}

/** Refuses what a failed download or checkout leaves under a data file's name. */
export function refuseOtherText(start: string, file: string): void {
  const text = start.trimStart().slice(0, 4096);
  if (text.startsWith('version https://git-lfs')) {
    throw new InputError(`${file} is a Git LFS pointer, not the data; fetch that with git lfs pull`);
  }
  // MetaTrader and Stooq write headers such as <DATE>, so a bracket alone says nothing.
  if (
    /^(<\?xml[^>]*>\s*)?<(!doctype html|!--|(html|head|body|table|meta|script|style|div|h1|title)[\s>](?![,;\t]))/i.test(
      text,
    )
  ) {
    const title = /<title>([^<]+)</i.exec(text)?.[1];
    throw new InputError(
      `${file} is a web page${title ? ` titled "${printable(title)}"` : ''}, as a failed download leaves; ` +
        'download it again, or if it shows a table, open it in a spreadsheet and save it as CSV',
    );
  }
  if (/^<(\?xml|Error>)/.test(text)) {
    const message = /<Message>([^<]+)</.exec(text)?.[1];
    const advice = message ? `that says "${printable(message)}"; download it again` : 'and is not read; save it as CSV';
    throw new InputError(`${file} is XML ${advice}`);
  }
  const unpadded = text.replace(/\0+$/, '');
  const controls = unpadded.replace(/[^\p{Cc}]|[\t\n\r\f]/gu, '').length;
  if (controls > 4 && controls > unpadded.length / 16) {
    throw new InputError(`${file} is not text, nor gzip, zip, .xlsx or Parquet; save it as CSV`);
  }
}
