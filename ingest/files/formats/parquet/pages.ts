import { crc32 } from 'node:zlib';
import { InputError } from '../../../input';
import { MEBIBYTE } from '../faults';
import type { Stored } from '../stored';
import type { Expand } from './codecs';
import type { ColumnMetaData, DataReader, Hyparquet, PageHeader, SchemaElement } from './hyparquet';
import { readRuns } from './runs';

const MOST_HELD_BYTES = 192 * MEBIBYTE;
const LONGEST_HEADER_BYTES = 16_384;
/** About what a value takes once decoded: a number, or an object that views its bytes. */
const VALUE_BYTES = { number: 8, object: 100 };

/** What the columns of a row group share. */
export interface Group {
  readonly file: string;
  readonly stored: Stored;
  readonly library: Hyparquet;
  /** Of the pages that its columns have decoded now. */
  heldBytes: number;
}

export interface Leaf {
  readonly element: SchemaElement;
  /** The definition level of a value that is not null. */
  readonly presentLevel: number;
}

/** One column of a row group, with one page in memory at a time. */
export class ColumnReader {
  private at: number;
  private dictionary: ArrayLike<unknown> = [];
  private values: ArrayLike<unknown> = [];
  private indexes: Uint32Array | undefined;
  private levels: Uint32Array | undefined;
  private rows = 0;
  private row = 0;
  private used = 0;
  private pageBytes = 0;

  constructor(
    private readonly group: Group,
    private readonly leaf: Leaf,
    chunk: ColumnMetaData,
    private readonly expand: Expand,
  ) {
    const [dictionary, data] = [Number(chunk.dictionary_page_offset ?? 0), Number(chunk.data_page_offset)];
    this.at = dictionary > 0 && (dictionary < data || data === 0) ? dictionary : data;
  }

  /** The next row's value as it is stored, or undefined for a null. */
  next(): unknown {
    while (this.row === this.rows) this.readPage();
    const level = this.levels?.[this.row];
    this.row++;
    if (level !== undefined && level !== this.leaf.presentLevel) return undefined;
    const value = this.indexes ? this.dictionary[this.indexes[this.used++]] : this.values[this.used++];
    if (value === undefined) throw new Error('a page lacks some of its values');
    return value;
  }

  private readPage(): void {
    const { stored, library } = this.group;
    const reader = readerOf(stored.read(this.at, LONGEST_HEADER_BYTES));
    const header = library.parquetHeader(reader);
    const { compressed_page_size: packedSize, uncompressed_page_size: size, dictionary_page_header: words } = header;
    const page = words ?? header.data_page_header ?? header.data_page_header_v2;
    if (!page || ![packedSize, size, page.num_values].every((each) => Number.isInteger(each) && each >= 0)) {
      throw new Error('a page has no readable header');
    }
    this.reserve(Math.max(size, packedSize), page.num_values, page.encoding, words !== undefined);
    const packed = stored.read(this.at + reader.offset, packedSize);
    this.at += reader.offset + packedSize;
    if (header.crc !== undefined && crc32(packed) !== header.crc >>> 0) throw new Error("a page's checksum is wrong");
    if (words) this.dictionary = this.decode(this.expanded(packed, size), 'PLAIN', words.num_values);
    else this.readData(header, packed, page.encoding, page.num_values);
  }

  private reserve(size: number, count: number, encoding: string, isDictionary: boolean): void {
    const isNumber = /^(INT32|INT64|FLOAT|DOUBLE)$/.test(this.leaf.element.type ?? '');
    const isIndexed = !isDictionary && /DICTIONARY/.test(encoding);
    const bytes =
      isNumber || isIndexed ? Math.max(size, count * VALUE_BYTES.number) : size + count * VALUE_BYTES.object;
    this.group.heldBytes += bytes - (isDictionary ? 0 : this.pageBytes);
    if (!isDictionary) this.pageBytes = bytes;
    if (this.group.heldBytes > MOST_HELD_BYTES) {
      throw new InputError(
        `${this.group.file} has a row group whose pages exceed the limit of ${MOST_HELD_BYTES / MEBIBYTE} MiB; ` +
          'save it with smaller row groups or fewer columns',
      );
    }
  }

  private readData(header: PageHeader, packed: Buffer, encoding: string, rows: number): void {
    const { presentLevel } = this.leaf;
    const { data_page_header_v2: second, uncompressed_page_size: size } = header;
    let marks: Uint8Array;
    let body: Uint8Array;
    if (second) {
      const end = second.repetition_levels_byte_length + second.definition_levels_byte_length;
      marks = packed.subarray(second.repetition_levels_byte_length, end);
      if (!(end >= 0 && end <= size)) throw new Error('a page has no readable header');
      body = second.is_compressed === false ? packed.subarray(end) : this.expanded(packed.subarray(end), size - end);
    } else {
      const bytes = this.expanded(packed, size);
      const end = presentLevel > 0 ? 4 + readerOf(bytes).view.getUint32(0, true) : 0;
      [marks, body] = [bytes.subarray(4, end), bytes.subarray(end)];
    }
    this.levels = presentLevel > 0 ? readRuns(marks, 32 - Math.clz32(presentLevel), rows) : undefined;
    const count = this.levels?.reduce((sum, level) => sum + (level === presentLevel ? 1 : 0), 0) ?? rows;
    const isIndexed = /DICTIONARY/.test(encoding);
    this.indexes = isIndexed ? readRuns(body.subarray(1), body[0], count) : undefined;
    this.values = isIndexed || count === 0 ? [] : this.decode(body, encoding, count);
    [this.rows, this.row, this.used] = [rows, 0, 0];
  }

  private expanded(packed: Buffer, size: number): Uint8Array {
    const bytes = size === 0 ? new Uint8Array(0) : this.expand(packed, size);
    if (bytes.length !== size) throw new Error('a page is not of its stated size');
    return bytes;
  }

  private decode(bytes: Uint8Array, encoding: string, count: number): ArrayLike<unknown> {
    const { library, file } = this.group;
    const { type = 'BYTE_ARRAY', type_length: length } = this.leaf.element;
    // The decoders stop only at the end of the memory under the bytes, so those get memory of their own.
    const reader = readerOf(bytes.length === bytes.buffer.byteLength ? bytes : new Uint8Array(bytes));
    if (encoding === 'PLAIN') return library.readPlain(reader, type, count, length);
    if (encoding === 'BYTE_STREAM_SPLIT') {
      if (count * (length ?? 1) > bytes.length) throw new Error('a page is cut short');
      return library.byteStreamSplit(reader, count, type, length);
    }
    if (encoding === 'DELTA_BINARY_PACKED') {
      const integers = type === 'INT32' ? new Int32Array(count) : new BigInt64Array(count);
      library.deltaBinaryUnpack(reader, count, integers);
      return integers;
    }
    const texts = new Array<Uint8Array>(count);
    if (encoding === 'DELTA_LENGTH_BYTE_ARRAY') library.deltaLengthByteArray(reader, count, texts);
    else if (encoding === 'DELTA_BYTE_ARRAY') library.deltaByteArray(reader, count, texts);
    else
      throw new InputError(`${file} has a column in an encoding that is not read (${encoding}); save it with pyarrow`);
    return texts;
  }
}

function readerOf(bytes: Uint8Array): DataReader {
  return { view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length), offset: 0 };
}
