// A simulated exchange in New York's hours, whose true one-day VaR is known at every bar.
import { calendarOf } from '../../monitor/settings/calendars';
import { resolveSettings } from '../../monitor/settings/settings';
import { QuickRandom } from '../../numerics/quick-random';
import { RandomStream } from '../../numerics/random';
import { bell, DAY, MINUTE } from './intraday';

export const calendarNamed = (calendar) => calendarOf(resolveSettings({ calendar }), 'A');
export const iso = (timeMs) => new Date(timeMs).toISOString();

/** Parts of the log variance: their standard deviations, half-lives in sessions, and correlations with the returns. */
const PARTS = [
  { sd: 0.7, halfLife: 25, rho: -0.4 },
  { sd: 0.5, halfLife: 0.7, rho: -0.2 },
];
const NIGHT_SHARE = 0.25;

/** One symbol's volatility and returns. Bar 0 of a session holds the night too. */
export class Walk {
  parts = [0, 0];
  private readonly sds;

  constructor(
    private readonly barMinutes,
    private readonly daySd = 0.01,
  ) {
    const shape = Array.from({ length: 390 / barMinutes }, (_, i) => bell((i + 0.5) * barMinutes));
    const size = Math.hypot(...shape);
    this.sds = shape.map((each) => (each / size) * Math.sqrt(1 - NIGHT_SHARE));
  }

  get bars() {
    return this.sds.length;
  }

  /** @param common The market's part of the shock, and `share` its part of the variance. */
  step(bar, random, common = 0, share = 0) {
    const shock = Math.sqrt(share) * common + Math.sqrt(1 - share) * random.normal();
    const level = this.daySd * Math.exp((this.parts[0] + this.parts[1]) / 2);
    // A night has Student's t with 4 degrees of freedom.
    const night =
      bar > 0 ? 0 : (Math.sqrt(NIGHT_SHARE) * shock) / Math.sqrt(-Math.log(random.uniform() * random.uniform()));
    PARTS.forEach(({ sd, halfLife, rho }, i) => {
      const kept = 0.5 ** (1 / (halfLife * this.bars));
      const news = rho * shock + Math.sqrt(1 - rho * rho) * random.normal();
      this.parts[i] = kept * this.parts[i] + sd * Math.sqrt(1 - kept * kept) * news;
    });
    return level * (night + this.sds[bar] * (bar > 0 ? shock : random.normal()));
  }

  /** Sorted draws of the return from the end of a bar to the same time of the next session, given the true state. */
  trueReturns(parts, bar, paths, random) {
    const sums = new Float64Array(paths).map(() => {
      this.parts = [...parts];
      let sum = 0;
      for (let i = 1; i <= this.bars; i++) sum += this.step((bar + i) % this.bars, random);
      return sum;
    });
    return sums.sort();
  }
}

export const randomOf = (seed, name) => new QuickRandom(new RandomStream(seed, name), 0);

/**
 * Messages with prices: `history` rows with a date alone, and then `sessions` of bars that are stamped at their ends. A
 * bar also has its `bar` within the session, and the true `parts` after it.
 * @param common The share of each variance that the symbols have in common.
 */
export function sessionsOf({
  history = 0,
  sessions,
  symbols = ['A'],
  barMinutes = 30,
  seed = 1,
  from = '2020-01-02',
  common = 0,
}) {
  const [calendar, market] = [calendarNamed('XNYS'), randomOf(seed, 'market')];
  const all = symbols.map((symbol) => ({
    symbol,
    walk: new Walk(barMinutes),
    random: randomOf(seed, symbol),
    price: 100,
  }));
  const [rows, bars, closes] = [[], [], []];
  let session = calendar.sessionAt(Date.parse(from) - DAY / 24);
  for (let day = 0; day < history + sessions; day++, session = calendar.sessionAt(session.closeMs + 1)) {
    for (let bar = 0, timeMs; (timeMs = session.openMs + (bar + 1) * barMinutes * MINUTE) <= session.closeMs; bar++) {
      const [shock, time] = [market.normal(), day >= history && iso(timeMs)];
      for (const own of all) {
        own.price *= Math.exp(own.walk.step(bar, own.random, shock, common));
        if (time) bars.push({ symbol: own.symbol, time, price: own.price, bar, parts: [...own.walk.parts] });
      }
    }
    for (const { symbol, price } of all) {
      closes.push({ symbol, time: iso(session.dayMs).slice(0, 10), price });
      if (day < history) rows.push(closes.at(-1));
    }
  }
  return { rows, bars, closes };
}
