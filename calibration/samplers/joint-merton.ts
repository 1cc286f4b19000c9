import type { Point } from '../../filter/bayes/draws';
import { cholesky, type Matrix, solve, solveLower, squaredLength, timesLower } from '../../numerics/cholesky';
import { type Dice, gamma } from '../../numerics/dice';
import type { Chain, Path } from '../chain';

interface Normal {
  readonly mean: readonly number[];
  readonly covariance: Matrix;
}

/** The prior of a normal law, in each series' own scale: its variances' centre, and how many outcomes its mean of zero is worth. */
interface Belief {
  readonly variance: number;
  readonly firmness: number;
}

const DIFFUSION: Belief = { variance: 1, firmness: 100 };
const JUMP: Belief = { variance: 9, firmness: 1 };
/** The prior of the rate is a beta law with these. */
const [JUMPS, CALMS] = [1.5, 20];

const plus = (a: readonly number[], b: readonly number[], factor = 1) => a.map((each, i) => each + factor * b[i]);
const sumOf = (a: Normal, b: Normal): Normal => ({
  mean: plus(a.mean, b.mean),
  covariance: a.covariance.map((row, i) => plus(row, b.covariance[i])),
});

/**
 * Gibbs for several series that jump at the same times (Johannes and Polson 2006, section 5.1.3). Every draw is
 * conjugate. Its point is the rate, and then for the diffusion and for the jump: the means, and the matrix of
 * correlations with the standard deviations on its diagonal.
 */
export class JointMerton implements Chain {
  private rate: number;
  private diffusion: Normal;
  private jump: Normal;
  private readonly rows: readonly number[][];
  private readonly jumped: Uint8Array;

  /** @param rows The returns, by period and then by series. */
  constructor(
    rows: readonly (readonly number[])[],
    private readonly scales: readonly number[],
    private readonly dice: Dice,
  ) {
    this.rows = rows.map((row) => row.map((value, i) => value / scales[i]));
    this.jumped = new Uint8Array(rows.length);
    this.rate = 0.02 + 0.1 * dice.uniform();
    [this.diffusion, this.jump] = [DIFFUSION, JUMP].map(({ variance }) => {
      const own = variance * Math.exp(dice.normal() / 2);
      return { mean: scales.map(() => 0), covariance: scales.map((_, i) => scales.map((_, j) => (i === j ? own : 0))) };
    });
  }

  get point(): Point {
    const { scales } = this;
    const parts = [this.diffusion, this.jump].flatMap(({ mean, covariance }) => {
      const sds = covariance.map((row, i) => Math.sqrt(row[i]));
      const cells = covariance.flatMap((row, i) =>
        row.map((each, j) => (i === j ? sds[i] * scales[i] : each / (sds[i] * sds[j]))),
      );
      return [...mean.map((each, i) => each * scales[i]), ...cells];
    });
    return [this.rate, ...parts];
  }

  step(): void {
    const { diffusion, jump, rate, jumped, dice } = this;
    const both = sumOf(diffusion, jump);
    const [calmRoot, jumpRoot, bothRoot] = [diffusion, jump, both].map(({ covariance }) => cholesky(covariance));
    const noise = (root: Matrix) =>
      timesLower(
        root,
        root.map(() => dice.normal()),
      );
    const logOdds = bothRoot.reduce(
      (sum, row, i) => sum + Math.log(calmRoot[i][i] / row[i]),
      Math.log(rate / (1 - rate)),
    );
    const sizes: number[][] = [];
    const rests = this.rows.map((row, t) => {
      const excess = plus(row, both.mean, -1);
      const calmFit = squaredLength(solveLower(calmRoot, plus(row, diffusion.mean, -1)));
      const lead = logOdds + (calmFit - squaredLength(solveLower(bothRoot, excess))) / 2;
      jumped[t] = Number(dice.uniform() * (1 + Math.exp(-lead)) < 1);
      if (!jumped[t]) return row;
      // A draw from the prior, corrected by its own surprise, is a draw from the posterior.
      const drawn = noise(jumpRoot);
      const surprise = solve(bothRoot, plus(plus(excess, drawn, -1), noise(calmRoot), -1));
      const correction = jump.covariance.map((line) => line.reduce((sum, each, j) => sum + each * surprise[j], 0));
      const size = plus(plus(jump.mean, drawn), correction);
      sizes.push(size);
      return plus(row, size, -1);
    });
    [this.diffusion, this.jump] = [this.drawNormal(DIFFUSION, rests), this.drawNormal(JUMP, sizes)];
    const share = gamma(JUMPS + sizes.length, dice);
    this.rate = share / (share + gamma(CALMS + rests.length - sizes.length, dice));
  }

  path(): Path {
    return { volatility: [], jumps: this.jumped };
  }

  /** From a normal-inverse-Wishart posterior, by Bartlett's decomposition. */
  private drawNormal({ variance, firmness }: Belief, outcomes: readonly number[][]): Normal {
    const { scales, dice } = this;
    const weight = firmness + outcomes.length;
    const mean = scales.map((_, i) => outcomes.reduce((sum, outcome) => sum + outcome[i], 0) / weight);
    const scatter = scales.map((_, i) =>
      scales.slice(0, i + 1).map((_, j) => {
        const products = outcomes.reduce((sum, outcome) => sum + outcome[i] * outcome[j], 0);
        return (i === j ? variance : 0) + products - weight * mean[i] * mean[j];
      }),
    );
    const degrees = scales.length + 2 + outcomes.length;
    const bartlett = scales.map((_, i) =>
      scales.slice(0, i + 1).map((_, j) => (i === j ? Math.sqrt(2 * gamma((degrees - i) / 2, dice)) : dice.normal())),
    );
    const rows = cholesky(scatter).map((row) =>
      solveLower(
        bartlett,
        scales.map((_, j) => row.at(j) ?? 0),
      ),
    );
    const covariance = rows.map((a) => rows.map((b) => a.reduce((sum, each, k) => sum + each * b[k], 0)));
    const normals = scales.map(() => dice.normal());
    return { mean: plus(mean, timesLower(cholesky(covariance), normals), 1 / Math.sqrt(weight)), covariance };
  }
}
