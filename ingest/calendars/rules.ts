import type { DateRule, Weekday } from './date-rules';
import type { Hours } from './hours';

export interface EarlyClose {
  readonly on: DateRule;
  /** After local midnight. */
  readonly minute: number;
}

/** All that defines a calendar. It is plain data, since worker threads get a copy. Days count from 1970-01-01. */
export interface CalendarRules {
  readonly name: string;
  /** A name that `Zone` knows. */
  readonly timezone: string;
  /** Of the dates that name its sessions. There is at least one. */
  readonly weekdays: readonly Weekday[];
  readonly hours: Hours;
  /** Oldest first. Each held for the sessions before its day. */
  readonly formerHours: readonly { readonly beforeDay: number; readonly hours: Hours }[];
  readonly holidays: readonly DateRule[];
  /** Of two on one date, the later in the list holds. */
  readonly earlyCloses: readonly EarlyClose[];
  /** They have a session, whatever the weekdays and holidays say. */
  readonly openDays: readonly number[];
  /** The first and last years for which the holidays are known. The rules are applied to other years too. */
  readonly from: number;
  readonly until: number;
}
