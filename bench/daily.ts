// What the one-day forecast adds to the time for a bar.
import { createMonitor, type Message, type MonitorOptions } from '../index';
import { calendarOf } from '../monitor/settings/calendars';
import { resolveSettings } from '../monitor/settings/settings';
import { feed, type Figure, inTurns, ratio, timeMs } from './measure';

const SYMBOLS = 20;
const HISTORY = 1100;
const ROUNDS = 25;
/** So that a portfolio of bars has all its scenarios before the timing starts. */
const SETTLING_BARS = 1200;

/** Makes the function that times a further session, in microseconds for each return. */
async function session(barMinutes: number, options: MonitorOptions): Promise<() => Promise<number>> {
  const calendar = calendarOf(resolveSettings({ calendar: 'XNYS' }), '');
  if (!calendar) throw new Error('there is no calendar');
  const [monitor, next] = [createMonitor(options), feed(SYMBOLS)];
  let day = calendar.sessionAt(Date.UTC(2015, 0, 1));
  const at = (time: number, scale: number) =>
    next(SYMBOLS).map((tick): Message => ({ symbol: tick.symbol, time, return: scale * tick.return }));
  for (let i = 0; i < HISTORY; i++, day = calendar.sessionAt(day.closeMs + 1))
    if (options.daily) await monitor.observe(at(day.dayMs, 1));
  const timed = async () => {
    const messages: Message[] = [];
    for (let endMs = day.openMs; (endMs += barMinutes * 60_000) <= day.closeMs;)
      messages.push(...at(endMs, Math.sqrt(barMinutes / 390)));
    day = calendar.sessionAt(day.closeMs + 1);
    const ms = await timeMs(async () => {
      for (let i = 0; i < messages.length; i += 500) await monitor.observe(messages.slice(i, i + 500));
    });
    return (1000 * ms) / messages.length;
  };
  for (let bars = 0; bars < SETTLING_BARS; bars += 390 / barMinutes) await timed();
  return timed;
}

export async function* daily(): AsyncGenerator<Figure> {
  const positions = Object.fromEntries(Array.from({ length: SYMBOLS }, (_, i) => [`S${i}`, 1]));
  const cases = { 'symbols alone': {}, 'all in a portfolio': { portfolios: { book: { positions } } } };
  for (const barMinutes of [1, 5]) {
    for (const [name, own] of Object.entries(cases)) {
      const both = [
        await session(barMinutes, { ...own, daily: true, calendar: 'XNYS' }),
        await session(barMinutes, own),
      ];
      const title = `--daily against without, ${barMinutes} min, ${name}`;
      yield ratio(title, await inTurns(ROUNDS, both), 'microseconds a return', { most: 1.3 });
    }
  }
}
