// The shapes of stored state. A class with state declares one beside it; its `save` gives that shape, and its `restore`
// checks for it. The names in a shape are the stored format, so changing one takes a migration in monitor/state.

/** Stored state lacks a field, or has something else in its place. */
export class StateError extends Error {
  override readonly name = 'StateError';
}

/** One that comes from a worker thread keeps its name, but not its class. */
export function isStateError(error: unknown): error is StateError {
  return error instanceof Error && error.name === 'StateError';
}

/** Returns the value if it has the shape, and otherwise throws. */
export type Shape<T> = (value: unknown) => T;

/**
 * What an object's `save` gives: plain data. It may share arrays with the object, so it must be encoded before that
 * changes. `restore` is for a newly made object.
 */
export type Saved<S> = S extends Shape<infer T> ? T : never;

type Shapes = Readonly<Record<string, Shape<unknown>>>;
type Fields<S extends Shapes> = { -readonly [Name in keyof S]: Saved<S[Name]> };

function that<T>(description: string, holds: (value: unknown) => boolean): Shape<T> {
  return (value) => {
    if (!holds(value)) throw new StateError(` is not ${description}`);
    return value as T;
  };
}

/** An error gathers its path on the way out, so a check that passes builds no text. */
function within<T>(place: string | number, shape: Shape<T>, value: unknown): T {
  try {
    return shape(value);
  } catch (error) {
    if (!(error instanceof StateError)) throw error;
    throw new StateError(typeof place === 'number' ? `[${place}]${error.message}` : `.${place}${error.message}`);
  }
}

const object = that<Record<string, unknown>>('an object', (value) => typeof value === 'object' && value !== null);
const number = that<number>('a number', (value) => typeof value === 'number');

/** Every field must be there, even one whose value may be undefined. */
function fields<S extends Shapes>(shapes: S): Shape<Fields<S>> {
  const entries = Object.entries(shapes);
  return (value) => {
    const checked = { ...object(value) };
    for (const [name, shape] of entries) {
      if (!Object.hasOwn(checked, name)) throw new StateError(`.${name} is missing`);
      checked[name] = within(name, shape, checked[name]);
    }
    return checked as Fields<S>;
  };
}

/** Any of the fields may be absent, as JSON leaves out those that are undefined. */
function some<S extends Shapes>(shapes: S): Shape<Partial<Fields<S>>> {
  const entries = Object.entries(shapes);
  return (value) => {
    const checked = { ...object(value) };
    for (const [name, shape] of entries)
      if (checked[name] !== undefined) checked[name] = within(name, shape, checked[name]);
    return checked as Partial<Fields<S>>;
  };
}

function typedArray<T extends { length: number }>(
  type: (new () => unknown) & { readonly prototype: T },
  length?: number,
): Shape<T> {
  return that(
    length === undefined ? `a ${type.name}` : `a ${type.name} of ${length}`,
    (value) => value instanceof type && value.length === (length ?? value.length),
  );
}

function list<T>(item: Shape<T>, length?: number): Shape<readonly T[]> {
  const whole = that<unknown[]>(
    length === undefined ? 'a list' : `a list of ${length}`,
    (value) => Array.isArray(value) && value.length === (length ?? value.length),
  );
  return (value) => whole(value).map((each, i) => within(i, item, each));
}

export const is = {
  number,
  boolean: that<boolean>('true or false', (value) => typeof value === 'boolean'),
  text: that<string>('text', (value) => typeof value === 'string'),
  /** The state of another object, which that object's `restore` checks. */
  nested: (value: unknown): unknown => value,
  /** Of 32 or 64 bits, as the back end has them. */
  floats: that<Float32Array | Float64Array>(
    'an array of floats',
    (value) => value instanceof Float32Array || value instanceof Float64Array,
  ),
  numbers: list(number),
  typedArray,
  list,
  fields,
  some,
  oneOf: <const T extends string>(choices: readonly T[]) =>
    that<T>(`one of ${choices.join(', ')}`, (value) => choices.includes(value as T)),
  optional:
    <T>(shape: Shape<T>): Shape<T | undefined> =>
    (value) =>
      value === undefined ? value : shape(value),
  nullable:
    <T>(shape: Shape<T>): Shape<T | null> =>
    (value) =>
      value === null ? value : shape(value),
  /** An object whose `type` says which of these it is. */
  tagged<S extends Shapes>(shapes: S): Shape<{ [Type in keyof S]: { type: Type } & Saved<S[Type]> }[keyof S]> {
    const tag = fields({ type: is.oneOf(Object.keys(shapes)) });
    return (value) => shapes[tag(value).type](value) as never;
  },
  /** An object with the fields of two shapes. */
  both:
    <A, B>(first: Shape<A>, second: Shape<B>): Shape<A & B> =>
    (value) =>
      second(first(value)) as A & B,
  /** Fields with these names, all of one shape. */
  each: <const Name extends string, T>(names: readonly Name[], shape: Shape<T>) =>
    fields(Object.fromEntries(names.map((name) => [name, shape]))) as Shape<Record<Name, T>>,
  /** Fields with any names, all of one shape. */
  byName:
    <T>(shape: Shape<T>): Shape<Record<string, T>> =>
    (value) =>
      Object.fromEntries(Object.entries(object(value)).map(([name, each]) => [name, within(name, shape, each)])),
};

/** A shape whose errors begin with a name, as in "warmUp.returns is missing". */
export function named<T>(name: string, shape: Shape<T>): Shape<T> {
  return (value) => {
    try {
      return shape(value);
    } catch (error) {
      throw error instanceof StateError ? new StateError(name + error.message) : error;
    }
  };
}

/** The shape of one object's state. */
export function stored<S extends Shapes>(name: string, shapes: S): Shape<Fields<S>> {
  return named(name, fields(shapes));
}
