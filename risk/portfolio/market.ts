import { is, type Saved, stored } from '../../numerics/saved';
import { type Action, type Mark, NO_EXTRAS, type Revision } from './mark';
import { FEWEST_SCENARIOS } from './scenarios';
import { type Need, Tape, type TapeShape } from './tape';

/** A symbol that no input has. It has a mark at each time that any symbol is the first to reach. */
export const BEAT = '';

const MOST_RETIRED = 100_000;
/** A symbol's dividends are only needed while their periods may be gone over again. */
const MOST_DIVIDENDS = 1000;

const SAVED = stored('market', {
  tapes: is.list(is.fields({ symbol: is.text, tape: is.nested })),
  actions: is.list(
    is.fields({
      symbol: is.text,
      timeMs: is.number,
      ratio: is.number,
      dividend: is.number,
      isBeforePrices: is.boolean,
    }),
  ),
  retired: is.list(
    is.fields({ symbol: is.text, fromMs: is.number, toMs: is.number, latest: is.each(['price', 'timeMs'], is.number) }),
  ),
  seasonedMs: is.number,
});

type Entry = Omit<Action, 'type'>;
/** Until its next return, if it has had one. */
type Retirement = Saved<typeof SAVED>['retired'][number];

/** What is known of every symbol, whoever holds it: its history, its splits and dividends, and whether it is retired. */
export class Market {
  readonly tapes = new Map<string, Tape>();
  /** By symbol, in order of time. */
  private readonly actions = new Map<string, Entry[]>();
  /** By symbol, the latest. */
  readonly retired = new Map<string, Retirement>();
  /** From when a symbol has had twice the history that scenarios need, so that no portfolio is still waiting for its first. */
  seasonedMs = Infinity;
  /** It changes whenever `shares` may have. */
  version = 0;

  constructor(
    private readonly shape: TapeShape,
    private readonly needOf: (symbol: string) => Need,
  ) {}

  get latestMs(): number {
    return this.tapes.get(BEAT)?.recent.latestMs ?? -Infinity;
  }

  /** Whether any symbol has been watched for long enough to have scenarios. */
  get isMature(): boolean {
    return [...this.tapes.values()].some(({ age }) => age >= FEWEST_SCENARIOS);
  }

  /** Returns the mark of the beat, if this is the first of its time. */
  add(mark: Mark): Mark | undefined {
    const { symbol, timeMs } = mark;
    const [tape, retirement] = [this.tapeOf(symbol), this.retired.get(symbol)];
    if (retirement?.toMs === Infinity) retirement.toMs = timeMs;
    tape.add(mark, this.needOf);
    if (tape.age >= 2 * FEWEST_SCENARIOS) this.seasonedMs = Math.min(this.seasonedMs, timeMs);
    if (timeMs <= this.latestMs) return undefined;
    const beat = beatOf(mark);
    this.tapeOf(BEAT).add(beat, this.needOf);
    return beat;
  }

  /** Puts marks in the place of a symbol's recent ones. Returns, by symbol, from when they and the beat differ. */
  revise({ symbol, fromMs, toMs, marks }: Omit<Revision, 'type'>): [string, number][] {
    const [tape, beat] = [this.tapeOf(symbol), this.tapeOf(BEAT)];
    const marksIn = (own: Tape) => own.from(fromMs).filter(({ timeMs }) => timeMs <= toMs);
    const timesIn = (own: Tape) => marksIn(own).map(({ timeMs }) => timeMs);
    const [before, beats] = [timesIn(tape), new Map(marksIn(beat).map((each) => [each.timeMs, each]))];
    const changedMs = tape.replace(fromMs, toMs, marks);
    const hasMarkAt = (timeMs: number) =>
      [...this.tapes.values()].some((own) => own !== beat && own.from(timeMs, 1).at(0)?.timeMs === timeMs);
    const after = new Set(timesIn(tape));
    for (const timeMs of before) if (!after.has(timeMs) && !hasMarkAt(timeMs)) beats.delete(timeMs);
    for (const mark of marksIn(tape)) if (!before.includes(mark.timeMs)) beats.set(mark.timeMs, beatOf(mark));
    const beatMs = beat.replace(
      fromMs,
      toMs,
      [...beats.values()].sort((a, b) => a.timeMs - b.timeMs),
    );
    const changes: [string, number][] = [
      [symbol, changedMs],
      [BEAT, beatMs],
    ];
    return changes.filter(([, timeMs]) => timeMs < Infinity);
  }

  /** Returns whether it is news. */
  act({ symbol, timeMs, ratio, dividend, isBeforePrices }: Entry): boolean {
    const own = this.actions.get(symbol) ?? [];
    const old = own.find((each) => each.timeMs === timeMs) ?? { ratio: 1, dividend: 0 };
    if (old.ratio === ratio && old.dividend === dividend) return false;
    const all = [...own.filter((each) => each !== old), { symbol, timeMs, ratio, dividend, isBeforePrices }];
    all.sort((a, b) => a.timeMs - b.timeMs);
    this.version++;
    this.actions.set(
      symbol,
      all.filter((each, i) => each.ratio !== 1 || i >= all.length - MOST_DIVIDENDS),
    );
    return true;
  }

  /** What one share at a time has become, or had been, at another. From -Infinity is from the symbol's first price. */
  shares(symbol: string, fromMs: number, toMs: number): number {
    if (toMs < fromMs) return 1 / this.shares(symbol, toMs, fromMs);
    return this.actionsBetween(symbol, fromMs, toMs).reduce((shares, { ratio }) => shares * ratio, 1);
  }

  /** What one share at a time has been paid by a later one, or less what it had yet to be paid at an earlier one. */
  dividends(symbol: string, fromMs: number, toMs: number): number {
    if (toMs < fromMs) return -this.dividends(symbol, toMs, fromMs) * this.shares(symbol, fromMs, toMs);
    return this.actionsBetween(symbol, fromMs, toMs).reduce(
      (sum, { timeMs, dividend }) => sum + dividend * this.shares(symbol, fromMs, timeMs),
      0,
    );
  }

  /** At a time, or by default after all that it has had. */
  isRetired(symbol: string, timeMs = Number.MAX_VALUE): boolean {
    const own = this.retired.get(symbol);
    return own !== undefined && own.fromMs <= timeMs && timeMs < own.toMs;
  }

  retire(symbol: string, fromMs: number): void {
    const { price = NaN, timeMs = fromMs } = this.tapes.get(symbol)?.before(Infinity) ?? {};
    this.retired.set(symbol, { symbol, fromMs, toMs: Infinity, latest: { price, timeMs } });
    if (this.retired.size <= MOST_RETIRED) return;
    for (const each of [...this.retired.keys()].slice(0, MOST_RETIRED / 10)) this.retired.delete(each);
  }

  save(): Saved<typeof SAVED> {
    return {
      tapes: [...this.tapes].map(([symbol, tape]) => ({ symbol, tape: tape.save() })),
      actions: [...this.actions.values()].flat(),
      retired: [...this.retired.values()],
      seasonedMs: this.seasonedMs,
    };
  }

  restore(saved: unknown): void {
    const { tapes, actions, retired, seasonedMs } = SAVED(saved);
    this.seasonedMs = seasonedMs;
    for (const { symbol, tape } of tapes) this.tapeOf(symbol).restore(tape);
    for (const each of actions) if (!this.actions.get(each.symbol)?.push(each)) this.actions.set(each.symbol, [each]);
    for (const each of retired) this.retired.set(each.symbol, each);
  }

  private actionsBetween(symbol: string, fromMs: number, toMs: number): readonly Entry[] {
    const isBetween = ({ timeMs, isBeforePrices }: Entry) =>
      timeMs > fromMs && timeMs <= toMs && !(isBeforePrices && fromMs === -Infinity);
    return this.actions.get(symbol)?.filter(isBetween) ?? [];
  }

  private tapeOf(symbol: string): Tape {
    let tape = this.tapes.get(symbol);
    if (!tape) this.tapes.set(symbol, (tape = new Tape(symbol, this.shape)));
    return tape;
  }
}

/** The beat of a row of daily history is such a row too. */
function beatOf({ timeMs, more }: Mark): Mark {
  const rowMs = more?.today?.rowMs ?? null;
  const today = { rowMs, closed: [], closedDayMs: null, scale: 0, isAllWeek: false };
  return {
    type: 'mark',
    symbol: BEAT,
    timeMs,
    value: 0,
    price: NaN,
    perYear: NaN,
    isChange: false,
    warmingUp: false,
    next: null,
    scales: null,
    more: rowMs === null ? null : { ...NO_EXTRAS, today },
  };
}
