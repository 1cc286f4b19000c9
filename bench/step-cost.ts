// What one return costs: on each back end, and with and without the work around the filter step.
import { observedPeriod, openingPeriod } from '../filter/coefficients';
import { drawsAt } from '../filter/engine';
import { SimdEngine } from '../filter/simd/simd-engine';
import { createMonitor, type MonitorOptions } from '../index';
import { BATCH_SIZE } from '../monitor/sources';
import { OPTIONS } from '../monitor/settings/options';
import { RandomStream } from '../numerics/random';
import { TYPICAL_SHARE } from '../filter/models/log-variance';
import { feed, type Figure, inTurns, ratio, timeMs } from './measure';

const ROUNDS = 21;
const UNIT = 'microseconds a return';
/** Particles times returns in one timed round. */
const WORK = 2 ** 21;

/** Microseconds a return, from a message to its records, in the pipeline's batches. */
function wholeStep(
  options: MonitorOptions & { particles: number },
  symbols = 1,
  steps = WORK / options.particles,
): () => Promise<number> {
  const [monitor, next] = [createMonitor(options), feed(symbols)];
  return async () => {
    let ms = 0;
    for (let left = steps; left > 0; left -= BATCH_SIZE) {
      const ticks = next(Math.min(left, BATCH_SIZE));
      ms += await timeMs(() => monitor.observe(ticks));
    }
    return (1000 * ms) / steps;
  };
}

/** Microseconds a return for the SIMD engine alone: weigh, resample, move and order. */
function bareStep(particles: number): () => Promise<number> {
  const engine = new SimdEngine({ particles, lags: [] });
  const [cloud, random, next, steps] = [engine.addCloud(), new RandomStream(1, 'bench'), feed(1), WORK / particles];
  let step = 0;
  return async () => {
    const ticks = next(steps);
    const ms = await timeMs(async () => {
      for (const tick of ticks) {
        const period =
          step === 0 ? openingPeriod(TYPICAL_SHARE) : observedPeriod(TYPICAL_SHARE, TYPICAL_SHARE.theta, tick.return);
        await engine.step([{ cloud, step, period, draws: drawsAt(random, step++), lagged: [] }]);
      }
    });
    return (1000 * ms) / steps;
  };
}

export async function* stepCost(): AsyncGenerator<Figure> {
  for (const particles of [OPTIONS.particles.default, 4096]) {
    const [scalar, simd, bare] = await inTurns(ROUNDS, [
      wholeStep({ particles, backend: 'scalar' }),
      wholeStep({ particles, backend: 'simd' }),
      bareStep(particles),
    ]);
    yield ratio(`scalar against simd, ${particles} particles`, [scalar, simd], UNIT, { least: 3 });
    yield ratio(`default step against bare, ${particles} particles`, [simd, bare], UNIT, { most: 4 });
  }
}

/** What the optional parts cost, beside the default step. */
export async function* extras(): AsyncGenerator<Figure> {
  const particles = OPTIONS.particles.default;
  const positions = Object.fromEntries(Array.from({ length: 10 }, (_, i) => [`S${i}`, 1]));
  const [usual, alone, horizon, portfolio] = await inTurns(ROUNDS, [
    wholeStep({ particles }),
    wholeStep({ particles, model: 'svj' }),
    wholeStep({ particles, horizon: [10] }, 1, 128),
    wholeStep({ particles, portfolios: { book: { positions } } }, 10),
  ]);
  yield ratio('the pool against svj alone', [usual, alone], UNIT);
  yield ratio('with a ten-period horizon against without', [horizon, usual], UNIT);
  yield ratio('in a portfolio of ten against outside one', [portfolio, usual], UNIT);
}
