import { InputError, quoted } from '../../../input';
import type { Remarks } from '../../../remarks';
import type { Row, Table } from '../../../tables/table';
import { damaged, MEBIBYTE } from '../faults';
import { inRuns, tableOf } from '../sample';
import type { Stored } from '../stored';
import { cellMaker, type ToCell } from './cells';
import { type Expand, expanderFor } from './codecs';
import { type FileMetaData, type Hyparquet, loadHyparquet } from './hyparquet';
import { ColumnReader, type Leaf } from './pages';
import { Frame } from './pandas';

const FORMAT = 'Parquet file';
const LARGEST_FOOTER_BYTES = 16 * MEBIBYTE;
/** The footer's length, and the signature again. */
const TRAILER_BYTES = 8;

interface Column extends Leaf {
  readonly name: string;
  /** Among the chunks of a row group. */
  readonly place: number;
  readonly toCell: ToCell;
}

export async function parquetTable(stored: Stored, file: string, remarks: Remarks): Promise<Table> {
  const library = await loadHyparquet();
  remarks.found('format', 'Parquet');
  async function* runs() {
    try {
      const metadata = library.parquetMetadata(footerOf(stored, file), { geoparquet: false });
      if (!metadata.row_groups.some(({ num_rows: rows }) => rows > 0)) return;
      const frame = new Frame(metadata);
      const columns = columnsOf(metadata, frame, library, file, remarks);
      yield frame.header(columns.map(({ name }) => name)).map((cells) => ({ row: 0, cells }));

      let row = 0;
      for (const { columns: chunks, num_rows: count } of metadata.row_groups) {
        const group = { file, stored, library, heldBytes: 0 };
        const readers: ColumnReader[] = [];
        for (const column of columns) {
          const chunk = chunks[column.place].meta_data;
          if (
            chunk?.path_in_schema.join('.') !== column.name ||
            chunk.type !== column.element.type ||
            chunk.num_values !== count
          ) {
            throw new Error('a row group does not fit the schema');
          }
          const expand: Expand = await expanderFor(chunk.codec, library, file);
          readers.push(new ColumnReader(group, column, chunk, expand));
        }
        for await (const run of inRuns(rowsOf(readers, columns, row, Number(count)), () => columns.length)) {
          yield run.filter(({ cells }) => cells?.some((cell) => cell !== ''));
        }
        row += Number(count);
      }
      if (row !== Number(metadata.num_rows)) throw new Error('its row groups do not add up to its rows');
    } catch (error) {
      throw damaged(
        file,
        FORMAT,
        error instanceof InputError || (error as Error).name === 'Error' ? error : 'its structure cannot be read',
      );
    }
  }
  return tableOf(runs(), file);
}

function footerOf(stored: Stored, file: string): ArrayBuffer {
  const trailer = stored.read(Math.max(0, stored.size - TRAILER_BYTES), TRAILER_BYTES);
  if (trailer.toString('latin1', 4) !== 'PAR1') throw new Error('it is cut short');
  const length = trailer.readUInt32LE() + TRAILER_BYTES;
  if (length > LARGEST_FOOTER_BYTES && length < stored.size) {
    throw new InputError(
      `${file} has a footer larger than the limit of ${LARGEST_FOOTER_BYTES / MEBIBYTE} MiB; save it with fewer row groups`,
    );
  }
  return new Uint8Array(stored.read(stored.size - length, length)).buffer;
}

/** With pandas' index first, as in its CSV. */
function columnsOf(
  metadata: FileMetaData,
  frame: Frame,
  library: Hyparquet,
  file: string,
  { inform }: Remarks,
): Column[] {
  const unread: string[] = [];
  const columns = metadata.row_groups[0].columns.flatMap(({ meta_data: chunk }, place) => {
    const name = chunk?.path_in_schema.join('.') ?? '';
    const path = library.getSchemaPath(metadata.schema, chunk?.path_in_schema ?? []);
    const { element } = path[path.length - 1];
    if (frame.holdsPeriods(name)) {
      throw new InputError(`${file}: ${quoted(name)} holds pandas periods; convert them with to_timestamp()`);
    }
    const toCell = library.getMaxRepetitionLevel(path) > 0 ? undefined : cellMaker(element, frame.zoneOf(name));
    if (!toCell && element.type !== 'BOOLEAN') unread.push(name);
    const isRowNumber =
      frame.isUnnamed(name) &&
      element.type === 'INT64' &&
      !element.logical_type &&
      !element.converted_type &&
      metadata.schema.some(isTemporal);
    if (!toCell || isRowNumber) return [];
    return [{ name, place, element, toCell, presentLevel: library.getMaxDefinitionLevel(path) }];
  });
  if (columns.length === 0) throw new InputError(`${file} has no column of times, numbers or text`);
  if (unread.length > 0) {
    inform(`${file}: passing over ${unread.slice(0, 12).map(quoted).join(', ')}, of a type that is not read`);
  }
  return [...columns.filter(({ name }) => frame.isIndex(name)), ...columns.filter(({ name }) => !frame.isIndex(name))];
}

function isTemporal({ type, logical_type: logical, converted_type: legacy }: Leaf['element']): boolean {
  return /DATE|TIMESTAMP|INT96|STRING|UTF8/.test([type, logical?.type, legacy].join());
}

function* rowsOf(
  readers: readonly ColumnReader[],
  columns: readonly Column[],
  before: number,
  count: number,
): Generator<Row> {
  for (let row = before + 1; row <= before + count; row++) {
    const cells = readers.map((reader, i) => {
      const stored = reader.next();
      return stored === undefined ? '' : columns[i].toCell(stored);
    });
    yield { row, cells };
  }
}
