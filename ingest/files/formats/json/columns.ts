// Documents that hold a table column by column. The columns are read side by side, each from its own place.
import { InputError, quoted } from '../../../input';
import { isNumberShaped, isTimeName, isTimeShaped } from '../shapes';
import { type Found, type Item, LOOKED_AT } from './found';
import { firstOf, type JsonNode } from './node';

const DEEPEST_COLUMN = 3;
const MOST_COLUMNS = 10_000;

interface Column {
  readonly path: readonly string[];
  readonly node: JsonNode;
  readonly first: readonly JsonNode[];
}

/** `{"t": [...], "c": [...]}`. The values may lie deeper than the times, as in Yahoo's charts. */
export function parallelLists(members: readonly JsonNode[], file: string): Found | undefined {
  const timed = columnsAmong(members, 'list', 1).filter(holdsTimes);
  const time = timed.find(({ node }) => isTimeName(node.key) || node.key === 'index') ?? timed.at(0);
  if (!time) return undefined;
  const length = countOf(time.node);
  const holdsNumbers = ({ first }: Column) => first.some((cell) => isNumberShaped(cell.text().replaceAll('"', '')));
  const others = columnsAmong(members, 'list', DEEPEST_COLUMN).filter((column) => {
    if (column.node === time.node) return false;
    const count = countOf(column.node);
    if (count === length || !holdsNumbers(column) || !isTimeName(time.node.key)) return count === length;
    throw new InputError(
      `${file}: ${quoted(column.path.join('.'))} has ${count} values for ${length} times, so they cannot be paired`,
    );
  });
  if (others.length === 0) return undefined;
  const columns = [time, ...others];
  const keys = columns.map(({ node }) => node.key);
  const names = columns.map(({ node, path }) =>
    keys.indexOf(node.key) === keys.lastIndexOf(node.key) ? node.key : path.join('.'),
  );
  return { header: [names], isDated: true, length: time.first.length, items: () => sideBySide(columns, false) };
}

/** `{"close": {"2024-01-02": 1.5}}`, as pandas writes by default. The keys may be row numbers instead. */
export function keyedColumns(members: readonly JsonNode[]): Found | undefined {
  const columns = columnsAmong(members, 'object', 1);
  if (columns.length === 0 || columns.length < members.length) return undefined;
  const { first } = columns[0];
  const byDate = 2 * first.filter(({ key }) => isTimeShaped(key)).length > first.length;
  if (!byDate && !(first.every(({ key }) => /^\d+$/.test(key)) && columns.length > 1)) return undefined;
  if (!columns.slice(1).every(({ node }) => haveSameKeys(node, columns[0].node))) return undefined;
  const names = [...(byDate ? [''] : []), ...columns.map(({ node }) => node.key)];
  return { header: [names], isDated: true, length: first.length, items: () => sideBySide(columns, byDate) };
}

function columnsAmong(members: readonly JsonNode[], kind: JsonNode['kind'], depth: number): Column[] {
  return members.flatMap((node) => {
    const first = firstOf(node.members(), LOOKED_AT);
    if (first.length === 0) return [];
    if (node.kind === kind && first.every((cell) => cell.kind === 'scalar')) return [{ path: [node.key], node, first }];
    if (depth === 1 || (node.kind === 'list' && first.length > 1)) return [];
    const inner = firstOf((node.kind === 'list' ? first[0] : node).members(), MOST_COLUMNS);
    return columnsAmong(inner, kind, depth - 1).map((column) => ({ ...column, path: [node.key, ...column.path] }));
  });
}

function holdsTimes({ node, first }: Column): boolean {
  return isTimeName(node.key) || 2 * first.filter((cell) => isTimeShaped(cell.value())).length > first.length;
}

function countOf(node: JsonNode): number {
  let count = 0;
  for (const members = node.members(); !members.next().done;) count++;
  return count;
}

function haveSameKeys(one: JsonNode, other: JsonNode): boolean {
  const others = other.members();
  for (const { key } of one.members()) if ((others.next().value as JsonNode | undefined)?.key !== key) return false;
  return others.next().done === true;
}

/** The columns are of one length. A cell that is not valid JSON is passed on as text, to be rejected if it matters. */
function* sideBySide(columns: readonly Column[], withKey: boolean): Generator<Item> {
  const [leader, ...followers] = columns.map(({ node }) => node.members());
  const valueOf = (cell: JsonNode) => {
    const value = cell.value();
    return value === undefined ? cell.text() : value;
  };
  for (const cell of leader) {
    const value = withKey ? [cell.key, valueOf(cell)] : [valueOf(cell)];
    for (const follower of followers) value.push(valueOf(follower.next().value as JsonNode));
    yield { value, text: '' };
  }
}
