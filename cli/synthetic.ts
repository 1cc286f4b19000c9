// The market that `simulate` makes from a model.
import { MODEL_NAMES, type ModelName, MODELS, typicalDynamics } from '../filter/catalogue';
import { checkDt } from '../filter/parameter-file';
import { DAY_MS, EARLIEST_MS, LATEST_MS } from '../ingest/time';
import { DEFAULT_MODEL } from '../monitor/settings/model';
import { checkSeed, wholeNumber } from '../monitor/settings/checks';
import { SettingsError } from '../monitor/settings/schema';
import { demoMarket } from '../simulator/demo-market';
import { typicalFactors, typicalVolatility } from '../simulator/factors';
import { simulateMarket, type Tick, timeOfStep, yearsOf } from '../simulator/market';
import { loadParameters, type ModelFlags } from './flags';
import { note } from './messages';

export interface SyntheticFlags extends ModelFlags {
  readonly model: 'auto' | ModelName;
  readonly symbols: number;
  readonly factors: number;
  readonly withSignals?: boolean;
  readonly steps: number;
  readonly start: number;
  readonly interval?: number;
  readonly exact?: boolean;
  readonly truth?: boolean;
  readonly demo?: boolean;
  readonly symbol?: string | undefined;
}

const MINUTE_MS = 60_000;
const MOST_FACTORS = 20;

const isExact = (model: ModelName) => typicalDynamics(model)?.unit !== undefined;

export function synthetic(flags: SyntheticFlags, history: number): Generator<Tick[]> {
  const { start: startMs, truth = false } = flags;
  const given = loadParameters(flags);
  const model = given?.model ?? (flags.model === 'auto' ? DEFAULT_MODEL : flags.model);
  const { typical, timed, arrives, needsLevel, observesImplied } = MODELS[model];
  const parameters = given?.parameters ?? typical;
  if (arrives && flags.interval !== undefined)
    throw new SettingsError(`model ${model} sets its own pace, so --interval does not apply`);
  if (timed && history > 0) throw new SettingsError(`model ${model} has times of its own, so --history does not apply`);
  if (flags.exact && !isExact(model)) {
    throw new SettingsError(
      `model ${model} cannot be simulated exactly; --exact serves ${MODEL_NAMES.filter(isExact).join(', ')}`,
    );
  }
  const factorCount = wholeNumber('factors', flags.factors, 0, MOST_FACTORS);
  if ((timed || needsLevel) && (factorCount > 0 || flags.withSignals)) {
    throw new SettingsError(
      `${factorCount > 0 ? '--factors' : '--with-signals'} needs a model of returns at even times, such as svj; ` +
        `${model} ${timed ? 'has times of its own' : 'gives levels'}`,
    );
  }
  if (observesImplied && factorCount > 0) {
    throw new SettingsError(
      `the implied volatility of ${model} would leave out the variance of --factors; use --model heston --with-signals`,
    );
  }
  if (given?.effects)
    note('the effects of signals in --params are not simulated, so the volatility moves less than in their fit');
  if (needsLevel) note(`the prices of model ${model} are levels: read them with --values levels`);
  const count = wholeNumber('symbols', flags.symbols, 1, 100_000);
  const steps = wholeNumber('steps', flags.steps, 1, 1e12);

  const fits = (intervalMs: number) => timeOfStep({ startMs, intervalMs }, steps - 1) <= LATEST_MS;
  const dt = flags.dt === undefined ? given?.dt : checkDt(flags.dt);
  const isDiffusion = MODELS[model].dynamicsOf !== undefined;
  const wanted = timed ? [1000] : [...(isDiffusion && dt ? [intervalOf(dt)] : []), DAY_MS];
  const intervalMs = flags.interval ?? wanted.find(fits) ?? MINUTE_MS;
  if (isDiffusion && dt && Math.abs(yearsOf(intervalMs) / dt - 1) > 1e-3)
    note(`the times do not show a period's length: read them with --dt ${dt}`);
  if (!fits(intervalMs))
    throw new SettingsError(`${steps} steps would run past the year 2261; use a shorter --interval`);

  const firstMs = timeOfStep({ startMs, intervalMs }, -history);
  if (firstMs < EARLIEST_MS) throw new SettingsError(`a history of ${history} steps would begin before the year 1678`);
  const timing = { steps: history + steps, startMs: firstMs, intervalMs, seed: checkSeed(flags.seed) };
  if (flags.demo) return demoMarket(timing, history);

  const symbolAt = (i: number) => (count === 1 && flags.symbol ? flags.symbol : `${flags.symbol ?? 'SIM'}${i + 1}`);
  const instruments = new Map(Array.from({ length: count }, (_, i) => [symbolAt(i), parameters]));
  const market = { ...timing, model, instruments, dt, isExact: flags.exact, signals: flags.withSignals, truth };
  if (factorCount === 0) return simulateMarket(market);
  const volatility = typicalVolatility(model, parameters, { seconds: intervalMs / 1000, dt: yearsOf(intervalMs) });
  const factors = typicalFactors(factorCount, [...instruments.keys()], volatility, timing.seed);
  return simulateMarket({ ...market, factors });
}

/** A trading day, or so much of the calendar. */
function intervalOf(dt: number): number {
  const days = 365 * dt;
  return days > 0.8 && days < 1.5
    ? DAY_MS
    : Math.max(Math.round(days > 4.5 ? Math.round(days) * DAY_MS : days * DAY_MS), 1);
}
