// What one return costs: on each back end, and with and without the work around the filter step.
import { observedPeriod, openingPeriod } from '../filter/coefficients';
import { drawsAt } from '../filter/engine';
import { SimdEngine } from '../filter/simd/simd-engine';
import { createMonitor, type MonitorOptions } from '../index';
import { DEFAULTS } from '../monitor/settings';
import { RandomStream } from '../numerics/random';
import { TYPICAL_SHARE } from '../simulator/market';
import { feed, type Figure, inTurns, timeMs } from './measure';

const ROUNDS = 11;
/** Particles times returns in one timed round. */
const WORK = 2 ** 21;

/** Microseconds a return, from a message to its records. */
function wholeStep(options: MonitorOptions & { particles: number }): () => Promise<number> {
  const [monitor, next, steps] = [createMonitor(options), feed(1), WORK / options.particles];
  return async () => {
    const ticks = next(steps);
    return (1000 * (await timeMs(() => monitor.observe(ticks)))) / steps;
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
  for (const particles of [DEFAULTS.particles, 4096]) {
    const [scalar, simd, bare] = await inTurns(ROUNDS, [
      wholeStep({ particles, backend: 'scalar' }),
      wholeStep({ particles, backend: 'simd' }),
      bareStep(particles),
    ]);
    const detail = (a: number, b: number) => `${a.toFixed(1)} and ${b.toFixed(1)} microseconds a return`;
    yield {
      measure: `simd against scalar, ${particles} particles`,
      detail: detail(simd, scalar),
      value: scalar / simd,
      target: { least: 3 },
    };
    yield {
      measure: `default step against bare, ${particles} particles`,
      detail: detail(simd, bare),
      value: simd / bare,
      target: { most: 4 },
    };
  }
}
