import { isYield } from '../../../filter/yields/models';
import { isoTime } from '../../../ingest/time';
import { is, type Saved, stored } from '../../../numerics/saved';
import type { Mark, Revision } from '../../../risk/portfolio/mark';
import { Periods } from '../../../risk/portfolio/periods';
import type { CurveRecord } from '../../curve-records';
import type { MonitorRecord } from '../../records';
import { issuesOf, revise } from '../../revision';
import type { CurveModel, CurveSettings } from '../../settings/curves';
import { type CurveState, CurveStep, NO_STATE, SAVED_STATE } from './curve-step';

const SAVED = stored('curve', {
  name: is.text,
  /** The tenors and the model that `base` is of. */
  recipe: is.text,
  symbols: is.list(is.text),
  periods: is.nested,
  settledMs: is.number,
  base: SAVED_STATE,
  rows: is.list(is.fields({ timeMs: is.number, percents: is.numbers })),
});

/** A period that has closed, but can still change. */
interface Row {
  readonly timeMs: number;
  /** By tenor, with NaN for one that is missing. */
  readonly percents: number[];
  /** After it. */
  state: CurveState;
  record: CurveRecord | undefined;
}

/** Follows one curve with its model. A late or corrected yield runs the latest periods again. */
export class CurveWatch {
  private readonly step: CurveStep;
  private readonly recipe: string;
  private readonly periods: Periods<void>;
  private rows: Row[] = [];
  /** The time of the latest period that can no longer change, and the state after it. */
  private settledMs = -Infinity;
  private base = NO_STATE;
  /** The time of the earliest row whose record is out of date. */
  private changedMs = Infinity;
  private readonly warned = new Set<string>();

  /** @param reach How many periods can change. */
  constructor(
    readonly name: string,
    private readonly curve: CurveSettings & { readonly model: CurveModel },
    private readonly reach: number,
    private readonly warn: (message: string) => void,
    saved?: unknown,
  ) {
    const { kind, frequency, years, symbols, model, waitMs } = curve;
    this.step = new CurveStep(name, curve, model);
    if (!model.hasConverged) warn(`the model of curve ${name} comes from a fit that had not converged`);
    this.recipe = JSON.stringify([kind, frequency, years, symbols, model.parameters]);
    const take = (mark: Mark) => this.set(mark.symbol, mark.timeMs, mark.price);
    this.periods = new Periods({ periodMs: undefined, waitMs }, { open: () => true, take, close: () => undefined });
    if (saved !== undefined) this.restore(SAVED(saved));
    for (const symbol of symbols) if (!this.periods.has(symbol)) this.periods.join(symbol, -Infinity, [], false);
  }

  takeMark(mark: Mark, records: MonitorRecord[]): void {
    this.periods.add(mark);
    this.report(records);
  }

  /** Its marks are no later than those that the symbol has given. */
  revise({ symbol, fromMs, toMs, marks }: Omit<Revision, 'type'>, isRetired: boolean, records: MonitorRecord[]): void {
    if (!this.periods.has(symbol)) return;
    const isWithin = ({ timeMs }: { readonly timeMs: number }) => timeMs >= fromMs && timeMs <= toMs;
    const times = new Set(marks.map(({ timeMs }) => timeMs));
    for (const { timeMs } of this.rows.filter(isWithin)) if (!times.has(timeMs)) this.set(symbol, timeMs, NaN);
    const waiting = this.periods.leave(symbol).filter((mark) => !isWithin(mark));
    // Those of periods that have closed come straight back to `set`.
    const all = [...waiting, ...marks].sort((a, b) => a.timeMs - b.timeMs);
    this.periods.join(symbol, -Infinity, all, isRetired);
    this.close(-Infinity, records);
  }

  /** The symbol is not waited for until it has another mark. */
  finish(symbol: string, records: MonitorRecord[]): void {
    if (!this.periods.has(symbol)) return;
    this.periods.join(symbol, -Infinity, this.periods.leave(symbol), true);
    this.close(-Infinity, records);
  }

  /** @param isSettled Whether the feed has been up to date for long enough to have shown its symbols. */
  wait(elapsedMs: number, isSettled: boolean, records: MonitorRecord[]): void {
    this.periods.wait(elapsedMs);
    this.report(records);
    if (isSettled) this.nameAbsent();
  }

  end(isFinal: boolean, records: MonitorRecord[]): void {
    if (!isFinal) this.periods.flushEarlier();
    this.close(isFinal ? Infinity : -Infinity, records);
    this.nameAbsent();
  }

  save(): Saved<typeof SAVED> {
    const { name, recipe, settledMs, base } = this;
    const rows = this.rows.map(({ timeMs, percents }) => ({ timeMs, percents }));
    return { name, recipe, symbols: this.curve.symbols, periods: this.periods.save(), settledMs, base, rows };
  }

  /** Under another model or other tenors, the filter starts again from the oldest row. */
  private restore({ recipe, symbols, periods, settledMs, base, rows }: Saved<typeof SAVED>): void {
    const own = this.curve.symbols;
    this.periods.restore(periods);
    for (const symbol of symbols) if (!own.includes(symbol)) this.periods.leave(symbol);
    [this.settledMs, this.base] = [settledMs, recipe === this.recipe ? base : NO_STATE];
    this.rows = rows.map(({ timeMs, percents }) =>
      blankRow(
        timeMs,
        own.map((symbol) => percents[symbols.indexOf(symbol)] ?? NaN),
      ),
    );
    this.runFrom(0);
  }

  private close(untilMs: number, records: MonitorRecord[]): void {
    this.periods.flush(untilMs);
    this.report(records);
  }

  private set(symbol: string, timeMs: number, given: number): void {
    const { rows, curve } = this;
    if (timeMs <= this.settledMs)
      return this.warnOnce('late', `cannot go back to ${isoTime(timeMs)} for ${symbol}, and keeps its old records`);
    const percent = isYield(given) ? given : NaN;
    if (!Object.is(percent, given))
      this.warnOnce(
        'wild',
        `leaves out ${symbol} at ${isoTime(timeMs)}, and any more like it: ${given} is no yield in percent`,
      );
    let place = rows.findLastIndex((row) => row.timeMs <= timeMs);
    if (rows[place]?.timeMs !== timeMs)
      rows.splice(
        ++place,
        0,
        blankRow(
          timeMs,
          curve.symbols.map(() => NaN),
        ),
      );
    else if (Object.is(rows[place].percents[curve.symbols.indexOf(symbol)], percent)) return;
    rows[place].percents[curve.symbols.indexOf(symbol)] = percent;
    this.changedMs = Math.min(this.changedMs, timeMs);
  }

  private report(records: MonitorRecord[]): void {
    const { rows, changedMs } = this;
    if (changedMs === Infinity) return;
    this.changedMs = Infinity;
    const first = rows.findLastIndex(({ timeMs }) => timeMs < changedMs) + 1;
    const given = () => rows.slice(first).flatMap(({ record }) => record ?? []);
    const before = given().flatMap(issuesOf);
    this.runFrom(first);
    for (const record of revise(before, given())) records.push(record);
    const settled = rows.splice(0, rows.length - this.reach).at(-1);
    if (settled) [this.settledMs, this.base] = [settled.timeMs, settled.state];
  }

  private runFrom(first: number): void {
    let state = first === 0 ? this.base : this.rows[first - 1].state;
    for (const row of this.rows.slice(first)) {
      const result = this.step.from(state, row.timeMs, row.percents);
      row.record = result?.record;
      row.state = state = result?.state ?? state;
      if (row.percents.some((percent, i) => !Number.isNaN(percent) && (row.record?.tenors[i].zero ?? null) === null))
        this.warnOnce(
          'lone',
          `leaves out par yields with too few shorter ones at the same time, as at ${isoTime(row.timeMs)}; --bar lines up times that differ`,
        );
    }
  }

  private nameAbsent(): void {
    const isSeen = (symbol: string) => {
      const tenor = this.curve.symbols.indexOf(symbol);
      return this.rows.some(({ percents }) => !Number.isNaN(percents[tenor]));
    };
    const absent = this.periods.absent.filter((symbol) => !isSeen(symbol));
    if (absent.length > 0)
      this.warnOnce('absent', `has had no yields of ${absent.join(', ')}; it waits for them, so check the config`);
  }

  private warnOnce(topic: string, message: string): void {
    if (!this.warned.has(topic)) this.warn(`curve ${this.name} ${message}`);
    this.warned.add(topic);
  }
}

function blankRow(timeMs: number, percents: number[]): Row {
  return { timeMs, percents, state: NO_STATE, record: undefined };
}
