// Returns and records cross between threads as one array of doubles. Cloning them as objects would cost a third of
// computing them. It knows no field: the keys of each kind of object are sent once in a batch.

export interface Packed {
  /** For each value a tag, and then what the tag calls for. A tag of 0 or more is an object with those `keys`. */
  readonly numbers: Float64Array<ArrayBuffer>;
  readonly texts: readonly string[];
  readonly keys: readonly (readonly string[])[];
}

const [NUMBER, TEXT, LIST, FIRST_CONSTANT] = [-1, -2, -3, -4];
const CONSTANTS = [null, undefined, false, true];

/** A list of keys is a path through these. */
interface KeyTree {
  tag: number | undefined;
  readonly next: Map<string, KeyTree>;
}

/** Takes plain data. */
export function pack(whole: unknown): Packed {
  const [numbers, texts, keys]: [number[], string[], string[][]] = [[], [], []];
  const root: KeyTree = { tag: undefined, next: new Map() };
  function add(value: unknown): void {
    if (typeof value === 'number') {
      numbers.push(NUMBER, value);
    } else if (typeof value === 'string') {
      numbers.push(TEXT);
      texts.push(value);
    } else if (Array.isArray(value)) {
      numbers.push(LIST, value.length);
      for (const each of value) add(each);
    } else if (typeof value === 'object' && value !== null) {
      const at = numbers.push(NaN) - 1;
      let node = root;
      for (const key in value) {
        let next = node.next.get(key);
        if (!next) node.next.set(key, (next = { tag: undefined, next: new Map() }));
        node = next;
        add((value as Record<string, unknown>)[key]);
      }
      numbers[at] = node.tag ??= keys.push(Object.keys(value)) - 1;
    } else {
      numbers.push(FIRST_CONSTANT - CONSTANTS.indexOf(value as never));
    }
  }
  add(whole);
  return { numbers: new Float64Array(numbers), texts, keys };
}

export function unpack({ numbers, texts, keys }: Packed): unknown {
  // V8 turns an object that gains many keys one by one into a slow dictionary, but not the copy of one that has them.
  const blanks = keys.map((own) => JSON.parse(`{${own.map((key) => `${JSON.stringify(key)}:null`).join()}}`) as object);
  let [at, textAt] = [0, 0];
  function take(): unknown {
    const tag = numbers[at++];
    if (tag === NUMBER) return numbers[at++];
    if (tag === TEXT) return texts[textAt++];
    if (tag <= FIRST_CONSTANT) return CONSTANTS[FIRST_CONSTANT - tag];
    if (tag === LIST) {
      const list = [];
      for (let left = numbers[at++]; left > 0; left--) list.push(take());
      return list;
    }
    const object: Record<string, unknown> = { ...blanks[tag] };
    for (const key of keys[tag]) object[key] = take();
    return object;
  }
  return take();
}
