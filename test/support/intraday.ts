// A simulated exchange, whose opening bell, time of day and nights are known.
import { RandomStream } from '../../numerics/random';
import { simulatedReturns } from './series';

export const MINUTE = 60_000;
export const DAY = 1440 * MINUTE;
/** A Monday. New York's clocks go forward eight weeks later. */
export const FIRST_DAY = Date.UTC(2024, 0, 15);
const SUMMER = Date.UTC(2024, 2, 10);
const CALM_MINUTES = { mu: 0, kappa: 0.002, theta: -15.6, sigma: 0.03, rho: 0, jumpRate: 0, jumpMean: 0, jumpSd: 0 };

/** By minutes since the opening: a burst, a slow decay, a quiet noon and a busy close. */
export const bell = (minute) =>
  0.6 + 3 * Math.exp(-minute / 3) + 1.1 * Math.exp(-minute / 50) + 0.7 * Math.exp((minute - 390) / 20);

/**
 * Messages for 09:30 to 16:00 in New York on weekdays, stamped at each bar's close. Each also has its `minute`.
 * @param night The standard deviation of a night, in minutes' standard deviations. It has Student's t with 4 degrees.
 */
export function exchange({ days, barMinutes = 1, night = 14, shape = bell, seed = 1, symbol = 'A' }) {
  const returns = simulatedReturns(CALM_MINUTES, 390 * days, seed);
  const random = new RandomStream(seed, 'nights');
  const messages = [];
  for (let day = 0, date = FIRST_DAY; day < days; date += day++ % 5 === 4 ? 3 * DAY : DAY) {
    const openMs = date + (date < SUMMER ? 870 : 810) * MINUTE;
    const today = returns.slice(390 * day, 390 * (day + 1));
    const level = Math.sqrt(today.reduce((sum, each) => sum + each * each, 0) / 390);
    const student = today[0] / level / Math.sqrt(-Math.log(random.uniform(day, 0) * random.uniform(day, 1)));
    for (let minute = 0; minute < 390; minute += barMinutes) {
      const own = today.slice(minute, minute + barMinutes).map((each, i) => each * shape(minute + i));
      const overnight = minute === 0 ? night * level * student : 0;
      const time = new Date(openMs + (minute + own.length) * MINUTE).toISOString();
      messages.push({ symbol, time, return: own.reduce((sum, each) => sum + each, overnight), minute });
    }
  }
  return messages;
}
