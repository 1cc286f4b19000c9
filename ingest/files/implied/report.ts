import type { Remarks } from '../../remarks';
import { listed } from '../../tables/cells';
import { DAY_MS, isoTime } from '../../time';
import type { Foresight } from './foresight';
import { LONGEST_CARRY_MS } from './source-series';

/** A source with no calendar is taken to close when this market does, since it is most often the VIX. */
export const USUAL_CALENDAR = 'XNYS';

/** How a source has served one symbol. */
export interface Service {
  readonly symbol: string;
  readonly foresight: Foresight;
  /** How many of its prices have had a value. */
  joined: number;
  /** The time of the first price since the latest that had one. */
  lackingMs: number | undefined;
  /** Whether any daily price has taken the day before's, because its market closes first. */
  closesFirst: boolean;
  /** Whether it has gone on from daily rows to bars, with no calendar to say which bar is a day's close. */
  lacksClose: boolean;
}

/**
 * Says which symbols have gone without a source's values, and which seem to have had news from the future.
 * @param series The symbols within the source, if it is a file.
 */
export function reportOn(
  name: string,
  services: readonly Service[],
  series: readonly string[],
  { warn, inform }: Omit<Remarks, 'found'>,
): void {
  const tell = (
    say: typeof warn,
    applies: (each: Service) => boolean,
    text: (symbols: string, first: Service) => string,
  ) => {
    const some = services.filter(applies);
    const symbols = listed(some.map(({ symbol }) => symbol));
    if (some.length > 0) say(`implied volatility from ${JSON.stringify(name)} ${text(symbols, some[0])}`);
  };
  const isUnmatched = ({ symbol }: Service) => series.length > 1 && !series.includes(symbol);
  tell(
    warn,
    isUnmatched,
    (symbols) => `has no series for ${symbols}, only for ${listed(series)}; a file of one series serves every symbol`,
  );
  tell(
    warn,
    (each) => each.joined === 0 && !isUnmatched(each),
    (symbols) =>
      `does not overlap the prices of ${symbols}: none has a value from its time or the ${LONGEST_CARRY_MS / DAY_MS} days before`,
  );
  tell(
    warn,
    ({ joined, lackingMs }) => joined > 0 && lackingMs !== undefined,
    (symbols, { lackingMs = 0 }) =>
      `ends before the prices of ${symbols}, which have none from ${isoTime(lackingMs).slice(0, 10)}`,
  );
  tell(
    warn,
    ({ lacksClose }) => lacksClose,
    (symbols) =>
      `reaches the bars of ${symbols} a day later than it did the daily rows; give a calendar, so that the closing bar has it`,
  );
  tell(
    inform,
    ({ closesFirst }) => closesFirst,
    (symbols) =>
      `is taken from the day before for ${symbols}, whose market closes first; ` +
      `a source with no calendar is taken to close with ${USUAL_CALENDAR}`,
  );
  tell(
    warn,
    ({ foresight }) => foresight.correlation !== undefined,
    (symbols, { foresight }) =>
      `foretells the next return of ${symbols} (correlation ${foresight.correlation?.toFixed(2) ?? ''}), so it is probably set ` +
      "after that market's close, and tests on it look too good; give both their calendars, or --implied-lag 1d",
  );
}
