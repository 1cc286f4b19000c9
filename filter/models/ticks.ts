// Trades as a marked point process (Alvarez, Jasra and Ruzayqat 2023): a hidden Ornstein-Uhlenbeck process sets both
// how fast they arrive and the law of their returns. So a silence is evidence too.
import { clamp } from '../../numerics/clamp';
import { type Dice, exponential } from '../../numerics/dice';
import { LOG_ROOT_TWO_PI } from '../../numerics/normal';
import { ParticleFilter, type StateModel } from '../general/particle-filter';
import { bounded, fixed, positive } from '../learning/space';
import { type GeneralModel, happens, type Values } from '../model';
import { between, POSITIVE, PROBABILITY, SIZE } from '../ranges';

/** The state is the process over its long-run standard deviation. */
export interface Process {
  /** Per second. */
  readonly kappa: number;
  readonly typicalRate: number;
  /** Seconds over which the intensity changes little. */
  readonly steady: number;
  intensity(state: number): number;
  mark(state: number): { readonly mean: number; readonly sd: number };
  readonly jumpRate: number;
  readonly jumpSd: number;
}

/** A silence of this many typical gaps is an outage or a closure. It says nothing, and the state is forgotten. */
const OUTAGE = 1000;
export const isOutage = ({ typicalRate }: Process, seconds: number) => seconds * typicalRate > OUTAGE;

const MOST_STEPS = 32;
const FARTHEST = 8;
/** The simulator takes steps this much shorter than the filter's. */
const FINER = 4;

function stepLength({ steady, typicalRate }: Process): number {
  return Math.max(steady, 1 / (16 * typicalRate));
}

/** The exact transition over this many seconds. */
function transition({ kappa }: Process, seconds: number): (state: number, dice: Dice) => number {
  const [kept, sd] = [Math.exp(-kappa * seconds), Math.sqrt(-Math.expm1(-2 * kappa * seconds))];
  return (state, dice) => clamp(kept * state + sd * dice.normal(), -FARTHEST, FARTHEST);
}

/** The state at the next trade, and the wait for it. Within a step the intensity is taken as linear. */
function nextTrade(process: Process, state: number, longest: number, dice: Dice) {
  for (let seconds = 0, budget = exponential(dice), before = process.intensity(state); ;) {
    const length = Math.min(longest, 0.5 / before);
    const next = transition(process, length)(state, dice);
    const after = process.intensity(next);
    const hazard = (length * (before + after)) / 2;
    if (budget < hazard) {
      return {
        state: dice.uniform() * (before + after) < before ? state : next,
        seconds: seconds + (length * budget) / hazard,
      };
    }
    [state, before, budget, seconds] = [next, after, budget - hazard, seconds + length];
  }
}

function stateModel<P>(processOf: (parameters: P) => Process): StateModel<P> {
  return {
    open: (_, dice) => dice.normal(),

    step(parameters, { value, seconds }) {
      const process = processOf(parameters);
      const { jumpRate, jumpSd } = process;
      const isLost = isOutage(process, seconds);
      // Steps of one length and a shorter last one: their number then changes the weights smoothly with the parameters.
      const length = Math.max(stepLength(process), seconds / MOST_STEPS);
      const whole = isLost ? 0 : Math.floor(seconds / length);
      const rest = isLost ? Infinity : Math.max(seconds - whole * length, 0);
      const [stride, finish] = [transition(process, length), transition(process, rest)];
      return (state, dice, fate) => {
        let [exposure, intensity] = [0, process.intensity(state)];
        for (let step = 0; step <= whole; step++) {
          const before = intensity;
          state = (step < whole ? stride : finish)(state, dice);
          intensity = process.intensity(state);
          exposure += ((step < whole ? length : rest) * (before + intensity)) / 2;
        }
        const { mean, sd } = process.mark(state);
        const arrival = isLost ? 0 : Math.log(intensity) - exposure;
        [fate.state, fate.volatility, fate.extra, fate.jumpProbability, fate.jumped] = [state, sd, intensity, 0, false];
        // A trade at the same price has no size to learn from.
        if (value === 0) return arrival;
        const wide = Math.sqrt(sd * sd + jumpSd * jumpSd);
        const calm = Math.log((1 - jumpRate) / sd) - 0.5 * ((value - mean) / sd) ** 2;
        const jump = Math.log(jumpRate / wide) - 0.5 * ((value - mean) / wide) ** 2;
        fate.jumpProbability = 1 / (1 + Math.exp(calm - jump));
        fate.jumped = dice.uniform() < fate.jumpProbability;
        return arrival + Math.max(calm, jump) + Math.log1p(Math.exp(-Math.abs(calm - jump))) - LOG_ROOT_TWO_PI;
      };
    },

    ahead(parameters, state, dice) {
      const process = processOf(parameters);
      return nextTrade(process, state, stepLength(process), dice).state;
    },

    addLaw(parameters, state, weight, law) {
      const process = processOf(parameters);
      const [{ mean, sd }, { jumpRate, jumpSd }] = [process.mark(state), process];
      law.add(weight * (1 - jumpRate), mean, sd);
      if (jumpRate > 0) law.add(weight * jumpRate, mean, Math.hypot(sd, jumpSd));
    },

    walk(parameters, state, dice) {
      const process = processOf(parameters);
      return (shock, trace) => {
        const trade = nextTrade(process, state, stepLength(process) / FINER, dice);
        const { mean, sd } = process.mark((state = trade.state));
        const jumpSize = happens(process.jumpRate, dice, trace) ? process.jumpSd * dice.normal() : 0;
        const extra = process.intensity(state);
        return {
          return: mean + sd * shock + jumpSize,
          volatility: sd,
          spread: 0,
          jumpSize,
          extra,
          seconds: trade.seconds,
        };
      };
    },
  };
}

export type TradeModel<P extends Values = Values> = GeneralModel<P> & { processOf(parameters: P): Process };

function pointProcess<P>(processOf: (parameters: P) => Process) {
  const state = stateModel(processOf);
  return {
    processOf,
    learners: ['gradient'],
    timed: true,
    arrives: true,
    extra: 'tradeRate',
    filter: (size: { particles: number; lag: number }) => new ParticleFilter(state, size),
    simulate: (parameters: P, dice: Dice) => state.walk(parameters, dice.normal(), dice),
  } as const;
}

const RATE = between(1e-9, 1e6);

const TRADES = { rate: 2, kappa: 0.02, spread: 0.8, size: 1e-4, power: 0.6, jumpRate: 0.01, jumpSd: 6e-4 };

/** The process is the log of the activity. */
export const ticks: TradeModel<typeof TRADES> = {
  ...pointProcess(({ rate, kappa, spread, size, power, jumpRate, jumpSd }: typeof TRADES) => ({
    kappa,
    typicalRate: rate,
    steady: 1 / (8 * kappa * Math.max(spread * spread, 1)),
    intensity: (state) => rate * Math.exp(spread * state),
    mark: (state) => ({ mean: 0, sd: size * Math.exp((power * spread * state) / 2) }),
    jumpRate,
    jumpSd,
  })),
  ranges: {
    rate: RATE,
    kappa: RATE,
    spread: between(0, 3),
    size: POSITIVE,
    power: between(-2, 2),
    jumpRate: PROBABILITY,
    jumpSd: SIZE,
  },
  typical: TRADES,
  prior: ({ theta, seconds }) => ({
    rate: positive(1 / seconds, 1),
    kappa: positive(0.03 / seconds, 1.5),
    spread: bounded(0.8, 0.7, 0.05, 3),
    size: positive(Math.exp(theta / 2), 1),
    power: bounded(0.3, 0.6, -2, 2),
    jumpRate: bounded(0.03, 1, 0, 0.5),
    jumpSd: positive(4 * Math.exp(theta / 2), 0.8),
  }),
  jumps: true,
};

const EXAMPLE = { rate: 3.5, kappa: 0.98, sigma: 1, markSd: 1 };

/** The paper's own example: dx = -kappa x dt + sigma dW, an intensity of rate |x|, and marks around x. */
export const ticksOu: TradeModel<typeof EXAMPLE> = {
  ...pointProcess(({ rate, kappa, sigma, markSd }: typeof EXAMPLE) => {
    const unit = sigma / Math.sqrt(2 * kappa);
    return {
      kappa,
      typicalRate: rate * unit,
      steady: 1 / (16 * kappa),
      intensity: (state) => rate * unit * Math.max(Math.abs(state), 1e-6),
      mark: (state) => ({ mean: unit * state, sd: markSd }),
      jumpRate: 0,
      jumpSd: 0,
    };
  }),
  ranges: { rate: POSITIVE, kappa: RATE, sigma: POSITIVE, markSd: POSITIVE },
  typical: EXAMPLE,
  prior({ theta, seconds }) {
    const [scale, kappa] = [Math.exp(theta / 2), 0.5 / seconds];
    return {
      rate: positive(2 / (seconds * scale), 1.5),
      kappa: positive(kappa, 1.5),
      sigma: fixed(scale * Math.sqrt(0.7 * kappa)),
      markSd: positive(0.8 * scale, 1.5),
    };
  },
  jumps: false,
};
