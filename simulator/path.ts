import { type ModelName, MODELS } from '../filter/catalogue';
import type { Pace, SimulatedPeriod, Values } from '../filter/model';
import type { Signals } from '../ingest/signals';
import { StreamDice } from '../numerics/dice';
import { RandomStream } from '../numerics/random';

export interface Period extends SimulatedPeriod, Signals {
  /** The part of the volatility that comes from common factors, if there are any. */
  readonly commonVolatility?: number;
}

export type Path = Iterator<Period, never>;

export interface SymbolPath {
  readonly symbol: string;
  readonly path: Path;
}

/** An endless path of a model, from a stationary start. It depends on the seed and the symbol alone. */
export function* simulatePath(
  parameters: Values,
  seed: number,
  symbol: string,
  model: ModelName = 'svj',
  pace: Pace = { seconds: 1, dt: 1 },
): Generator<SimulatedPeriod, never> {
  const dice = new StreamDice(new RandomStream(seed, `market:${symbol}`));
  const walk = MODELS[model].simulate(parameters, dice, pace);
  for (;;) {
    dice.nextStep();
    yield walk(dice.normal());
  }
}
