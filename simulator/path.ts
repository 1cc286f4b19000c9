import { type Parameters, stationarySd } from '../filter/models';
import { RandomStream } from '../numerics/random';

export interface SimulatedPeriod {
  readonly return: number;
  /** The diffusive standard deviation, exp(h / 2). */
  readonly volatility: number;
  /** Zero where there was no jump. */
  readonly jumpSize: number;
}

/** An endless path of the model, from a stationary start. It depends on the seed and the symbol alone. */
export function* simulatePath(parameters: Parameters, seed: number, symbol: string): Generator<SimulatedPeriod, never> {
  const { mu, kappa, theta, sigma, rho, jumpRate, jumpMean, jumpSd } = parameters;
  const random = new RandomStream(seed, `market:${symbol}`);
  let logVariance = theta + stationarySd(parameters) * random.normal(0, 0);
  for (let step = 1; ; step++) {
    const shock = random.normal(step, 0);
    const volatility = Math.exp(logVariance / 2);
    const jumpSize = random.uniform(step, 1) < jumpRate ? jumpMean + jumpSd * random.normal(step, 2) : 0;
    yield { return: mu + volatility * shock + jumpSize, volatility, jumpSize };
    const innovation = rho * shock + Math.sqrt(1 - rho * rho) * random.normal(step, 3);
    logVariance += kappa * (theta - logVariance) + sigma * innovation;
  }
}
