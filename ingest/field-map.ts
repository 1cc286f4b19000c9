const FIELD_NAMES = [
  'symbol',
  'time',
  'price',
  'return',
  'bid',
  'ask',
  'range',
  'barHigh',
  'barLow',
  'realised',
  'implied',
] as const;
export type FieldName = (typeof FIELD_NAMES)[number];

const MOST_STEPS = 32;

/** The text of a mapping makes no sense. The message is a sentence. */
export class FieldMapError extends Error {
  override readonly name = 'FieldMapError';
}

/** The keys that a path may go on with, longest first, since a key can itself hold dots. The path ends at no `rest`. */
type Route = readonly { readonly key: string; readonly rest: Route | undefined }[];

/** Where the standard fields are in messages of another layout. */
export class FieldMap {
  private readonly places = new Map<FieldName, { readonly path: string; readonly route: Route }>();

  /** @param text Such as `symbol=data.s,time=data.E,price=data.bids[0][0]`. A comma within a path is written `\,`. */
  constructor(private readonly text: string) {
    for (const pair of text.split(/(?<!\\),/)) {
      const match = /^([^=]*)=(\P{Cc}*)$/u.exec(pair.trim());
      if (!match)
        throw new FieldMapError('Expected FIELD=PATH, or several with commas, as in time=data.E,price=data.c.');
      const name = FIELD_NAMES.find((each) => each === match[1].trim());
      if (!name) throw new FieldMapError(`The fields are ${FIELD_NAMES.join(', ')}.`);
      if (this.places.has(name)) throw new FieldMapError(`It gives ${name} twice.`);
      const path = match[2].trim().replaceAll('\\,', ',');
      this.places.set(name, { path, route: routeOf(name, path) });
    }
  }

  /** Undefined for a field that is not mapped. */
  pathOf(name: FieldName): string | undefined {
    return this.places.get(name)?.path;
  }

  /** Whether it says where the price, the return or a side of the quote is. */
  get hasValue(): boolean {
    return this.places.has('price') || this.places.has('return') || this.hasSide;
  }

  /** Whether a path starts with an index, so that each message is a list. */
  get startsInList(): boolean {
    return [...this.places.values()].some(({ path }) => /^(\[\d+\]|\d+(\.|\[|$))/.test(path));
  }

  /** A field that is not mapped keeps its own name, except that mapping one kind of value hides the others. */
  read(message: object, name: FieldName): unknown {
    const place = this.places.get(name);
    if (place) return follow(message, place.route);
    const isRival = name === 'price' || name === 'return' || ((name === 'bid' || name === 'ask') && !this.hasSide);
    return isRival && this.hasValue ? undefined : ownField(message, name);
  }

  toString(): string {
    return this.text;
  }

  private get hasSide(): boolean {
    return this.places.has('bid') || this.places.has('ask');
  }
}

/** Only what the JSON itself holds: nothing inherited, and not the length of a list. */
export function ownField(holder: unknown, key: string): unknown {
  if (typeof holder !== 'object' || holder === null || !Object.hasOwn(holder, key)) return undefined;
  return key === 'length' && Array.isArray(holder) ? undefined : (holder as Record<string, unknown>)[key];
}

function routeOf(name: FieldName, path: string): Route {
  // Each step keeps the dot or the brackets that it was written with, so that several can be joined into one key.
  const steps = path.split(/(?=\.|\[\d+\](?:$|[.[]))/);
  if (path === '' || path.endsWith('.') || steps.includes('.')) {
    throw new FieldMapError(`The path of ${name} must be keys and indexes with dots between them, as in data.0.c.`);
  }
  if (steps.length > MOST_STEPS) throw new FieldMapError(`The path of ${name} has more than ${MOST_STEPS} steps.`);
  const routes: (Route | undefined)[] = [];
  for (let from = steps.length - 1; from >= 0; from--) {
    const route = [];
    for (let to = steps.length; to > from; to--) {
      const written = steps.slice(from, to).join('');
      const key = /^\[(\d+)\]$/.exec(written)?.[1] ?? (from > 0 ? written.replace(/^\./, '') : written);
      route.push({ key, rest: routes[to] });
    }
    routes[from] = route;
  }
  return routes[0] ?? [];
}

function follow(holder: unknown, route: Route): unknown {
  for (const { key, rest } of route) {
    const inner = ownField(holder, key);
    const found = inner !== undefined && rest ? follow(inner, rest) : inner;
    if (found !== undefined) return found;
  }
  return undefined;
}
