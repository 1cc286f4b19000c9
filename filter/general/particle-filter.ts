import { type Dice, pick } from '../../numerics/dice';
import { NormalMixture } from '../../numerics/normal-mixture';
import { is, type Saved, stored } from '../../numerics/saved';
import { normalise } from '../../numerics/weights';
import { binsOf, condense } from '../bins';
import { type Draws, massOfPlace } from '../engine';
import type { FilterSize, ReportingFilter, Seen, Walk } from '../model';
import { Ancestry, filteredOf, generationOf } from './ancestry';
import { EvenDice } from './even-dice';
import { resampleInOrder } from './ordered-resampling';

/** What becomes of one particle in one period. */
export interface Fate {
  /** For the next period. */
  state: number;
  volatility: number;
  /** Given the particle and the return. `jumped` is what was then drawn, and what the state follows from. */
  jumpProbability: number;
  jumped: boolean;
  extra: number;
}

/** Takes a particle through a period, drawing its next state given the return. Returns its log weight. */
export type Step = (state: number, dice: Dice, fate: Fate) => number;

/** A model whose state is one number, on a scale where a difference of 0.4 is small, as it is for a log variance. */
export interface StateModel<P> {
  open(parameters: P, dice: Dice): number;
  step(parameters: P, seen: Seen): Step;
  /** Carries a particle on to the next return, if its state is that at the latest one. */
  ahead?(parameters: P, state: number, dice: Dice): number;
  /** Adds the law of the next return given the state, with this weight in all. */
  addLaw(parameters: P, state: number, weight: number, law: NormalMixture): void;
  walk(parameters: P, state: number, dice: Dice): Walk;
}

/** The step of a stale price, which leaves a particle where it is. */
export function standStill(volatilityAt: (state: number) => number): Step {
  return (state, _, fate) => {
    Object.assign(fate, { state, volatility: volatilityAt(state), jumpProbability: 0, jumped: false });
    return 0;
  };
}

const SAVED = stored('particles', {
  states: is.typedArray(Float64Array),
  weights: is.typedArray(Float64Array),
  draws: is.each(['resampling', 'normalStart', 'uniformStart'], is.number),
  ancestry: is.nested,
});

/** Resamples in the order of the states, onto the places of the tuned step, and moves with evenly spread draws. */
export class ParticleFilter<P> implements ReportingFilter<P> {
  private states: Float64Array;
  private weights: Float64Array;
  private readonly ancestry: Ancestry;
  /** Of the latest step. A forecast that must simulate uses them again. */
  private draws: Draws = { resampling: 0.5, normalStart: 0, uniformStart: 0 };
  private latest = { generation: generationOf(0), jumps: new Float64Array() };

  constructor(
    private readonly model: StateModel<P>,
    { particles, lag }: FilterSize,
  ) {
    this.states = new Float64Array(particles);
    this.weights = new Float64Array(particles);
    this.ancestry = new Ancestry(lag);
  }

  open(parameters: P, draws: Draws): void {
    const dice = new EvenDice(draws);
    this.states = this.states.map((_, i) => this.model.open(parameters, dice.at(i)));
    this.weights.fill(1 / this.weights.length);
  }

  update(parameters: P, seen: Seen, draws: Draws): number {
    const count = this.states.length;
    const [step, dice] = [this.model.step(parameters, seen), new EvenDice(draws)];
    const fate = { state: 0, volatility: 0, jumpProbability: 0, jumped: false, extra: 0 };
    const [generation, states, jumps] = [generationOf(count), new Float64Array(count), new Float64Array(count)];
    const { reports, parents } = generation;
    resampleInOrder(this.states, this.weights, draws, parents);
    for (let i = 0; i < count; i++) {
      this.weights[i] = step(this.states[parents[i]], dice.at(i), fate) + Math.log(massOfPlace(i, count));
      states[i] = fate.state;
      jumps[i] = fate.jumpProbability;
      reports[3 * i] = fate.volatility;
      reports[3 * i + 1] = Number(fate.jumped);
      reports[3 * i + 2] = fate.extra;
    }
    [this.states, this.draws, this.latest] = [states, draws, { generation, jumps }];
    this.ancestry.add(generation);
    return normalise(this.weights);
  }

  estimates() {
    const { weights, latest } = this;
    const jumped = weights.reduce((sum, weight, i) => sum + weight * latest.jumps[i], 0);
    return { filtered: filteredOf(latest.generation, weights, jumped), smoothed: this.ancestry.smoothed(weights) };
  }

  forecast(parameters: P): NormalMixture {
    const { model, draws } = this;
    const dice = new EvenDice({ ...draws, normalStart: draws.uniformStart % 2 ** 16 });
    const states = this.states.map((state, i) => model.ahead?.(parameters, state, dice.at(i)) ?? state);
    const points = condense(binsOf(states, this.weights));
    const law = new NormalMixture();
    for (let i = 0; i < points.length; i += 3) model.addLaw(parameters, points[i + 1], points[i], law);
    return law;
  }

  walk(parameters: P, dice: Dice): Walk {
    return this.model.walk(parameters, this.states[pick(this.weights, dice.uniform())], dice);
  }

  save(): Saved<typeof SAVED> {
    const { states, weights, draws } = this;
    return { states, weights, draws, ancestry: this.ancestry.save() };
  }

  restore(saved: unknown): void {
    const { states, weights, draws, ancestry } = SAVED(saved);
    [this.states, this.weights, this.draws] = [states.slice(), weights.slice(), draws];
    this.ancestry.restore(ancestry);
  }
}
