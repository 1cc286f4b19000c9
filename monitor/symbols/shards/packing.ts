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

/** V8 turns an object that gains more keys than this into a slow dictionary, unless it is a copy of one that has them. */
const MOST_ADDED_KEYS = 12;

/** A list of keys is a path through these. */
interface KeyTree {
  readonly key: string;
  readonly next: KeyTree[];
  tag: number | undefined;
}

let room = new Float64Array(2 ** 10);

/** Takes plain data. */
export function pack(whole: unknown): Packed {
  const [texts, keys]: [string[], string[][]] = [[], []];
  const root: KeyTree = { key: '', next: [], tag: undefined };
  let at = 0;
  function add(value: unknown): void {
    if (at + 2 > room.length) room = Float64Array.from({ length: 2 * room.length }, (_, i) => room[i]);
    const start = at++;
    if (typeof value === 'number') {
      room[start] = NUMBER;
      room[at++] = value;
    } else if (typeof value === 'string') {
      room[start] = TEXT;
      texts.push(value);
    } else if (typeof value !== 'object' || value === null) {
      room[start] = FIRST_CONSTANT - CONSTANTS.indexOf(value as never);
    } else if (Array.isArray(value)) {
      room[start] = LIST;
      room[at++] = value.length;
      for (const each of value) add(each);
    } else {
      let node = root;
      for (const key in value) {
        let i = 0;
        while (i < node.next.length && node.next[i].key !== key) i++;
        node = node.next[i] ??= { key, next: [], tag: undefined };
        add((value as Record<string, unknown>)[key]);
      }
      room[start] = node.tag ??= keys.push(Object.keys(value)) - 1;
    }
  }
  add(whole);
  return { numbers: room.slice(0, at), texts, keys };
}

export function unpack({ numbers, texts, keys }: Packed): unknown {
  const blankOf = (own: readonly string[]) =>
    JSON.parse(`{${own.map((key) => `${JSON.stringify(key)}:null`).join()}}`) as object;
  const blanks = keys.map((own) => (own.length > MOST_ADDED_KEYS || own.includes('__proto__')) && blankOf(own));
  let [at, textAt] = [0, 0];
  function take(): unknown {
    const tag = numbers[at++] | 0;
    if (tag === NUMBER) return numbers[at++];
    if (tag === TEXT) return texts[textAt++];
    if (tag <= FIRST_CONSTANT) return CONSTANTS[FIRST_CONSTANT - tag];
    if (tag === LIST) {
      const list = [];
      for (let left = numbers[at++]; left > 0; left--) list.push(take());
      return list;
    }
    const object: Record<string, unknown> = blanks[tag] ? { ...blanks[tag] } : {};
    for (const key of keys[tag]) object[key] = take();
    return object;
  }
  return take();
}
