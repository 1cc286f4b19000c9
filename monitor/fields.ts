// The kinds of field that records are declared with. A field gives its type in JSON, and its flat columns, which
// InfluxDB's fields and CSV's columns share and users store.
import type { ExtraName } from '../filter/model';

export type FieldValue = number | boolean | string | null;

/** Keyed by confidence level, such as "0.99". */
export type ByLevel<T> = Readonly<Record<string, T>>;

/** The settings that decide which columns there are. */
export interface RecordShape {
  readonly levels: readonly number[];
  readonly horizons: readonly number[];
  readonly intraperiod?: { readonly periods: readonly number[] } | undefined;
  readonly daily?: boolean | undefined;
  readonly extra?: ExtraName | undefined;
}

export interface Column<T> {
  readonly name: string;
  readonly read: (from: T) => FieldValue;
  /** Columns are in order of this, and then of their declaration. */
  readonly place: number;
  /** To InfluxDB, other numbers are floats. */
  readonly isInteger?: boolean;
}

export type Field<T> = (name: string, shape: RecordShape) => Column<T>[];

/** The part of a record that some fields make up. */
export type Values<Fields> = { readonly [Name in keyof Fields]: Fields[Name] extends Field<infer T> ? T : never };

/** One column with the field's own name. */
export function plain<T extends FieldValue>(): Field<T> {
  return (name) => [{ name, read: (value) => value, place: 0 }];
}

export const integer: Field<number> = (name) => [{ name, read: (value) => value, place: 0, isInteger: true }];

/** A list, whose column is its length. */
export const counted: Field<readonly string[]> = (name) => [{ name, read: ({ length }) => length, place: 0 }];

/** It has a column only with the model that gives it. */
export const ofOneModel: Field<number | null> = (name, shape) => (name === shape.extra ? plain()(name, shape) : []);

/** A column for each reader and level, such as `nextVar99` and `nextVar97_5`. Those of one level stand together. */
export function perLevel<T>(readers: Readonly<Record<string, (part: T) => number>>): Field<ByLevel<T> | null> {
  return (_, { levels }) =>
    levels.flatMap((level, i) => {
      const [key, suffix] = [String(level), String(Number((100 * level).toPrecision(12))).replace('.', '_')];
      return Object.entries(readers).map(([name, read]) => ({
        name: name + suffix,
        read: (parts) => (parts?.[key] === undefined ? null : read(parts[key])),
        place: 1 + i,
      }));
    });
}

/** The columns that a part of something has under a name. They are null where it has no such part. */
export function part<T, Part>(name: string, field: Field<Part>, partOf: (whole: T) => Part | undefined): Field<T> {
  return (_, shape) =>
    field(name, shape).map((column) => ({
      ...column,
      read(whole) {
        const own = partOf(whole);
        return own === undefined ? null : column.read(own);
      },
    }));
}

/** The same columns under a prefix, as in `horizon10Breach99`. */
export function prefixed<T>(prefix: string, field: Field<T>): Field<T> {
  return (name, shape) =>
    field(name, shape).map((each) => ({ ...each, name: prefix + each.name[0].toUpperCase() + each.name.slice(1) }));
}

/** A field that only some settings give, made of parts. Its columns come last, and those of a further group after all sections. */
export function section<T>(...groups: ((shape: RecordShape) => Field<T>[])[]): Field<T> {
  return (name, shape) =>
    groups.flatMap((partsFor, group) => {
      const place = 1 + shape.levels.length + group;
      return partsFor(shape).flatMap((field) => field(name, shape).map((each) => ({ ...each, place })));
    });
}

/** One column, after those of the released sections, so that no column of a CSV file moves. */
export function appended<T extends FieldValue>(): Field<T> {
  return section(
    () => [],
    () => [],
    () => [plain()],
  );
}

export function columnsOf<Fields extends Readonly<Record<string, Field<never>>>>(fields: Fields, shape: RecordShape) {
  return Object.entries(fields)
    .flatMap(([name, field]) =>
      part(name, field, (record: Partial<Values<Fields>>) => record[name] as never)(name, shape),
    )
    .sort((a, b) => a.place - b.place);
}
