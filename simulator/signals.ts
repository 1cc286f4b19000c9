import { StreamDice } from '../numerics/dice';
import { RandomStream } from '../numerics/random';
import type { Path, SymbolPath } from './path';

/** Standard deviations of the errors in the logs. That of an implied volatility lasts, as a risk premium does. */
const REALISED_ERROR = 0.4;
const IMPLIED_ERROR = 0.1;
const IMPLIED_PERSISTENCE = 0.9;

/**
 * Adds noisy measures of the hidden variance, and leaves the returns as they are. `realised` is of the period, with its
 * jump. `implied` is of the next period, whose volatility is settled by the end of this one, in percent a year.
 * A model that simulates its own keeps that.
 * @param years The length of a period.
 */
export function withSimulatedSignals({ symbol, path }: SymbolPath, years: number, seed: number): SymbolPath {
  const dice = new StreamDice(new RandomStream(seed, `signals:${symbol}`));
  function* measured(): Path {
    let [period, premium] = [path.next().value, dice.normal()];
    for (;;) {
      const next = path.next().value;
      const variance = period.volatility ** 2 + period.jumpSize ** 2;
      yield {
        ...period,
        realised: variance * Math.exp(REALISED_ERROR * (dice.normal() - REALISED_ERROR / 2)),
        implied: period.implied ?? (100 * next.volatility * Math.exp(IMPLIED_ERROR * premium)) / Math.sqrt(years),
      };
      period = next;
      premium = IMPLIED_PERSISTENCE * premium + Math.sqrt(1 - IMPLIED_PERSISTENCE ** 2) * dice.normal();
    }
  }
  return { symbol, path: measured() };
}
