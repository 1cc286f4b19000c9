import { type Parameters, restrictTo } from '../filter/family';
import { TYPICAL_SHARE } from '../filter/models/log-variance';
import { withFactors } from './factors';
import { type Market, type Tick, ticksOf } from './market';
import { type Path, simulatePath } from './path';

/** Steps from the end of the history to the first crash after it, and between crashes. */
export const FIRST_CRASH = 30;
const CRASH_EVERY = 600;
const CRASH_RETURN = -0.095;
/** After a crash every move is this much larger, and the excess decays at this rate a step. */
const PANIC = 1.8;
const PANIC_DECAY = 0.06;

const MARKET = restrictTo('svl', { ...TYPICAL_SHARE, theta: -9.6, rho: -0.6 });

function own(volatility: number, jumpSd = 0): Parameters {
  const jumpRate = jumpSd > 0 ? 0.008 : 0;
  return {
    ...TYPICAL_SHARE,
    mu: 0,
    theta: 2 * Math.log(volatility),
    sigma: 0.11,
    rho: 0,
    jumpRate,
    jumpMean: 0,
    jumpSd,
  };
}

/** Each one's exposure to the market, and the law of the rest of its return. */
const INSTRUMENTS: Record<string, readonly [beta: number, own: Parameters]> = {
  'DEMO-INDEX': [1, own(0.0015)],
  'DEMO-TECH': [1.3, own(0.011, 0.07)],
  'DEMO-BANK': [1.45, own(0.008, 0.05)],
  'DEMO-RETAIL': [0.9, own(0.009, 0.06)],
  'DEMO-UTILITY': [0.55, own(0.006)],
  'DEMO-OIL': [0.6, own(0.017, 0.09)],
  'DEMO-GOLD': [-0.2, own(0.008)],
  'DEMO-BOND': [-0.15, own(0.0035)],
  'DEMO-FX': [0.03, own(0.005)],
  'DEMO-COIN': [1.1, own(0.026, 0.12)],
};

export const DEMO_SYMBOLS = Object.keys(INSTRUMENTS);

/** Instruments that move with one market, which crashes soon after the first `history` steps and then at intervals. */
export function demoMarket(market: Omit<Market, 'instruments' | 'truth'>, history: number): Generator<Tick[]> {
  const instruments = Object.entries(INSTRUMENTS);
  const apart = instruments.map(([symbol, [, parameters]]) => ({
    symbol,
    path: shaken(parameters, symbol, (value, panic) => value * (1 + panic / 3)),
  }));
  const common = shaken(MARKET, 'DEMO', (value, panic, isCrash) => (isCrash ? CRASH_RETURN : value * (1 + panic)));
  const loadings = new Map(instruments.map(([symbol, [beta]]) => [symbol, [beta]]));
  return ticksOf(withFactors(apart, [common], loadings), { ...market, truth: false });

  /** It changes the returns alone, so the demo cannot show its hidden state. */
  function* shaken(
    parameters: Parameters,
    name: string,
    shake: (value: number, panic: number, isCrash: boolean) => number,
  ): Path {
    const path = simulatePath(parameters, market.seed, name);
    for (let step = 0, panic = 0; ; step++, panic *= 1 - PANIC_DECAY) {
      const isCrash = (step - history - FIRST_CRASH) % CRASH_EVERY === 0;
      const period = path.next().value;
      yield { ...period, return: shake(period.return, panic, isCrash) };
      if (isCrash) panic = PANIC;
    }
  }
}
