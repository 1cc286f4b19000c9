import { type Dice, exponential } from '../../numerics/dice';
import type { Block } from './guide';
import { HestonGuide } from './heston-guide';
import { CALM, type HestonLaw } from './heston-law';

/** The hidden state of the heston models, and the Metropolis-Hastings moves of a block of it. */
export class HestonPath {
  /** As `HestonLaw.varianceAt` reads them. */
  readonly states: Float64Array;
  readonly rises: Float64Array;
  readonly guide: HestonGuide;
  private readonly spare: Float64Array;
  private readonly noises: Float64Array;

  constructor(
    private readonly returns: Float64Array,
    private readonly dice: Dice,
  ) {
    [this.states, this.spare, this.noises] = [0, 1, 2].map(() => new Float64Array(returns.length + 1));
    this.rises = returns.map(() => CALM);
    this.guide = new HestonGuide(returns, this.rises);
  }

  varianceAt(law: HestonLaw, t: number): number {
    return law.varianceAt(this.states, this.rises, t);
  }

  /** Of the first state, and of these periods' returns and steps. */
  logDensityOf(law: HestonLaw, periods: readonly number[]): number {
    const { returns, states, rises } = this;
    let sum = -Math.log(law.opening.sd) - 0.5 * ((states[0] - law.opening.mean) / law.opening.sd) ** 2;
    for (const t of periods) {
      sum += law.logDensity(returns[t], this.varianceAt(law, t), rises[t], states[t + 1]);
      sum += this.guide.logFolding(t + 1, states[t + 1], law.stepMean, law.stepVariance);
    }
    return sum;
  }

  /** Of the returns and of the path with each log variance lowered, with the Jacobian of that change. */
  logDensityLowered(law: HestonLaw, falls: Float64Array): number {
    const { returns, states, spare, rises } = this;
    spare[0] = states[0] - falls[0];
    let sum = -0.5 * ((spare[0] - law.opening.mean) / law.opening.sd) ** 2;
    for (let t = 0; t < returns.length; t++) {
      spare[t + 1] = states[t + 1] * Math.exp(-falls[t + 1]);
      sum += law.logDensity(returns[t], law.varianceAt(spare, rises, t), rises[t], spare[t + 1]) - falls[t + 1];
    }
    return sum;
  }

  /** Sets the whole path to a draw from the guide, with its noise scaled. This is not a valid move. */
  reset(law: HestonLaw, scale: number): void {
    for (let i = 0; i < this.noises.length; i++) this.noises[i] = scale * this.dice.normal();
    this.follow(law, [this.guide.whole]);
    this.adopt();
  }

  /** Finds the block's noises, and returns its log weight. */
  read(law: HestonLaw, block: Block): number {
    this.guide.backward(law, block, this.states);
    return this.guide.forward(law, block, this.states, this.noises, true);
  }

  /** The log weight of the path that the noises give under another law. States between the blocks stay. */
  follow(law: HestonLaw, blocks: readonly Block[]): number {
    const { guide, spare } = this;
    spare.set(this.states);
    let weight = 0;
    for (const block of blocks) {
      guide.backward(law, block, spare);
      weight += guide.forward(law, block, spare, this.noises, false);
    }
    return weight;
  }

  /** Takes the path of the latest `follow` or `logDensityLowered`. */
  adopt(): void {
    this.states.set(this.spare);
  }

  redraw(law: HestonLaw, block: Block): boolean {
    const before = this.read(law, block);
    for (let i = block.first; i < block.end; i++) this.noises[i] = this.dice.normal();
    return this.attempt(law, block, before);
  }

  /**
   * Offers a period another jump, or none. The block around it follows, with its noises held.
   * @param logOdds Of the change, by the jumps' prior and the proposal.
   */
  offer(law: HestonLaw, block: Block, t: number, rise: number, logOdds: number): boolean {
    const [before, old] = [this.read(law, block), this.rises[t]];
    this.rises[t] = rise;
    this.guide.backward(law, block, this.states);
    const accepted = this.attempt(law, block, before - logOdds);
    if (!accepted) this.rises[t] = old;
    return accepted;
  }

  private attempt(law: HestonLaw, block: Block, before: number): boolean {
    const { states, spare } = this;
    for (let i = block.first; i < block.end; i++) spare[i] = states[i];
    if (-exponential(this.dice) < this.guide.forward(law, block, states, this.noises, false) - before) return true;
    for (let i = block.first; i < block.end; i++) states[i] = spare[i];
    return false;
  }
}
