import { type Input, isRejection } from '../../ingest/input';
import { isPortfolioStageAlert } from '../portfolios/portfolio-stage';
import type { MonitorRecord } from '../records';
import type { Checkpoints } from '../state/checkpoints';
import type { Cursor } from '../state/store';
import { Unit, type UnitContext } from '../state/unit';
import type { WarmStart } from '../state/warm-start';
import { QuietBars } from './quiet-bars';

/** The symbols of one partition. */
export class PartitionUnit extends Unit {
  /** On the `performance` clock, the latest time up to which all its messages have been taken. */
  horizonMs = -Infinity;
  private readonly quietBars: QuietBars | undefined;
  protected readonly kind = 'partition';

  /** @param siblings The monitor's other partitions. A symbol that comes on several has one state, saved with each. */
  constructor(
    readonly partition: number,
    checkpoints: Checkpoints,
    context: UnitContext,
    private readonly siblings: ReadonlyMap<number, PartitionUnit>,
  ) {
    super(checkpoints, context);
    const { settings, series } = context.pipeline.symbols;
    this.quietBars = settings.bars && new QuietBars(series);
  }

  override async load(): Promise<boolean> {
    const isFound = await super.load();
    for (const symbol of this.symbols.keys()) this.quietBars?.hear(symbol, performance.now());
    return isFound;
  }

  /** Takes from the warm start the symbols that these inputs are the first of. */
  async warm(inputs: readonly Input[], warmStart: WarmStart): Promise<void> {
    const { pipeline } = this.context;
    const { settings, series } = pipeline.symbols;
    for (const input of inputs) {
      if (isRejection(input) || series.latest.has(input.symbol) || series.latest.size >= settings.maxSymbols) continue;
      const { symbol } = input;
      const place = warmStart.placeOf(symbol);
      if (!place) continue;
      // Its alerts go first: a checkpoint that has the symbol must have them too.
      const firing = warmStart.contents.firing.filter((each) => each.symbol === symbol && !isPortfolioStageAlert(each));
      if (firing.length > 0) await pipeline.push({ type: 'savedAlerts', firing, areNews: true });
      await this.restore(await warmStart.read(place), true);
    }
  }

  /** Pushes the inputs that lead up to a cursor. The caller must then set `settled`. */
  take(inputs: readonly Input[], cursor: Cursor): Promise<readonly MonitorRecord[]> {
    const { symbols, partition } = this;
    const { pipeline, log } = this.context;
    const fresh = inputs.filter(
      ({ symbol, origin }) => symbol === undefined || Number(origin.offset) >= (symbols.get(symbol) ?? 0),
    );
    const { series } = pipeline.symbols;
    const { skipped } = series;
    const records = pipeline.push({ type: 'inputs', inputs: fresh, partition });
    if (skipped === 0 && series.skipped > 0) log.inform('skipping messages that the warm start already holds');
    const nowMs = performance.now();
    for (const input of fresh) {
      if (isRejection(input) || !series.latest.has(input.symbol)) continue;
      if (!symbols.has(input.symbol)) symbols.set(input.symbol, 0);
      this.quietBars?.hear(input.symbol, nowMs);
    }
    this.cursor = cursor;
    return records;
  }

  /** As `take`, for the bars that are due if there has been no message up to a time. Undefined if none is. */
  closeBars(horizonMs: number): Promise<readonly MonitorRecord[]> | undefined {
    const inputs = this.quietBars?.lulls(horizonMs) ?? [];
    if (inputs.length === 0) return undefined;
    this.revision++;
    return this.context.pipeline.push({ type: 'inputs', inputs, partition: this.partition });
  }

  /** Passes over offsets that hold nothing for it. */
  moveTo(cursor: Cursor): void {
    if (cursor.era !== this.cursor.era) for (const symbol of this.symbols.keys()) this.symbols.set(symbol, 0);
    this.cursor = cursor;
  }

  protected override ownSymbols(): string[] {
    const others = [...this.siblings.values()].filter((unit) => unit !== this);
    return super.ownSymbols().filter((symbol) => !others.some(({ symbols }) => symbols.has(symbol)));
  }
}
