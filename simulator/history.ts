import type { BarSettings } from '../ingest/bars';
import { type Input, isRejection, type Rejection } from '../ingest/input';
import { ReturnSeries } from '../ingest/return-series';
import { addSignals } from '../ingest/signals';
import { DAY_MS, isoTime } from '../ingest/time';
import type { Tick } from './market';

/** Recorded quotes as ticks of returns, so that a monitor sees what a replay of the same file would. */
export async function* historyTicks(
  batches: AsyncIterable<readonly Input[]>,
  onRejected: (rejection: Rejection) => void,
  bars?: BarSettings,
): AsyncGenerator<Tick[]> {
  const series = new ReturnSeries({ maxAheadMs: DAY_MS, bars });
  async function* withEnding() {
    yield* batches;
    yield series.endings();
  }
  for await (const inputs of withEnding()) {
    const ticks: Tick[] = [];
    for (const accepted of series.take(inputs)) {
      if (isRejection(accepted)) onRejected(accepted);
      else
        ticks.push({
          type: 'observation',
          symbol: accepted.symbol,
          time: isoTime(accepted.timeMs),
          return: accepted.value,
          ...(accepted.range > 0 && { range: accepted.range }),
          ...addSignals({}, accepted.realised, accepted.implied),
        });
    }
    if (ticks.length > 0) yield ticks;
  }
}
