import { FEWEST_MOVES, MOST_RETURNS } from '../../calibration/names';
import type { Panel } from '../../calibration/subjects';
import { sizeOf } from '../../calibration/problem';
import { seenOf } from '../../filter/bank';
import { type ModelName, MODELS } from '../../filter/catalogue';
import type { Model, Seen } from '../../filter/model';
import { Staleness } from '../../filter/staleness';
import { Files } from '../../ingest/files/read-files';
import { type Input, InputError, isRejection, quoted, type Reading, type Rejection } from '../../ingest/input';
import { QualityWatch } from '../../ingest/quality/quality-watch';
import { type Observation, ReturnSeries } from '../../ingest/return-series';
import { DtWatch } from '../../ingest/quality/dt-watch';
import { resolveSettings } from '../../monitor/settings/settings';
import { SymbolForecasts } from '../../monitor/symbols/symbol-forecasts';
import { type BarFlags, barsOf } from '../flags';
import { counted, describeRejection, LOG, note, warn } from '../messages';
import { readingOf } from '../reading-flags';
import { type SampleSignals, SignalHistory } from './signals';

const [MOST_SYMBOLS, MOST_JOINED] = [50, 20];

export type InputFlags = Reading &
  BarFlags & { readonly last?: number; readonly maxAhead?: string; readonly dt?: number };

/** One symbol's returns, as a model's live filter would take them. */
export interface Sample extends SampleSignals {
  readonly symbol: string;
  readonly periods: readonly Seen[];
  readonly timesMs: readonly number[];
  /** What each return was divided by, for its time of day or its closure. */
  readonly scales: readonly number[];
  readonly isChange: boolean;
  /** How many stale prices were left out. */
  readonly stale: number;
  /** For a diffusion: `--dt`, if that was given. */
  readonly dt: number | undefined;
}

export function readSymbols(paths: readonly string[], flags: InputFlags, needsLevel: Model['needsLevel']) {
  return symbolsOf(new Files(paths, readingOf(flags), LOG, barsOf(flags)?.lengthMs).inputs(), flags, needsLevel);
}

/** Each symbol's returns. */
export async function symbolsOf(
  runs: AsyncIterable<readonly Input[]> | Iterable<readonly Input[]>,
  flags: InputFlags,
  needsLevel: Model['needsLevel'],
) {
  const { last = Infinity } = flags;
  const [bars, { maxAheadMs }] = [barsOf(flags), resolveSettings({ maxAhead: flags.maxAhead })];
  const series = new ReturnSeries({ maxAheadMs, bars, needsLevel });
  const quality = new QualityWatch(warn);
  const symbols = new Map<string, Observation[]>();
  const rejected: { count: number; first?: string } = { count: 0 };
  const take = (entry: Observation | Rejection) => {
    if (isRejection(entry)) {
      rejected.count++;
      rejected.first ??= describeRejection(entry.reason, entry.origin);
      return;
    }
    quality.hear(entry);
    const own = symbols.get(entry.symbol) ?? [];
    if (symbols.set(entry.symbol, own).size > MOST_SYMBOLS) {
      throw new InputError(`the input has over ${MOST_SYMBOLS} symbols: calibrate fewer at a time`);
    }
    if (own.push(entry) > 2 * last) own.splice(0, last);
    if (Math.min(own.length, last) > MOST_RETURNS) {
      throw new InputError(`${quoted(entry.symbol)} has over ${counted(MOST_RETURNS, 'return')}: use --last or --bar`);
    }
  };
  for await (const inputs of runs) series.take(inputs).forEach(take);
  series.take(series.endings()).forEach(take);
  quality.end();
  if (symbols.size === 0) throw new InputError(`found no returns; ${rejected.first ?? 'a return needs two prices'}`);
  if (rejected.first) note(`${counted(rejected.count, 'row')} rejected, starting with ${rejected.first}`);
  return [...symbols.values()].map((own) => own.slice(-last));
}

/** Stale prices are left out, as the live filter passes over them. Undefined if too few returns move. */
export function sampleOf(
  observations: readonly Observation[],
  model: ModelName,
  dt: number | undefined,
  keepsZeros: boolean,
): Sample | undefined {
  const { timed, arrives } = MODELS[model];
  // The time of day is learned against a forecast, and this is the cheapest that follows the volatility.
  const forecasts = new SymbolForecasts({ ...resolveSettings({ model, dt, levels: [0.99] }), expert: 'garch' }, '');
  const staleness = new Staleness();
  const lengths = MODELS[model].dynamicsOf && new DtWatch(dt, warn);
  const history = new SignalHistory();
  let stale = 0;
  const kept = observations.flatMap((observation) => {
    const evened = forecasts.even(observation);
    forecasts.observe(evened, undefined);
    lengths?.hear(observation);
    if (timed && (evened.period.closure || !(Number(evened.seconds) > 0))) return [];
    const seen = seenOf(evened, staleness.isStale(evened.value) && !keepsZeros);
    if (seen.stale && !arrives) {
      stale++;
      return [];
    }
    history.take(evened);
    return { seen, timeMs: observation.timeMs, scale: evened.period.scale };
  });
  if (kept.filter(({ seen }) => seen.value !== 0).length < FEWEST_MOVES) return undefined;
  const [{ symbol, isChange }] = observations;
  const [periods, timesMs] = [kept.map(({ seen }) => seen), kept.map(({ timeMs }) => timeMs)];
  const scales = kept.map(({ scale }) => scale);
  return { symbol, isChange, periods: evenlySpaced(periods), timesMs, scales, stale, dt, ...history.signals };
}

/** For a diffusion, all periods get the usual length. The live filter finds that from the latest alone. */
function evenlySpaced(periods: readonly Seen[]): readonly Seen[] {
  const lengths = Float64Array.from(periods.flatMap(({ dt }) => dt || [])).sort();
  if (lengths.length === 0) return periods;
  const dt = lengths[lengths.length >> 1];
  return periods.map((seen) => ({ ...seen, dt }));
}

/** Keeps the periods that every symbol has, with the same start and the same end. */
export function joined(samples: readonly Sample[]): { samples: Sample[]; panel: Panel } {
  if (samples.length < 2 || samples.length > MOST_JOINED) {
    throw new InputError(`--joint takes 2 to ${MOST_JOINED} symbols, not ${samples.length}`);
  }
  const places = samples.map(({ timesMs }) => new Map(timesMs.map((timeMs, t) => [timeMs, t])));
  const startsOf = (timeMs: number) => samples.map(({ timesMs }, i) => timesMs[(places[i].get(timeMs) ?? NaN) - 1]);
  const timesMs = samples[0].timesMs.filter(
    (timeMs) => places.every((own) => own.has(timeMs)) && new Set(startsOf(timeMs)).size === 1,
  );
  const common = samples.map((sample, i) => {
    const kept = <T>(column: readonly T[]) => timesMs.map((timeMs) => column[places[i].get(timeMs) ?? NaN]);
    return { ...sample, timesMs, periods: kept(sample.periods), scales: kept(sample.scales), covariates: undefined };
  });
  if (common.some(({ periods }) => periods.filter(({ value }) => value !== 0).length < FEWEST_MOVES)) {
    throw new InputError(`--joint needs ${FEWEST_MOVES} moves of each symbol in periods that they all have`);
  }
  const rows = timesMs.map((_, t) => common.map(({ periods }) => periods[t].value));
  return {
    samples: common,
    panel: { kind: 'joint', rows, scales: common.map(({ periods }) => Math.exp(sizeOf(periods).theta / 2)) },
  };
}
