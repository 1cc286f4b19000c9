import { type Dice, pick } from '../../numerics/dice';
import { LOG_ROOT_TWO_PI } from '../../numerics/normal';
import { NormalMixture } from '../../numerics/normal-mixture';
import { is, type Saved, stored } from '../../numerics/saved';
import { normalise } from '../../numerics/weights';
import { BAND_TAIL } from '../credible-band';
import type { Estimate, ReportingFilter, Seen, Walk } from '../model';

/** One of the few states that a period can be in. Its return is then normal. */
export interface State {
  readonly mean: number;
  /** Of the diffusion. */
  readonly volatility: number;
  readonly jump?: { readonly mean: number; readonly sd: number };
  /** Its long-run probability, and that of each state after it. */
  readonly chance: number;
  readonly onwards: readonly number[];
}

interface Period {
  readonly states: readonly State[];
  /** Of each state, before the return and after it. */
  readonly prior: readonly number[];
  readonly posterior: readonly number[];
  readonly stale: boolean;
}

export const centreOf = ({ mean, jump }: State) => mean + (jump?.mean ?? 0);
export const sdOf = ({ volatility, jump }: State) => Math.hypot(volatility, jump?.sd ?? 0);

const SAVED_STATE = is.fields({
  mean: is.number,
  volatility: is.number,
  jump: is.optional(is.each(['mean', 'sd'], is.number)),
  chance: is.number,
  onwards: is.numbers,
});
const SAVED = stored('markov', {
  chances: is.numbers,
  periods: is.list(
    is.fields({ states: is.list(SAVED_STATE), prior: is.numbers, posterior: is.numbers, stale: is.boolean }),
  ),
});

/** The exact filter and fixed-lag smoother of a hidden Markov chain. Its `extra` is the probability of the last state. */
export class MarkovFilter<P> implements ReportingFilter<P> {
  /** Of the coming period's state. */
  private chances: readonly number[] = [];
  /** The latest `lag` + 1, oldest first. */
  private periods: readonly Period[] = [];

  constructor(
    private readonly statesOf: (parameters: P) => readonly State[],
    private readonly lag: number,
  ) {}

  open(parameters: P): void {
    this.chances = this.statesOf(parameters).map(({ chance }) => chance);
  }

  update(parameters: P, { value, stale }: Seen): number {
    const [states, prior] = [this.statesOf(parameters), this.chances];
    const weights = new Float64Array(states.length);
    states.forEach((state, i) => {
      const sd = sdOf(state);
      weights[i] = stale ? Math.log(prior[i]) : Math.log(prior[i] / sd) - 0.5 * ((value - centreOf(state)) / sd) ** 2;
    });
    const logDensity = normalise(weights) - LOG_ROOT_TWO_PI;
    const posterior = [...weights];
    this.periods = [...this.periods.slice(this.periods.length > this.lag ? 1 : 0), { states, prior, posterior, stale }];
    if (stale) return 0;
    this.chances = states.map((_, j) => posterior.reduce((sum, chance, i) => sum + chance * states[i].onwards[j], 0));
    return logDensity;
  }

  estimates() {
    const { periods, lag } = this;
    const latest = periods[periods.length - 1];
    const own = estimateOf(latest, latest.posterior);
    const likely = latest.states.filter((_, i) => latest.posterior[i] > BAND_TAIL).map(({ volatility }) => volatility);
    const band = {
      volatilityLow: Math.min(...likely, own.volatility),
      volatilityHigh: Math.max(...likely, own.volatility),
    };
    const filtered = { ...own, ...band, effectiveSampleSize: NaN };
    if (lag === 0 || periods.length <= lag) return { filtered, smoothed: undefined };
    let chances = latest.posterior;
    for (let k = lag - 1; k >= 0; k--) {
      const { states, posterior, stale } = periods[k];
      if (stale) continue;
      const gains = chances.map((chance, j) => (chance > 0 ? chance / periods[k + 1].prior[j] : 0));
      chances = states.map(
        ({ onwards }, i) => posterior[i] * onwards.reduce((sum, each, j) => sum + each * gains[j], 0),
      );
    }
    return { filtered, smoothed: estimateOf(periods[0], chances) };
  }

  forecast(parameters: P): NormalMixture {
    const law = new NormalMixture();
    this.statesOf(parameters).forEach((state, i) => {
      if (this.chances[i] > 0) law.add(this.chances[i], centreOf(state), sdOf(state));
    });
    return law;
  }

  walk(parameters: P, dice: Dice): Walk {
    const states = this.statesOf(parameters);
    let { chances } = this;
    const isJumpOrCalm = states.length === 2 && states[1].jump !== undefined;
    return (shock, trace) => {
      const index = trace && isJumpOrCalm ? Number(trace.happens(chances[1])) : pick(chances, dice.uniform());
      const { mean, volatility, jump, onwards } = states[index];
      const jumpSize = jump ? jump.mean + jump.sd * dice.normal() : 0;
      chances = onwards;
      return {
        return: mean + volatility * shock + jumpSize,
        volatility,
        jumpSize,
        extra: Number(index === states.length - 1),
      };
    };
  }

  save(): Saved<typeof SAVED> {
    const periods = this.periods.map((period) => ({
      ...period,
      states: period.states.map((state) => ({ ...state, jump: state.jump })),
    }));
    return { chances: this.chances, periods };
  }

  /** Its lists are replaced, never changed, so they can be shared. */
  restore(saved: unknown): void {
    ({ chances: this.chances, periods: this.periods } = SAVED(saved));
  }
}

function estimateOf({ states, stale }: Period, chances: readonly number[]): Estimate {
  // The states' own chances change a little between periods while the parameters are learned.
  const total = chances.reduce((sum, chance) => sum + chance);
  const mean = (of: (state: State, i: number) => number) =>
    states.reduce((sum, state, i) => sum + chances[i] * of(state, i), 0) / total;
  return {
    volatility: mean(({ volatility }) => volatility),
    jumpProbability: stale ? 0 : mean(({ jump }) => Number(jump !== undefined)),
    extra: mean((_, i) => Number(i === states.length - 1)),
  };
}
