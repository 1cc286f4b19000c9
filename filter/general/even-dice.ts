import type { Dice } from '../../numerics/dice';
import { evenUniform, noise, normalLattice } from '../../numerics/lattice';
import { normalCdf } from '../../numerics/normal';
import { type Draws, MOST_PARTICLES } from '../engine';
import { NOISE_STRIDE } from '../limits';

let lattice: Float32Array | undefined;

/**
 * One particle's draws for one step. Its first normal and its first uniform are spread evenly over the particles, so
 * a model should spend those on what matters most. The rest are independent.
 */
export class EvenDice implements Dice {
  private readonly lattice = (lattice ??= normalLattice(MOST_PARTICLES));
  private readonly noise = noise();
  private place = 0;
  private normals = 0;
  private uniforms = 0;
  private others = 0;

  constructor(private readonly draws: Draws) {}

  /** Starts on another particle's draws. */
  at(place: number): this {
    this.place = place;
    this.normals = this.uniforms = this.others = 0;
    return this;
  }

  normal(): number {
    return this.normals++ === 0 ? this.lattice[this.draws.normalStart + this.place] : this.other();
  }

  uniform(): number {
    return this.uniforms++ === 0
      ? evenUniform(this.draws.uniformStart, this.place) + 2 ** -25
      : normalCdf(this.other());
  }

  private other(): number {
    return this.noise[(this.draws.normalStart + this.place + NOISE_STRIDE * this.others++) % this.noise.length];
  }
}
