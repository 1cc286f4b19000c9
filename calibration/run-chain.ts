import type { Point } from '../filter/bayes/draws';
import { QuickRandom } from '../numerics/quick-random';
import { RandomStream } from '../numerics/random';
import type { Effort } from './chain';
import { addPath, type PathSums } from './history';
import { methodOf } from './methods';
import { Problem } from './problem';
import { stopwatch } from './stopwatch';
import { chainOf, type Subject } from './subjects';

export interface Job extends Effort {
  readonly subject: Subject;
  readonly seed: number;
  /** For all the chains together. Those that it cuts short say so. */
  readonly maxMs?: number;
}

export interface ChainResult {
  readonly points: readonly Point[];
  /** These three are as a chain's, and empty if it has none. */
  readonly weights: readonly number[];
  readonly coarser: readonly Point[];
  readonly uncorrected: readonly Point[];
  readonly paths: PathSums | undefined;
  readonly doubt: string | undefined;
}

/** Of each chain's paths, about this many are summed. */
const PATHS = 250;

export const [FEWEST_DRAWS, MOST_DRAWS] = [20, 100_000];

/** Unless `maxMs` cuts it short, its result depends on the job and the index alone. `report` is told the share that is done. */
export function runChain(job: Job, index: number, report: (share: number) => void = () => undefined): ChainResult {
  const { subject, burnIn, iterations, maxMs = Infinity } = job;
  const elapsedMs = stopwatch();
  const spent = () => elapsedMs() / maxMs;
  const dice = new QuickRandom(new RandomStream(job.seed, 'calibration'), index);
  const chain = chainOf(subject, dice);
  const isAlone = subject.kind === 'series';
  const burning = isAlone && methodOf(subject.method).isApproximate ? 0.9 : burnIn / (burnIn + iterations);
  let isCut = false;
  for (let step = 0; step < burnIn && !isCut; step++) {
    chain.step(step / burnIn);
    report((burning * (step + 1)) / burnIn);
    isCut = spent() > Math.max(burning, 0.5);
  }
  const [points, weights, coarser, uncorrected]: [Point[], number[], Point[], Point[]] = [[], [], [], []];
  // A chain's paths are those of the rescaled returns.
  const rescaled = isAlone && subject.task.covariates ? new Problem(subject.task) : undefined;
  let paths: PathSums | undefined;
  for (let step = 0; step < iterations && (step < FEWEST_DRAWS || spent() < 1); step++) {
    chain.step(1);
    points.push(chain.point);
    if (chain.weight !== undefined) weights.push(chain.weight);
    if (chain.coarser) coarser.push(chain.coarser);
    if (chain.uncorrected) uncorrected.push(chain.uncorrected);
    const path = step % Math.ceil(iterations / PATHS) === 0 ? chain.path?.() : undefined;
    if (path) {
      const volatility = rescaled?.rescaling.realVolatility(rescaled.space.at(chain.point), path.volatility);
      paths = addPath(paths, volatility ? { ...path, volatility } : path);
    }
    report(burning + ((1 - burning) * (step + 1)) / iterations);
  }
  const doubt = isCut ? 'the burn-in was cut short by --max-time' : chain.doubt;
  return { points, weights, coarser, uncorrected, paths, doubt };
}
