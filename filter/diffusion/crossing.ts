import type { Seen } from '../model';
import { Bridge } from './bridge';
import { confined, type Dynamics, factorLaw, linearised } from './dynamics';

/** The log weight of a path that the model rules out. It is finite, so that a cloud of such paths still has weights. */
const RULED_OUT = -1e100;

export type Move = Pick<Seen, 'levelBefore' | 'value'>;

/**
 * Takes a particle through a period, guided by the level seen at its end. A particle is two numbers of `states`: its
 * factor, and its true level less the one seen. It is a function of standard normals, and fewer substeps read fewer.
 */
export class Crossing {
  readonly width: number;
  private readonly bridge: Bridge;
  private readonly factor: ReturnType<typeof factorLaw>;

  /** @param logDensity Of the transition, or of an estimate of it without bias. It takes the place of the Euler steps. */
  constructor(
    private readonly dynamics: Dynamics,
    private readonly dt: number,
    substeps: number,
    private readonly logDensity?: (from: number, to: number) => number,
  ) {
    this.bridge = new Bridge(dynamics, dt, substeps);
    this.factor = factorLaw(dynamics, dt);
    this.width = 2 + this.bridge.width;
  }

  /** The factor has its long-run law. Nothing is known of the true level but the first one seen. */
  open(states: Float64Array, at: number, noises: ArrayLike<number>, offset: number): void {
    states[at] = this.factor.spread * noises[offset];
    states[at + 1] = (this.dynamics.noiseSd ?? 0) * noises[offset + 1];
  }

  /** Returns the log weight. */
  cross({ levelBefore, value }: Move, states: Float64Array, at: number, noises: ArrayLike<number>, offset: number) {
    const { dynamics, dt } = this;
    const { noiseSd = 0 } = dynamics;
    const factor = states[at];
    const from = confined(dynamics, levelBefore + states[at + 1]);
    let to = levelBefore + value;
    let logWeight = 0;
    states[at] = this.factor.kept * factor + this.factor.sd * noises[offset];
    if (noiseSd > 0) {
      const { mean, sd } = linearised(dynamics, from, factor, dt);
      // Few Euler steps spread further than the process does, and a proposal must cover them.
      const variance = Math.max(
        sd * sd,
        this.logDensity && dynamics.linear ? 0 : dynamics.volatility(from, factor) ** 2 * dt,
      );
      const share = 1 / (1 + variance / (noiseSd * noiseSd));
      const [own, noise] = [Math.sqrt(variance * share), noises[offset + 1]];
      const error = (states[at + 1] = share * (mean - to) + own * noise);
      logWeight = Math.log(own / noiseSd) + 0.5 * (noise * noise - (error / noiseSd) ** 2);
      to += error;
      if (dynamics.positive && to <= 0) return RULED_OUT;
    }
    logWeight += this.logDensity?.(from, to) ?? this.bridge.logWeight(from, to, factor, states[at], noises, offset + 2);
    return logWeight > RULED_OUT ? logWeight : RULED_OUT;
  }
}
