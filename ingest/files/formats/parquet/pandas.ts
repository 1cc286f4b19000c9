import { Zone } from '../../../zone';
import { isObject, type JsonObject, parseJson } from '../json/records';
import type { FileMetaData } from './hyparquet';

const UNNAMED_INDEX = /^__index_level_\d+__$/;

/** What pandas notes of the frame that it wrote. A file of another origin has no index and one level of names. */
export class Frame {
  private readonly index: readonly unknown[];
  private readonly levels: readonly JsonObject[];
  private readonly columns: ReadonlyMap<unknown, JsonObject>;

  constructor({ key_value_metadata: notes = [] }: FileMetaData) {
    const note = parseJson(notes.find(({ key }) => key === 'pandas')?.value ?? '');
    const listAt = (key: string): unknown[] => (isObject(note) && Array.isArray(note[key]) ? note[key] : []);
    this.index = listAt('index_columns');
    this.levels = listAt('column_indexes').filter(isObject);
    this.columns = new Map(
      listAt('columns')
        .filter(isObject)
        .map((each) => [each.field_name, each]),
    );
  }

  isIndex(name: string): boolean {
    return this.index.includes(name);
  }

  isUnnamed(name: string): boolean {
    return UNNAMED_INDEX.test(name);
  }

  /** The zone that its times were in, or 'none' if they had none. Undefined if that is not noted. */
  zoneOf(name: string): Zone | 'none' | undefined {
    const { pandas_type: type, metadata } = this.columns.get(name) ?? {};
    if (type === 'datetime') return 'none';
    return isObject(metadata) && typeof metadata.timezone === 'string' ? Zone.named(metadata.timezone) : undefined;
  }

  /** Periods are stored as their numbers since 1970, which could pass for a spreadsheet's dates. */
  holdsPeriods(name: string): boolean {
    const { pandas_type: type, numpy_type: numpyType } = this.columns.get(name) ?? {};
    return [type, numpyType].some((each) => String(each).includes('period['));
  }

  /** The rows that `to_csv` would write above these columns. */
  header(names: readonly string[]): string[][] {
    const plain = names.map((name) => (this.isUnnamed(name) ? '' : name.trim()));
    if (this.levels.length < 2) return [plain];
    const rows = this.levels.map(({ name: title }, level) =>
      names.map((name, i) => {
        if (!this.isIndex(name)) return partsOf(name).at(level) ?? '';
        return i === 0 && typeof title === 'string' ? title : '';
      }),
    );
    const indexNames = names.map((name, i) => (this.isIndex(name) ? plain[i] : ''));
    return [...rows, indexNames].filter((row) => row.some(Boolean));
  }
}

/** A name of several levels is stored as Python prints a tuple. */
function partsOf(name: string): string[] {
  if (!name.startsWith('(')) return [name];
  return [...name.matchAll(/'([^']*)'|"([^"]*)"|([^\s(),]+)/g)].map((match) => match.slice(1).join('').trim());
}
