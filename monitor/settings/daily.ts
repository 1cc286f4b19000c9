// What `daily` comes to: the trading days, and the model of a day.
import { MODELS } from '../../filter/catalogue';
import type { Calendar } from '../../ingest/calendars/calendar';
import { dateOf, Days } from '../../ingest/calendars/days';
import { DAY_MS } from '../../ingest/time';
import { Zone } from '../../ingest/zone';
import { resolveModel } from './model';
import type { Settings } from './settings';

const DAYS = new WeakMap<object, Days>();

export function daysOf(settings: Settings, calendar: Calendar | undefined): Days {
  let days = DAYS.get(calendar ?? settings);
  if (!days)
    DAYS.set(calendar ?? settings, (days = new Days(calendar, Zone.named(settings.timezone ?? 'UTC') ?? Zone.UTC)));
  return days;
}

/** The time on a row of daily history. A bar that is built of it is stamped at its own end instead. */
export function stampOfRow({ bars }: Settings, timeMs: number): number {
  return timeMs - (bars === undefined ? 0 : bars.lengthMs < DAY_MS ? bars.lengthMs : 1);
}

/** A row is of the date that its stamp has in UTC, wherever the market is. */
export function dateOfRow(settings: Settings, timeMs: number): number {
  return dateOf(stampOfRow(settings, timeMs));
}

/**
 * Those of the one-day forecast. Given parameters are for the feed's own periods, so the day learns its own, and a
 * model of trades gives way to the default.
 */
export function daySettingsOf(settings: Settings): Settings {
  const { model, expert, pooled, learning, backend, learn } = settings;
  const isFixed = learning.method === 'none';
  const isOwn = !pooled && !MODELS[model].timed;
  const day = resolveModel({
    ...settings,
    model: expert ?? (isOwn ? model : 'auto'),
    learn: isFixed || MODELS[model].timed ? undefined : learn,
    backend: backend === 'scalar' ? backend : 'auto',
    ...{ parameters: undefined, dt: undefined, periodsPerYear: undefined },
  });
  return { ...settings, ...day, backend: day.backend === 'auto' ? 'simd' : day.backend, lag: 0, rules: undefined };
}
