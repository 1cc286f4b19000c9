import type { Point } from '../filter/bayes/draws';
import { QuickRandom } from '../numerics/quick-random';
import { RandomStream } from '../numerics/random';
import type { Chain, Effort } from './chain';
import { type MethodName, methodOf } from './methods';
import type { Task } from './problem';
import { JointMerton } from './samplers/joint-merton';

/** Several series' returns, by period, for a fit of them together. */
export interface Panel {
  readonly rows: readonly (readonly number[])[];
  readonly scales: readonly number[];
}

export interface Job extends Effort {
  readonly subject: { readonly method: MethodName; readonly task: Task } | Panel;
  readonly seed: number;
}

/** Over the paths that a chain has drawn, by period. */
export interface PathSums {
  count: number;
  readonly logVolatility: Float64Array;
  readonly squares: Float64Array;
  readonly jumps: Float64Array | undefined;
}

export interface ChainResult {
  readonly points: readonly Point[];
  readonly paths: PathSums | undefined;
  readonly doubt: string | undefined;
}

/** Of each chain's paths, about this many are summed. */
const PATHS = 250;

/** Its result depends on the job and the index alone. `report` is told the share that is done. */
export function runChain(job: Job, index: number, report: (share: number) => void = () => undefined): ChainResult {
  const { subject, burnIn, iterations } = job;
  const dice = new QuickRandom(new RandomStream(job.seed, 'calibration'), index);
  const isAlone = 'task' in subject;
  const chain: Chain = isAlone
    ? methodOf(subject.method).start(subject.task, dice)
    : new JointMerton(subject.rows, subject.scales, dice);
  const burning = isAlone && methodOf(subject.method).isApproximate ? 0.9 : burnIn / (burnIn + iterations);
  for (let step = 0; step < burnIn; step++) {
    chain.step(step / burnIn);
    report((burning * (step + 1)) / burnIn);
  }
  const points: Point[] = [];
  let paths: PathSums | undefined;
  for (let step = 0; step < iterations; step++) {
    chain.step(1);
    points.push(chain.point);
    const path = step % Math.ceil(iterations / PATHS) === 0 ? chain.path?.() : undefined;
    if (path) {
      const { volatility, jumps } = path;
      const blank = ({ length }: ArrayLike<number>) => new Float64Array(length);
      paths ??= {
        count: 0,
        logVolatility: blank(volatility),
        squares: blank(volatility),
        jumps: jumps && blank(jumps),
      };
      paths.count++;
      for (let t = 0; t < volatility.length; t++) {
        const logged = Math.log(volatility[t]);
        paths.logVolatility[t] += logged;
        paths.squares[t] += logged * logged;
      }
      for (let t = 0; jumps && paths.jumps && t < jumps.length; t++) paths.jumps[t] += jumps[t];
    }
    report(burning + ((1 - burning) * (step + 1)) / iterations);
  }
  return { points, paths, doubt: chain.doubt };
}
