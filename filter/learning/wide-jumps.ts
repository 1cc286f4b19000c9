import type { Parameters } from '../family';

/** In jump standard deviations. */
const FARTHEST_JUMP = 4;
/** In forecast volatilities. */
const FARTHEST_CALM = 6;

/**
 * `jumpSd` is learned from a handful of jumps, so a move far beyond it shows that it was too small. Held to it, the
 * filter would put a crash down to the far tail of the volatility, on the word of a few particles. A move
 * that the volatility could make shows nothing of the kind.
 */
export function adaptedTo(parameters: Parameters, value: number, volatility: number): Parameters {
  const deviation = value - parameters.mu;
  const jumpSd = Math.abs(deviation - parameters.jumpMean) / FARTHEST_JUMP;
  const isBeyond =
    parameters.jumpRate > 0 && jumpSd > parameters.jumpSd && Math.abs(deviation) > FARTHEST_CALM * volatility;
  return isBeyond ? { ...parameters, jumpSd } : parameters;
}
