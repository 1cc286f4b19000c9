import { type Input, isRejection } from '../../ingest/input';
import type { Lull } from '../../ingest/return-series';
import type { SavedSymbol } from '../assessor';
import { isDeskAlert, type SavedAlerts } from '../notify/ledger';
import type { AlertRecord, MonitorRecord } from '../records';
import type { Checkpoints, Part } from '../state/checkpoints';
import type { Cursor } from '../state/store';
import { symbolParts } from '../state/symbol-parts';
import { QuietBars } from './quiet-bars';
import { Unit, type Workshop } from './unit';

/** The symbols of one partition. */
export class PartitionUnit extends Unit {
  /** On the `performance` clock, the latest time up to which all its messages have been taken. */
  horizonMs = -Infinity;
  /**
   * Each symbol's `next`, as in `Part`. A checkpoint is written while messages go on coming, so most of its symbols are
   * somewhat past its cursor.
   */
  private readonly symbols = new Map<string, number>();
  readonly quietBars: QuietBars | undefined;

  /** @param siblings The monitor's other partitions. A symbol that comes on several has one state, saved with each. */
  constructor(
    readonly partition: number,
    checkpoints: Checkpoints,
    workshop: Workshop,
    private readonly siblings: ReadonlyMap<number, PartitionUnit>,
  ) {
    super(checkpoints, workshop);
    const { settings, series } = workshop.assessor;
    this.quietBars = settings.bars && new QuietBars(series);
  }

  /** Returns whether there was a checkpoint. */
  async load(): Promise<boolean> {
    const { alerts, push } = this.workshop;
    const saved: SavedAlerts[] = [];
    /** The symbols that another partition has a later state of. */
    const passed = new Set<string | null>();
    const cursor = await this.checkpoints.load({
      take: async (part) => {
        if ('symbol' in part && !(await this.restore(part.symbol, part.next))) passed.add(part.symbol.symbol);
        if ('alerts' in part) saved[0] = part.alerts;
      },
      undo: () => this.drop(),
    });
    if (!cursor) return false;
    const endings = saved.flatMap(({ firing, unsent }) =>
      alerts.restore({ firing: firing.filter(({ symbol }) => !passed.has(symbol)), unsent }),
    );
    this.markLoaded(cursor, endings.length > 0);
    await push([], endings);
    return true;
  }

  /** Takes from the seed the symbols that these inputs are the first of. */
  async warm(inputs: readonly Input[]): Promise<void> {
    const { seed, assessor, alerts, push } = this.workshop;
    const { latest } = assessor.series;
    if (!seed) return;
    for (const input of inputs) {
      if (isRejection(input) || latest.has(input.symbol) || latest.size >= assessor.settings.maxSymbols) continue;
      const { symbol } = input;
      const place = seed.placeOf(symbol);
      if (!place) continue;
      await assessor.restore(await seed.read(place), true);
      const firing = seed.contents.firing.filter((alert) => alert.symbol === symbol && !isDeskAlert(alert));
      if (firing.length > 0) await push([], alerts.announce(firing));
      this.symbols.set(symbol, 0);
    }
  }

  /** Pushes the inputs that lead up to a cursor. `settled` must resolve once all is done with them. */
  take(inputs: readonly Input[], cursor: Cursor, settled: Promise<unknown>): Promise<readonly MonitorRecord[]> {
    const { symbols, workshop } = this;
    const fresh = inputs.filter(
      ({ symbol, origin }) => symbol === undefined || Number(origin.offset) >= (symbols.get(symbol) ?? 0),
    );
    const { series } = workshop.assessor;
    const { skipped } = series;
    const records = workshop.push(fresh);
    if (skipped === 0 && series.skipped > 0) workshop.log.inform('skipping messages that the warm start already holds');
    const nowMs = performance.now();
    for (const input of fresh) {
      if (isRejection(input) || !series.latest.has(input.symbol)) continue;
      if (!symbols.has(input.symbol)) symbols.set(input.symbol, 0);
      this.quietBars?.hear(input.symbol, nowMs);
    }
    this.cursor = cursor;
    this.settled = settled;
    return records;
  }

  /** As `take`. */
  closeBars(lulls: readonly Lull[], settled: Promise<unknown>): Promise<unknown> {
    this.revision++;
    this.settled = settled;
    return this.workshop.push(lulls);
  }

  /** Passes over offsets that hold nothing for it. */
  moveTo(cursor: Cursor): void {
    if (cursor.era !== this.cursor.era) for (const symbol of this.symbols.keys()) this.symbols.set(symbol, 0);
    this.cursor = cursor;
  }

  async drop(): Promise<void> {
    const { assessor, alerts, onDrop } = this.workshop;
    const others = [...this.siblings.values()].filter((unit) => unit !== this);
    const gone = new Set(
      [...this.symbols.keys()].filter((symbol) => !others.some(({ symbols }) => symbols.has(symbol))),
    );
    const isGone = ({ symbol }: { symbol: string | null }) => symbol !== null && gone.has(symbol);
    const isAlertGone = (alert: AlertRecord) => !isDeskAlert(alert) && isGone(alert);
    this.symbols.clear();
    alerts.drop(isAlertGone);
    onDrop(isGone, isAlertGone);
    await assessor.drop([...gone]);
  }

  protected parts(): AsyncIterable<Part> {
    const nextOf = (symbol: string) => Math.max(this.cursor.offset, this.symbols.get(symbol) ?? 0);
    return symbolParts(this.workshop.assessor, [...this.symbols.keys()], nextOf);
  }

  protected readonly owns = (alert: AlertRecord) => !isDeskAlert(alert) && this.symbols.has(alert.symbol ?? '');

  /** Returns whether it was later than any state that the symbol has from another partition. */
  private async restore(saved: SavedSymbol, next: number): Promise<boolean> {
    const { assessor, alerts } = this.workshop;
    const held = assessor.series.latest.get(saved.symbol);
    this.symbols.set(saved.symbol, next);
    this.quietBars?.hear(saved.symbol, performance.now());
    if (held && held.timeMs >= saved.latest.timeMs) return false;
    const outdated = held
      ? [...alerts.firing.values()].filter((alert) => alert.symbol === saved.symbol && !isDeskAlert(alert))
      : [];
    if (outdated.length > 0) alerts.drop((alert) => outdated.includes(alert));
    await assessor.restore(saved, false);
    return true;
  }
}
