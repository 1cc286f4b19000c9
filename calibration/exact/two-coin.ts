import { pastBudget, within } from '../../filter/exact/unit-form';
import type { Dice } from '../../numerics/dice';

const [MOST_LOOPS, MOST_DECISIONS] = [1_000_000, 200_000];

/** Odds of exp(logOdds) times the chance of the first coin over that of the second. */
export interface Odds {
  readonly logOdds: number;
  forProposal(): boolean;
  forCurrent(): boolean;
}

/** Times exp(logFactor). A coin is heads if all of its own are. */
export function productOf(factors: readonly Odds[], logFactor = 0): Odds {
  return {
    logOdds: factors.reduce((sum, { logOdds }) => sum + logOdds, logFactor),
    forProposal: () => factors.every((factor) => factor.forProposal()),
    forCurrent: () => factors.every((factor) => factor.forCurrent()),
  };
}

export function inverted(odds: Odds): Odds {
  return { logOdds: -odds.logOdds, forProposal: () => odds.forCurrent(), forCurrent: () => odds.forProposal() };
}

/** True with those odds, which is Barker's rule, although neither chance is known (Goncalves, Latuszynski and Roberts 2017). */
export function twoCoin(odds: Odds, dice: Dice): boolean {
  const share = 1 / (1 + Math.exp(-odds.logOdds));
  return within(MOST_LOOPS, 'a two-coin decision', () => {
    const isProposal = dice.uniform() < share;
    return (isProposal ? odds.forProposal() : odds.forCurrent()) ? isProposal : undefined;
  });
}

/**
 * True with the product of several odds. Two halves decide apart until they agree, which takes far fewer flips than one
 * coin for a whole long record would.
 */
export function jointCoin(parts: readonly Odds[], dice: Dice): boolean {
  let decisions = 0;
  const decided = (own: readonly Odds[]): boolean => {
    if (++decisions > MOST_DECISIONS) throw pastBudget(MOST_DECISIONS, 'a joint decision');
    if (own.length === 1) return twoCoin(own[0], dice);
    const halves = [own.slice(0, own.length >> 1), own.slice(own.length >> 1)];
    for (;;) {
      const [first, second] = halves.map(decided);
      if (first === second) return first;
    }
  };
  return decided(parts);
}
