// Version 1 to version 2. It uses nothing of today's classes, so it stays right as they change. Fields that it does not
// name are passed on as they are, so one that is missing is still missing for the check that follows.
import { decode, encode } from '../../symbols/encoding';
import { type Forecaster, forecaster } from './forecaster-from-version-1';
import { type Desk, portfolios, withBreaches } from './portfolios-from-version-1';

type Data = Readonly<Record<string, unknown>>;

/** Version 1 left some fields out where version 2 has them undefined. */
const withKeys = (data: Data, ...keys: string[]): Data => ({
  ...Object.fromEntries(keys.map((key) => [key, undefined])),
  ...data,
});

// The earliest checkpoints of version 1 have no state for trading hours. These are that state before any return.
const NO_HOURS = {
  counts: [],
  usual: 0,
  span: { startMs: NaN, count: 0 },
  gapMs: Infinity,
  closedMs: -Infinity,
  saturdayMs: -Infinity,
};
const NO_CLOCK = {
  ...{
    latestMs: NaN,
    barMs: Infinity,
    firstMs: NaN,
    gaps: 0,
    longestOrdinaryMs: Infinity,
    recentMs: new Float64Array(21),
  },
  ...{ openedMs: NaN, shiftMs: 0, firstOpenedMs: NaN, movedMs: NaN, wokenMs: NaN },
};
const NO_INTRADAY = {
  day: { level: 0, levelCount: 0, clock: NO_CLOCK, pattern: undefined, closures: [] },
  ticks: { sizes: [], movesSinceZero: 5 },
  scales: [],
};

const frequency = (old: Data) => ({ hours: NO_HOURS, ...old });

interface Forecasts extends Data {
  readonly forecaster: Forecaster;
  readonly intraday?: Data & { readonly day: Data & { readonly closures: readonly (readonly [number, unknown])[] } };
  readonly frequency?: Data;
}

function forecasts({ intraday = NO_INTRADAY, ...old }: Forecasts) {
  return {
    ...withKeys(old, 'latestMs', 'hours', 'standIn'),
    ...intraday,
    day: { ...intraday.day, closures: intraday.day.closures.map(([kind, law]) => ({ kind, law })) },
    forecaster: forecaster(old.forecaster),
    frequency: old.frequency && frequency(old.frequency),
  };
}

/** Only a filter over a few states has `chances`. */
interface SmallFilter extends Data {
  readonly periods: readonly (Data & { readonly states: readonly Data[] })[];
}

function smallFilter(old: SmallFilter) {
  if (!('chances' in old)) return old;
  const periods = old.periods.map((period) => ({
    ...period,
    states: period.states.map((each) => withKeys(each, 'jump')),
  }));
  return { ...old, periods };
}

interface Method extends Data {
  readonly filters?: readonly (readonly SmallFilter[])[];
  readonly members?: readonly (Data & { readonly filter: SmallFilter })[];
  readonly fit?: Data;
}

interface Learner extends Data {
  /** Online EM has none. */
  readonly size?: Data;
  readonly method?: Method;
}

function learner(old: Learner) {
  if (!old.size) return withKeys(old, 'extension');
  const { filters, members, fit } = old.method ?? {};
  const method = old.method && {
    ...old.method,
    ...(filters && { filters: filters.map((pair) => pair.map(smallFilter)) }),
    ...(members && { members: members.map((each) => ({ ...each, filter: smallFilter(each.filter) })) }),
    ...(fit && { fit: { isMoving: false, ...fit } }),
  };
  return { ...old, size: withKeys(old.size, 'dt'), ...(method && { method }) };
}

interface Filter extends Data {
  /** The log-variance family has a cloud instead. */
  readonly filter?: SmallFilter;
  readonly learner?: Learner;
}

function filter(old: Filter) {
  const own = old.filter ? { ...old, filter: smallFilter(old.filter) } : withKeys(old, 'past');
  return old.learner ? { ...own, learner: learner(old.learner) } : own;
}

interface SavedSymbol {
  readonly symbol: string;
  readonly latest: Data;
  readonly forecasts: Uint8Array | undefined;
  readonly reporter: Uint8Array | undefined;
}

interface Reporter extends Data {
  readonly returns: number;
  readonly times: readonly string[];
  readonly frequency: Data;
  readonly watch?: Data;
  readonly touches?: Data;
}

function symbolState(old: SavedSymbol, levels: unknown) {
  if (!old.forecasts && !old.reporter) return undefined;
  const shard = decode(old.forecasts as Uint8Array) as { readonly forecasts: Forecasts; readonly filter?: Filter };
  const { watch, touches: stops, ...rest } = decode(old.reporter as Uint8Array) as Reporter;
  const { returns, times } = rest;
  const touches = stops && withKeys(stops, 'reachedBelow', 'reachedAbove');
  return encode({
    forecasts: forecasts(shard.forecasts),
    filter: shard.filter && filter(shard.filter),
    reporter: { ...withKeys(rest, 'horizons'), frequency: frequency(rest.frequency), levels },
    alerts: {
      returns,
      timeMs: Date.parse(times[(returns - 1) % times.length]),
      given: [],
      watch: watch && withBreaches(watch),
      touches,
    },
    day: undefined,
  });
}

function withOuterBars(latest: Data & { readonly open?: Data & { readonly bars: readonly Data[] } }) {
  const { open } = latest;
  const noSignals = { realised: 0, implied: NaN, impliedMs: -Infinity };
  const bars = open?.bars.map((bar) => ({ ...bar, outerHigh: bar.high, outerLow: bar.low, ...noSignals }));
  return { ...latest, open: open && { ...open, bars } };
}

type Part =
  | { readonly symbol: SavedSymbol; readonly next: number }
  | Desk
  | { readonly alerts: Data & { readonly unsent: readonly (readonly [string, unknown])[] } };

function part(old: Part, levels?: unknown) {
  if ('symbol' in old) {
    const { symbol, latest } = old.symbol;
    // The partition and the era are the checkpoint's own. A replay has no offsets.
    const positions = old.next > 0 ? [{ partition: -1, era: -1, epoch: Infinity, next: old.next }] : [];
    const series = withKeys({ latest: withOuterBars(latest) }, 'timeline', 'recent');
    return { type: 'symbol', symbol, positions, ...series, state: symbolState(old.symbol, levels) };
  }
  if ('alerts' in old) {
    return {
      type: 'alerts',
      ...old.alerts,
      unsent: old.alerts.unsent.map(([channel, alerts]) => ({ channel, alerts })),
    };
  }
  return { type: 'portfolios', state: encode(portfolios(old)) };
}

type Line =
  | { readonly heard: readonly (readonly [string, number, boolean, Data?])[] }
  | { readonly waitedMs: number }
  | { readonly ended: true };

/** Of a symbol that no portfolio held, a line had the time alone. */
function line(old: Line) {
  if ('ended' in old) return { events: [{ type: 'ended', isFinal: true }] };
  if (!('heard' in old)) return { events: [{ type: 'waited', ...old }] };
  const events = old.heard.map(([symbol, timeMs, warmingUp, move = { value: null, isChange: false }]) => ({
    ...{ type: 'mark', symbol, timeMs, warmingUp, price: null, perYear: null, next: null, scales: null, more: null },
    ...move,
  }));
  return { events };
}

function head({ cursor, ...rest }: Data & { readonly cursor: Data & { readonly last?: Data } }) {
  const last = cursor.last && { ...cursor.last, epoch: -1, checksum: undefined };
  return { ...rest, cursor: { ...cursor, last, logId: undefined }, roster: undefined };
}

export const FROM_VERSION_1 = { head, part, line };
