import { FEWEST_SCENARIOS } from '../../../risk/portfolio/scenarios';

/** The rank that a portfolio's VaR must have among its scenarios. */
const LEAST_RANK = 2;

/** The fewest scenarios with which a portfolio has a forecast at this level. */
export function scenariosNeeded(level: number): number {
  return Math.max(Math.ceil(LEAST_RANK / (1 - level)) - 1, FEWEST_SCENARIOS);
}
