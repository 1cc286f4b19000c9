import type { Point } from '../../filter/bayes/draws';
import { roughPath } from '../../filter/bayes/path-sampler';
import type { Values } from '../../filter/model';
import { clamp } from '../../numerics/clamp';
import type { Dice } from '../../numerics/dice';
import { Milestones, type Path } from '../chain';
import { type Chart, ChartedWalker } from '../moves/charted-walker';
import { Walker } from '../moves/walker';
import type { Problem } from '../problem';
import type { HiddenPath, PathChain } from '../signals/effect-chain';
import type { VarianceEvidence } from './heston-guide';
import { HestonJumps, JUMP_PARAMETERS } from './heston-jumps';
import { CALM, HestonLaw } from './heston-law';
import { HestonPath } from './heston-path';
import { HestonSpread } from './heston-spread';

/** In each round, the path is redrawn this many times and the parameters that it follows move this many. */
const [ROUNDS, SWEEPS, MOVES] = [2, 3, 4];
/** As `HestonGuide.cut` takes them. Blocks are redrawn at a quarter to four times theirs, and about 80% are accepted. */
const ROUGHNESS = { ofBlocks: 0.15, betweenPins: 0.06 };
/** The guide's reference is the mean of about this many of the burn-in's latest paths. */
const MEMORY = 60;
/** Data beside the returns, which depend on the variances after the first. */
export interface Observations {
  /** The coordinates that they depend on, which include none of the real jumps'. */
  readonly names: readonly string[];
  at(parameters: Values): VarianceEvidence;
}

/** As `FactorGibbs`, for the heston models. */
export class HestonGibbs implements PathChain {
  point: Point;
  private readonly hidden: HestonPath;
  private readonly jumps: HestonJumps | undefined;
  private readonly volatilities: Float64Array;
  private readonly variances: Float64Array;
  /** It places the blocks and pins, which must not depend on the parameters that move. */
  private usualSigma = 0;
  private steps = 0;
  /** The parameters that observations depend on move apart from the rest, since each try of them is dear. */
  private readonly groups: readonly { readonly walker: Walker | ChartedWalker; readonly observations?: Observations }[];
  private readonly spread: HestonSpread | undefined;
  private readonly primings = new Milestones([0, 0.02, 0.06, 0.12, 0.2, 0.3]);

  /** @param chart For the parameters that the observations depend on. */
  constructor(
    private readonly problem: Problem,
    private readonly dice: Dice,
    private readonly observations?: Observations,
    start = problem.start(dice),
    chart?: Chart,
  ) {
    const { returns, task, space } = problem;
    this.point = start;
    this.hidden = new HestonPath(returns, dice);
    this.hidden.guide.evidence = observations?.at(space.at(this.point));
    if (!observations) this.spread = new HestonSpread(problem, this.hidden, dice);
    const rough = roughPath(returns, { theta: task.size.theta, sigma: 0.05 }).map(Math.exp);
    if (space.at(this.point).jumpRate > 0) this.jumps = new HestonJumps(problem, this.hidden, rough, dice);
    this.variances = Float64Array.from([...rough, rough[rough.length - 1]]);
    this.volatilities = this.variances.map(Math.sqrt);
    const others = [...JUMP_PARAMETERS, ...(observations?.names ?? [])];
    const walkerOf = (names: readonly string[], own?: Chart) =>
      own ? new ChartedWalker(own, problem.indexesOf(names), dice) : new Walker(problem.indexesOf(names), dice);
    this.groups = [
      { walker: walkerOf(space.names.filter((name) => !others.includes(name))) },
      ...(observations ? [{ walker: walkerOf(observations.names, chart), observations }] : []),
    ];
    this.hidden.guide.fit(this.volatilities, this.variances);
    for (let round = 0; round < 8; round++) {
      this.hidden.reset(this.law, 0);
      this.refitGuide(0.5);
    }
    // A path that is smoother than its noise allows would pull `sigma` down.
    for (let sweep = 0; sweep < 5; sweep++) this.drawPath();
  }

  private get law(): HestonLaw {
    return new HestonLaw(this.problem.space.at(this.point));
  }

  step(burnt: number): void {
    if (burnt < 1) this.refitGuide(Math.max(2 / (++this.steps + 8), 1 / MEMORY));
    for (let round = 0; round < ROUNDS; round++) {
      for (let sweep = 0; sweep < SWEEPS; sweep++) {
        if (this.jumps) {
          this.jumps.drawJumps(this.problem.space.at(this.point));
          this.point = this.jumps.drawParameters(this.point, burnt);
        }
        this.drawPath();
        if (this.spread) this.point = this.spread.draw(this.point, burnt);
      }
      this.drawDiffusion(burnt);
    }
  }

  /** With observations, it ends with the volatility after the last return. */
  path(): Path {
    const { hidden, law } = this;
    return {
      volatility: (this.observations ? hidden.states : hidden.rises).map((_, t) =>
        Math.sqrt(hidden.varianceAt(law, t)),
      ),
      jumps: this.jumps && hidden.rises.map((rise) => Number(rise !== CALM)),
    };
  }

  hiddenPath(): HiddenPath {
    const { hidden, law } = this;
    const { kappa, sigma, longVariance } = this.problem.space.at(this.point);
    return {
      motion: { kappa, sigma: sigma / Math.sqrt(longVariance) },
      logDensity: (falls) => hidden.logDensityLowered(law, falls),
      lower(falls) {
        hidden.logDensityLowered(law, falls);
        hidden.adopt();
      },
    };
  }

  /** Moves the reference this share of the way to the path. */
  private refitGuide(share: number): void {
    const { hidden, law, volatilities, variances } = this;
    for (let t = 0; t < variances.length; t++) {
      const variance = clamp(hidden.varianceAt(law, t), variances[t] / 100, 10 * variances[t]);
      volatilities[t] += share * (Math.sqrt(variance) - volatilities[t]);
      variances[t] += share * (variance - variances[t]);
    }
    hidden.guide.fit(volatilities, variances);
    this.usualSigma += share * (this.problem.space.at(this.point).sigma - this.usualSigma);
  }

  private drawPath(): void {
    const { hidden, law, dice } = this;
    const roughness = ROUGHNESS.ofBlocks * 4 ** (2 * dice.uniform() - 1);
    for (const block of hidden.guide.cut(this.usualSigma, roughness, 0, dice)) hidden.redraw(law, block);
  }

  /** The path follows, but for some pinned states. Near zero it would otherwise change its weight at random. */
  private drawDiffusion(burnt: number): void {
    const { problem, hidden, law } = this;
    const blocks = hidden.guide.cut(this.usualSigma, ROUGHNESS.betweenPins, 1, this.dice);
    let { evidence } = hidden.guide;
    const weight = blocks.reduce((sum, block) => sum + hidden.read(law, block), 0);
    let place = { point: this.point, height: weight + problem.logPrior(this.point) };
    const adopt = (next: typeof place) => {
      if (next === place) return;
      hidden.adopt();
      evidence = hidden.guide.evidence;
      place = next;
    };
    const isPriming = this.primings.isDue(burnt);
    for (const { walker, observations } of this.groups) {
      const target = problem.posterior((parameters) => {
        hidden.guide.evidence = observations?.at(parameters) ?? evidence;
        return hidden.follow(new HestonLaw(parameters), blocks);
      });
      if (isPriming) {
        const point = walker.prime(target, place.point, 2);
        adopt({ point, height: target(point) });
      }
      for (let move = 0; move < MOVES; move++) adopt(walker.move(target, place, burnt));
    }
    this.point = place.point;
    hidden.guide.evidence = evidence;
  }
}
