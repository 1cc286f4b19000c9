import { type Dice, pick } from '../../numerics/dice';
import type { NormalMixture } from '../../numerics/normal-mixture';
import { is, type Saved, stored } from '../../numerics/saved';
import { normalise } from '../../numerics/weights';
import { type Draws, massOfPlace } from '../engine';
import { Ancestry, filteredOf, generationOf } from '../general/ancestry';
import { EvenDice } from '../general/even-dice';
import { resampleInOrder } from '../general/ordered-resampling';
import type { FilterSize, ReportingFilter, Seen, Walk } from '../model';
import { Crossing } from './crossing';
import { confined, type Dynamics, factorLaw, powerOfTwo, roughness } from './dynamics';
import { changeLaw } from './forecast';
import { jumpChance, steplessDensity } from './stepless';
import { diffusionWalk, periodVolatility } from './walk';

/** With nothing hidden, the particles are only so many bridges to average over. */
const BRIDGES = 16;
/** Of `roughness` times an Euler step's length. */
const SMOOTH = 0.01;
const [FEWEST_STEPS, MOST_STEPS] = [4, 32];

const SAVED = stored('diffusion', {
  level: is.number,
  dt: is.number,
  states: is.typedArray(Float64Array),
  weights: is.typedArray(Float64Array),
  ancestry: is.nested,
});

/** It has no forecast until it has seen a period, which gives it the level and the length of the next. */
export class DiffusionFilter<P> implements ReportingFilter<P> {
  private level = NaN;
  private dt = NaN;
  /** As `Crossing` has them. */
  private states: Float64Array;
  private weights: Float64Array;
  private readonly ancestry: Ancestry;
  private latest = generationOf(0);
  /** It is found only if it is asked for. */
  private jumped = () => 0;

  constructor(
    private readonly dynamicsOf: (parameters: P) => Dynamics,
    isHidden: boolean,
    { particles, lag }: FilterSize,
  ) {
    this.weights = new Float64Array(isHidden ? particles : BRIDGES);
    this.states = new Float64Array(2 * this.weights.length);
    this.ancestry = new Ancestry(lag);
  }

  open(parameters: P, draws: Draws): void {
    const dynamics = this.dynamicsOf(parameters);
    const [crossing, dice, noises] = [new Crossing(dynamics, 1, 1), new EvenDice(draws), new Float64Array(2)];
    this.weights.fill(1 / this.weights.length);
    this.weights.forEach((_, i) => crossing.open(this.states, 2 * i, drawn(noises, dynamics, dice.at(i)), 0));
  }

  update(parameters: P, seen: Seen, draws: Draws): number {
    const { weights } = this;
    const { levelBefore, dt = NaN } = seen;
    const dynamics = this.dynamicsOf(parameters);
    const density = steplessDensity(dynamics, dt, draws);
    const wanted = density ? 0 : (roughness(dynamics, confined(dynamics, levelBefore), 0) * dt) / SMOOTH;
    const crossing = new Crossing(dynamics, dt, powerOfTwo(wanted, density ? 1 : FEWEST_STEPS, MOST_STEPS), density);
    const [dice, noises, count] = [new EvenDice(draws), new Float64Array(crossing.width), weights.length];
    const [generation, states] = [generationOf(count), new Float64Array(2 * count)];
    const { parents, reports } = generation;

    const [place, unit] = dynamics.factor ? [0, factorLaw(dynamics, dt).spread] : [1, dynamics.noiseSd];
    const keys = weights.map((_, i) => Math.atan(this.states[2 * i + place] / (unit || 1)));
    resampleInOrder(keys, weights, draws, parents);
    for (let i = 0; i < count; i++) {
      const factor = (states[2 * i] = this.states[2 * parents[i]]);
      const error = (states[2 * i + 1] = this.states[2 * parents[i] + 1]);
      const logWeight = seen.stale ? 0 : crossing.cross(seen, states, 2 * i, drawn(noises, dynamics, dice.at(i)), 0);
      weights[i] = logWeight + Math.log(massOfPlace(i, count));
      reports[3 * i] = periodVolatility(dynamics, levelBefore + error, factor, dt);
    }
    [this.states, this.latest, this.level, this.dt] = [states, generation, seen.level, dt];
    this.jumped = () => (seen.stale ? 0 : jumpChance(dynamics, levelBefore, seen.value, dt));
    this.ancestry.add(generation);
    return normalise(weights);
  }

  estimates() {
    const jumped = this.jumped();
    this.weights.forEach((_, i) => (this.latest.reports[3 * i + 1] = jumped));
    return { filtered: filteredOf(this.latest, this.weights, jumped), smoothed: this.ancestry.smoothed(this.weights) };
  }

  forecast(parameters: P): NormalMixture {
    const { states, weights } = this;
    return changeLaw(this.dynamicsOf(parameters), this.level, this.dt, { states, weights });
  }

  walk(parameters: P, dice: Dice): Walk {
    const at = 2 * pick(this.weights, dice.uniform());
    const start = { level: this.level, factor: this.states[at], error: this.states[at + 1] };
    return diffusionWalk(this.dynamicsOf(parameters), start, this.dt, dice);
  }

  save(): Saved<typeof SAVED> {
    const { level, dt, states, weights } = this;
    return { level, dt, states, weights, ancestry: this.ancestry.save() };
  }

  restore(saved: unknown): void {
    const { level, dt, states, weights, ancestry } = SAVED(saved);
    [this.level, this.dt, this.states, this.weights] = [level, dt, states.slice(), weights.slice()];
    this.ancestry.restore(ancestry);
  }
}

/** The first draw is spread evenly over the particles, so it goes to the noise that matters most. */
function drawn(noises: Float64Array, { factor, noiseSd }: Dynamics, dice: Dice): Float64Array {
  const first = factor ? 0 : noiseSd ? 1 : 2;
  for (let i = first; i < noises.length; i++) noises[i] = dice.normal();
  return noises;
}
