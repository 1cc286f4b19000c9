import { InputError } from '../../../input';
import type { Cell } from '../../../tables/table';
import { LONGEST_LINE } from '../../lines';
import { isTimeShaped } from '../shapes';
import type { Stored } from '../stored';
import { keyedColumns, parallelLists } from './columns';
import { firstOf, JsonNode } from './node';
import { cellOf, isContainer, isDated, isObject } from './records';
import { type Found, type Item, LOOKED_AT } from './found';

const DEEPEST_SERIES = 6;
const MOST_MEMBERS = 10_000;
const SYMBOL_KEY = /^(\d\. )?(symbol|ticker|instrument|instrument_name|dataset_code)$/i;
const NAMES_KEY = /^(columns|column_names|fields|headers?)$/i;
const ROWS_KEY = /^(data|rows|values|items)$/i;

/** A run of records somewhere in a document. */
export interface Series extends Found {
  /** The keys that lead to it. */
  readonly path: readonly string[];
  readonly name: string;
  /** As stated beside it. */
  readonly symbol: string | undefined;
}

export function findSeries(stored: Stored, file: string): Series[] {
  const top = () => JsonNode.top(stored, file);
  const values = firstOf(top(), 2);
  const search = new Search(file);
  return values.length === 1 ? search.inValue(values[0], [], undefined) : search.inList(top, [], undefined);
}

class Search {
  constructor(private readonly file: string) {}

  inValue(node: JsonNode, path: readonly string[], symbol: string | undefined): Series[] {
    if (node.kind === 'scalar' || path.length > DEEPEST_SERIES) return [];
    return node.kind === 'list' ? this.inList(() => node.members(), path, symbol) : this.inObject(node, path, symbol);
  }

  inList(members: () => Iterable<JsonNode>, path: readonly string[], symbol: string | undefined): Series[] {
    const first = firstOf(members(), LOOKED_AT);
    const container = first.find(({ kind }) => kind !== 'scalar');
    if (!container) return [];
    const own = recordsIn(first, function* () {
      for (const member of members()) yield itemOf(member);
    });
    const inner = this.inValue(container, [...path, container.key], symbol);
    // A dated record may hold a few fills, and a list of instruments may say when each was updated.
    const fewest = own.isDated ? Math.min(first.length + 1, LOOKED_AT) : 1;
    if (!inner.some((series) => series.isDated && series.length >= fewest)) return [placed(own, path, symbol)];
    const others = this.limited(members()).filter(({ key }) => key !== container.key);
    return [...inner, ...others.flatMap((member) => this.inValue(member, [...path, member.key], symbol))];
  }

  private inObject(node: JsonNode, path: readonly string[], outer: string | undefined): Series[] {
    const keyed = keyedRecords(node, path.at(-1));
    if (keyed) return [placed(keyed, path, outer)];
    const members = this.limited(node.members());
    const symbol = symbolAmong(members) ?? outer;
    const whole = namedRows(members) ?? parallelLists(members, this.file) ?? keyedColumns(members);
    if (whole) return [placed(whole, path, symbol)];
    return members.flatMap((member) => this.inValue(member, [...path, member.key], symbol));
  }

  private limited(members: Iterable<JsonNode>): JsonNode[] {
    const all = firstOf(members, MOST_MEMBERS + 1);
    if (all.length <= MOST_MEMBERS) return all;
    throw new InputError(`${this.file} has more than the limit of ${MOST_MEMBERS} series, or keys that are not dates`);
  }
}

function placed(found: Found, path: readonly string[], symbol: string | undefined): Series {
  return { ...found, path, name: path.join('/'), symbol };
}

function itemOf(node: JsonNode): Item {
  return { value: node.value(), text: node.text() };
}

const smallValue = (node: JsonNode) => (node.bytes <= LONGEST_LINE ? node.value() : undefined);

function recordsIn(first: readonly JsonNode[], items: () => Iterable<Item>): Found {
  const dated = first.filter((member) => isDated(smallValue(member))).length;
  return { header: [], isDated: 2 * dated >= first.length, length: first.length, items };
}

/** `{"2024-01-02": {...}}`, `{"2024-01-02": 1.5}`, or pandas' records under their row numbers. */
function keyedRecords(node: JsonNode, name = 'value'): Found | undefined {
  const first = firstOf(node.members(), LOOKED_AT);
  if (2 * first.filter(({ key }) => isTimeShaped(key)).length > first.length) {
    const items = function* () {
      for (const member of node.members()) {
        const { value, text } = itemOf(member);
        if (value === undefined) yield { value, text };
        else yield { text, value: isObject(value) ? { date: member.key, ...value } : [member.key, value].flat() };
      }
    };
    const header = first.some(({ kind }) => kind === 'list') ? [] : [['date', name]];
    return { header, isDated: true, length: first.length, items };
  }
  const isNumbered = (member: JsonNode) => /^\d+$/.test(member.key) && member.kind === 'object';
  if (first.length === 0 || !first.every(isNumbered) || !isDated(smallValue(first[0]))) return undefined;
  return recordsIn(first, function* () {
    for (const member of node.members()) yield itemOf(member);
  });
}

/** Lists of cells beside a list of names, as in pandas' `split`. */
function namedRows(members: readonly JsonNode[]): Found | undefined {
  const listAt = (pattern: RegExp) => members.find(({ key, kind }) => kind === 'list' && pattern.test(key));
  const [names, rows, index] = [listAt(NAMES_KEY)?.value(), listAt(ROWS_KEY), listAt(/^index$/)];
  const first = firstOf(rows?.members() ?? [], LOOKED_AT);
  if (!rows || !Array.isArray(names) || first.at(0)?.kind !== 'list') return undefined;

  const labels = firstOf(index?.members() ?? [], LOOKED_AT).map(smallValue);
  const dates = labels.flat().some(isTimeShaped) ? index : undefined;
  const levels = names.map((name: unknown) => [isObject(name) ? name.name : name].flat().map(cellOf));
  const corner: Cell[] = dates ? [labels[0]].flat().map(() => '') : [];
  const header = (levels.at(0) ?? []).map((_, level) => [...corner, ...levels.map((each) => each.at(level) ?? '')]);
  const items = function* () {
    const places = dates?.members();
    for (const row of rows.members()) {
      const { value, text } = itemOf(row);
      const label = places?.next().value as JsonNode | undefined;
      yield { text, value: places && isContainer(value) ? [label?.value(), value].flat() : value };
    }
  };
  return { header, isDated: true, length: first.length, items };
}

function symbolAmong(members: readonly JsonNode[]): string | undefined {
  const described = members.filter(({ key, kind }) => kind === 'object' && /^meta/i.test(key));
  return [...members, ...described.flatMap((member) => firstOf(member.members(), 100))]
    .filter(({ key, kind }) => kind === 'scalar' && SYMBOL_KEY.test(key))
    .map(smallValue)
    .find((value): value is string => typeof value === 'string' && value.trim() !== '');
}
