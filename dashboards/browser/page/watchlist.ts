import type { About, Row } from '../../../monitor/http/page/views';
import { byId, element, setText } from '../dom';
import { BRIEF, exactPercent, orDash, shortTime, whole } from '../format';
import { keyOf, unitOf } from './series-name';

/** As in the style sheet. */
const ROW_HEIGHT = 28;
const SPARE_ROWS = 4;

const COLUMNS = [
  { field: 'name', title: 'Name', help: 'Portfolios come first, in money' },
  { field: 'result', title: 'Last', help: 'The latest return; marked if it breached its VaR' },
  { field: 'volatilityAnnual', title: 'Vol', help: 'Volatility over a year, without jumps' },
  { field: 'var', title: 'VaR', help: 'Value at risk for the next period' },
  { field: 'es', title: 'ES', help: 'Expected shortfall for the next period' },
  { field: 'breaches', title: 'Breaches', help: 'In the last 250 periods, with the Basel traffic light' },
] as const;
type Field = (typeof COLUMNS)[number]['field'];

const names = new Intl.Collator('en', { numeric: true });

/** Every series, sorted and searched. Only the rows in view are in the document, so thousands cost no more than ten. */
export class Watchlist {
  readonly rows = new Map<string, Row>();
  private readonly grid = byId('grid');
  private readonly scroller = byId('scroller');
  private readonly body = byId('rows');
  private readonly search = byId('search') as HTMLInputElement;
  private readonly headers = COLUMNS.map((column) => this.header(column));
  private about: About | undefined;
  private sorting: { field: Field; descending: boolean } = { field: 'var', descending: true };
  /** The keys that match the search, in order. */
  private order: string[] = [];
  private selected = '';
  private newestMs = -Infinity;

  constructor(private readonly onSelect: (key: string) => void) {
    byId('columns').append(...this.headers);
    this.scroller.addEventListener('scroll', () => this.draw());
    new ResizeObserver(() => this.draw()).observe(this.scroller);
    this.search.addEventListener('input', () => this.rearrange());
    this.search.addEventListener('keydown', (event) => this.leaveSearch(event));
    this.grid.addEventListener('keydown', (event) => this.move(event));
    this.body.addEventListener('click', ({ target }) => {
      const key = (target as HTMLElement).closest<HTMLElement>('[role=row]')?.dataset.key;
      if (key) onSelect(key);
    });
    document.addEventListener('keydown', (event) => {
      if (event.key !== '/' || event.target === this.search) return;
      event.preventDefault();
      this.search.select();
      this.search.focus();
    });
  }

  /** The symbol that came first, or else a portfolio. */
  get leader(): string | undefined {
    const rows = [...this.rows];
    return (rows.find(([, { kind }]) => kind === 'symbol') ?? rows.at(0))?.[0];
  }

  reset(about: About): void {
    this.about = about;
    this.rows.clear();
    this.newestMs = -Infinity;
    this.arrange();
    const header = this.headers[COLUMNS.findIndex(({ field }) => field === 'var')];
    setText(header.children[0], `${exactPercent(about.level)} VaR`);
  }

  take(rows: readonly Row[]): void {
    const before = this.rows.size;
    for (const row of rows) {
      this.rows.set(keyOf(row), row);
      this.newestMs = Math.max(this.newestMs, Date.parse(row.time));
    }
    // Rows hold still under the pointer and the arrow keys, or one would be picked in place of another.
    const held =
      (matchMedia('(hover: hover)').matches && this.scroller.matches(':hover')) || this.grid.matches(':focus-visible');
    if (this.rows.size !== before || (rows.length > 0 && !held)) this.arrange();
    this.draw();
  }

  select(key: string): void {
    this.selected = key;
    this.draw();
  }

  isStale(key: string): boolean {
    return this.newestMs > (this.rows.get(key)?.overdueMs ?? Infinity);
  }

  private header({ field, title, help }: (typeof COLUMNS)[number]): HTMLElement {
    const button = element('button', { type: 'button', title: help }, title);
    button.addEventListener('click', () => {
      this.sorting = { field, descending: field === this.sorting.field ? !this.sorting.descending : field !== 'name' };
      this.rearrange();
    });
    return element('div', { role: 'columnheader' }, button);
  }

  private rearrange(): void {
    this.scroller.scrollTop = 0;
    this.arrange();
    this.draw();
  }

  private arrange(): void {
    const { field, descending } = this.sorting;
    const wanted = this.search.value.trim().toLowerCase();
    const sign = descending ? -1 : 1;
    const compare = (a: Row, b: Row) => {
      if (a.kind !== b.kind) return a.kind === 'portfolio' ? -1 : 1;
      if (field === 'name') return sign * names.compare(a.name, b.name);
      const [left, right] = [a[field], b[field]];
      // A row with no figure goes last in either direction.
      return left === null || right === null ? Number(left === null) - Number(right === null) : sign * (left - right);
    };
    this.order = [...this.rows]
      .filter(([, row]) => row.name.toLowerCase().includes(wanted))
      .sort(([, a], [, b]) => compare(a, b))
      .map(([key]) => key);
    this.headers.forEach((header, i) => {
      header.ariaSort = COLUMNS[i].field === field ? (descending ? 'descending' : 'ascending') : null;
    });
    setText(byId('count'), wanted ? `${whole(this.order.length)} of ${whole(this.rows.size)}` : whole(this.rows.size));
  }

  private draw(): void {
    const { scroller, body, order, about } = this;
    body.style.height = `${order.length * ROW_HEIGHT}px`;
    const first = Math.max(Math.floor(scroller.scrollTop / ROW_HEIGHT) - SPARE_ROWS, 0);
    const keys = order.slice(first, first + Math.ceil(scroller.clientHeight / ROW_HEIGHT) + 2 * SPARE_ROWS);
    while (body.children.length > keys.length) body.lastChild?.remove();
    while (body.children.length < keys.length) body.append(emptyRow(body.children.length));
    this.grid.ariaRowCount = String(order.length + 1);
    this.grid.removeAttribute('aria-activedescendant');
    keys.forEach((key, i) => {
      const [node, row] = [body.children[i] as HTMLElement, this.rows.get(key)];
      if (!row || !about) return;
      node.dataset.key = key;
      node.style.top = `${(first + i) * ROW_HEIGHT}px`;
      node.ariaRowIndex = String(first + i + 2);
      node.ariaSelected = String(key === this.selected);
      if (key === this.selected) this.grid.setAttribute('aria-activedescendant', node.id);
      fill(node, row, about, this.isStale(key));
    });
  }

  private leaveSearch(event: KeyboardEvent): void {
    if (!['Enter', 'ArrowDown'].includes(event.key) || this.order.length === 0) return;
    event.preventDefault();
    this.grid.focus();
    this.goTo(0);
  }

  private move(event: KeyboardEvent): void {
    const page = Math.floor(this.scroller.clientHeight / ROW_HEIGHT);
    const steps: Partial<Record<string, number>> = {
      ArrowDown: 1,
      ArrowUp: -1,
      PageDown: page,
      PageUp: -page,
      End: Infinity,
      Home: -Infinity,
    };
    const step = steps[event.key];
    if (step === undefined || this.order.length === 0) return;
    event.preventDefault();
    this.goTo(Math.min(Math.max(this.order.indexOf(this.selected) + step, 0), this.order.length - 1));
  }

  private goTo(place: number): void {
    const { scroller } = this;
    const lowest = (place + 1) * ROW_HEIGHT - scroller.clientHeight;
    scroller.scrollTop = Math.min(Math.max(scroller.scrollTop, lowest), place * ROW_HEIGHT);
    this.onSelect(this.order[place]);
  }
}

function emptyRow(number: number): HTMLElement {
  return element(
    'div',
    { role: 'row', id: `row-${number}` },
    ...COLUMNS.map(() => element('div', { role: 'gridcell' })),
  );
}

function fill(node: HTMLElement, row: Row, about: About, stale: boolean): void {
  const figure = BRIEF[unitOf(row, about)];
  const annual =
    unitOf(row, about) === 'plain'
      ? figure
      : (value: number) => (value < 0.1 ? figure(value) : `${(100 * value).toFixed(1)}%`);
  // A flat portfolio has a forecast, of zero, and is never tested.
  const untested = row.kind === 'portfolio' && row.var !== null ? 'untested' : 'warm-up';
  const texts = [
    row.name,
    stale ? 'stale' : orDash(row.result, figure),
    orDash(row.volatilityAnnual, annual),
    ...[row.var, row.es].map((risk) => orDash(risk, figure) + (risk !== null && row.excluded > 0 ? '*' : '')),
    row.tooFewScenarios ? 'too few' : row.breaches === null ? untested : whole(row.breaches),
  ];
  texts.forEach((text, i) => setText(node.children[i], text));
  const marks = { rough: row.rough || stale, breached: row.breached && !stale, firing: row.firing > 0 };
  node.className = [
    row.kind,
    row.trafficLight ?? '',
    ...Object.entries(marks).flatMap(([name, on]) => (on ? name : [])),
  ].join(' ');
  const notes = [
    row.breached && 'breached its VaR',
    row.trafficLight && `${row.trafficLight} light`,
    row.firing > 0 && `${row.firing} firing`,
    row.rough && row.excluded + row.standIns === 0 && 'warming up',
    row.excluded > 0 && `* ${whole(row.excluded)} left out of its VaR and ES`,
    row.standIns > 0 && `${whole(row.standIns)} with a stand-in`,
    row.tooFewScenarios && `too few scenarios for ${exactPercent(about.level)}`,
    row.carried > 0 && `${whole(row.carried)} carried at the last price`,
  ];
  node.title = [`${row.name} at ${shortTime(row.time)}`, ...notes.filter(Boolean)].join(', ');
}
