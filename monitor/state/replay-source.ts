import type { SavedPrice } from '../../ingest/files/implied-actions';
import { type Input, isRejection } from '../../ingest/input';
import type { Latest } from '../../ingest/return-series';
import { isoTime } from '../../ingest/time';
import type { PortfolioStage } from '../portfolios/portfolio-stage';
import { type Batch, type Batches, feed, type Source } from '../sources';
import { encode } from '../symbols/encoding';
import { Checkpoints } from './checkpoints';
import { identityOf } from './identity';
import type { Store } from './store';
import { Unit, type UnitContext } from './unit';

export const REPLAY_UNIT = 'replay';

/** No zone's midnight comes longer before UTC's. */
const LONGEST_LEAD_MS = 14 * 3_600_000;

export interface Resumption extends Pick<UnitContext, 'alerts' | 'log'> {
  readonly store: Store;
  readonly saveEveryMs: number;
  /** Called once state has been found, with each symbol's latest prices in it. */
  readonly onResume: (prices: Map<string, readonly SavedPrice[]>) => void;
}

/** All the state of a run. Files have no offsets, so its cursor stays at the start. */
class ReplayUnit extends Unit {
  protected readonly kind = 'replay';

  override async save(): Promise<number> {
    const { pipeline } = this.context;
    await pipeline.drain();
    for (const symbol of pipeline.symbols.series.latest.keys()) this.symbols.add(symbol);
    return super.save();
  }
}

/** History that goes on from where an earlier run stopped, and leaves its own state for the next. */
export function resumingSource(batches: Batches, { store, alerts, log, saveEveryMs, onResume }: Resumption): Source {
  return async (connect) => {
    const pipeline = connect();
    const { settings, series } = pipeline.symbols;
    const { latest } = series;
    const unit = new ReplayUnit(new Checkpoints(store, REPLAY_UNIT, identityOf(settings), log), {
      pipeline,
      alerts,
      log,
    });
    if (await unit.load()) {
      const newestMs = [...latest.values()].reduce((most, { timeMs }) => Math.max(most, timeMs), -Infinity);
      log.inform(`going on from ${store.title}, which holds returns up to ${isoTime(newestMs)}`);
      onResume(savedPrices(latest, pipeline.portfolios));
    }
    const progress = () => encode([[...latest], series.eventsTaken, pipeline.portfolios.save()]);
    const loaded = progress();
    let savedMs = performance.now();
    await feed(pipeline, againstState(batches, latest), async () => {
      if (performance.now() - savedMs < saveEveryMs) return;
      await unit.save();
      savedMs = performance.now();
    });
    await pipeline.push({ type: 'ended', isFinal: false });
    await alerts.close('patiently');
    if (series.skipped > 0)
      log.inform(`skipped ${series.skipped.toLocaleString('en-US')} rows that the state already holds`);
    // A run that adds nothing saves nothing, so that the checkpoint to fall back on stays an earlier one.
    const isChanged = unit.unsavedMs() !== undefined || Buffer.compare(loaded, progress()) !== 0;
    if (latest.size + series.saveRetired().length > 0 && isChanged) await unit.save();
  };
}

/** Bars that were built from trades have no row of their own to be compared with. */
function savedPrices(latest: ReadonlyMap<string, Latest>, stage: PortfolioStage): Map<string, readonly SavedPrice[]> {
  const prices = new Map<string, readonly SavedPrice[]>();
  for (const [symbol, { timeMs, level = NaN, open }] of latest) {
    const before = stage.markBefore(symbol, timeMs);
    if (!open && level > 0) prices.set(symbol, [...(before ? [before] : []), { timeMs, price: level }]);
  }
  return prices;
}

/** A symbol's stage skips whatever is dated within its saved state. This mends the two cases in which a date misleads it. */
async function* againstState(batches: Batches, latest: ReadonlyMap<string, Latest>): AsyncGenerator<Batch> {
  // State may hold a daily bar at its local midnight, a few hours before the date that the bar has now.
  const asSaved = (input: Input): Input => {
    if (isRejection(input) || input.localDayMs !== input.timeMs) return input;
    const saved = latest.get(input.symbol);
    const leadMs = saved?.resumed ? input.timeMs - saved.timeMs : 0;
    return leadMs > 0 && leadMs <= LONGEST_LEAD_MS ? { ...input, timeMs: input.timeMs - leadMs } : input;
  };
  for await (const batch of batches) {
    if (!('events' in batch)) yield batch.map(asSaved);
    // A bad event may be news, however old its date.
    else
      yield {
        events: batch.events.map((each) =>
          isRejection(each) && latest.has(each.symbol ?? '') ? { ...each, timeMs: undefined } : each,
        ),
      };
  }
}
