// Version 1 to version 2. It uses nothing of today's classes, so it stays right as they change. Fields that it does not
// name are passed on as they are, so one that is missing is still missing for the check that follows.
import { decode, encode } from '../../symbols/encoding';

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
const NO_OPEN_PERIOD = { scale: 0, returns: 0, squares: 0 };

const frequency = (old: Data) => ({ hours: NO_HOURS, ...old });

interface Pool {
  readonly returns: number;
  readonly logWeights: readonly number[];
  readonly experts: readonly unknown[];
}

function pool({ returns, logWeights, experts }: Pool) {
  const members = ['garch', 'steadyEgarch', 'nimbleEgarch'].map(
    (name, i) => [name, { returns, logWeight: logWeights[i + 1], expert: experts[i] }] as const,
  );
  return {
    members: { filter: { returns: 0, logWeight: logWeights[0], expert: undefined }, ...Object.fromEntries(members) },
  };
}

interface Forecasts extends Data {
  readonly forecaster: Data & { readonly pool?: Pool };
  readonly intraday?: Data & { readonly day: Data & { readonly closures: readonly (readonly [number, unknown])[] } };
  readonly frequency?: Data;
}

function forecasts({ intraday = NO_INTRADAY, ...old }: Forecasts) {
  const { forecaster } = old;
  return {
    ...withKeys(old, 'latestMs'),
    ...intraday,
    day: { ...intraday.day, closures: intraday.day.closures.map(([kind, law]) => ({ kind, law })) },
    forecaster: forecaster.pool ? { pool: pool(forecaster.pool) } : forecaster,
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

function symbolState(old: SavedSymbol) {
  if (!old.forecasts && !old.reporter) return undefined;
  const shard = decode(old.forecasts as Uint8Array) as { readonly forecasts: Forecasts; readonly filter?: Filter };
  const reporter = decode(old.reporter as Uint8Array) as Data & { readonly frequency: Data };
  return encode({
    forecasts: forecasts(shard.forecasts),
    filter: shard.filter && filter(shard.filter),
    reporter: { ...withKeys(reporter, 'touches'), frequency: frequency(reporter.frequency) },
  });
}

interface Mark extends Data {
  readonly next?: { readonly scale: number; readonly adverse: readonly number[] };
}

interface Position {
  readonly symbol: string;
  readonly amount: number;
  readonly holding: Data & { readonly latest?: Mark };
  readonly timing: Data & { readonly queue: readonly (Data & { readonly mark: Mark })[] };
}

/** A mark had no price, and only the tail in which its position loses. */
function mark({ next, scales = null, ...old }: Mark, { symbol, amount }: Position) {
  const [falls, rises] = amount < 0 ? [[], next?.adverse] : [next?.adverse, []];
  return { type: 'mark', symbol, ...old, price: NaN, next: next ? { scale: next.scale, falls, rises } : null, scales };
}

interface Book extends Data {
  readonly portfolio: Data & { readonly periods: Data; readonly positions: readonly Position[] };
  readonly reporter: Data & { readonly watch?: Data & { readonly limits: readonly (readonly [string, unknown])[] } };
}

function book({ reporter, ...old }: Book) {
  const { scenarios, standing, periods, positions } = old.portfolio;
  const held = positions.map(({ symbol, amount }) => ({ symbol, amount }));
  const histories = positions.map((each) => {
    const { symbol, holding } = each;
    const latest = holding.latest && { latest: mark(holding.latest, each) };
    return { symbol, history: { open: NO_OPEN_PERIOD, ...holding, ...latest } };
  });
  const arrivals = positions.map((each) => ({
    symbol: each.symbol,
    ...each.timing,
    queue: each.timing.queue.map((waiting) => ({ ...waiting, mark: mark(waiting.mark, each) })),
  }));
  const { watch } = reporter;
  const limits = watch && { watch: { ...watch, limits: watch.limits.map(([symbol, alarm]) => ({ symbol, alarm })) } };
  return {
    ...old,
    configured: held,
    portfolio: {
      positions: held,
      standing,
      history: { scenarios, symbols: histories },
      periods: { ...periods, symbols: arrivals },
    },
    ...reporter,
    ...limits,
  };
}

type Part =
  | { readonly symbol: SavedSymbol; readonly next: number }
  | {
      readonly desk: Data & {
        readonly books: readonly Book[];
        readonly latestMs: readonly (readonly [string, number])[];
      };
      readonly credits?: readonly number[];
    }
  | { readonly alerts: Data & { readonly unsent: readonly (readonly [string, unknown])[] } };

function part(old: Part) {
  if ('symbol' in old) {
    const { symbol, latest } = old.symbol;
    // The partition and the era are the checkpoint's own. A replay has no offsets.
    const positions = old.next > 0 ? [{ partition: -1, era: -1, epoch: Infinity, next: old.next }] : [];
    return { type: 'symbol', symbol, positions, latest: withKeys(latest, 'open'), state: symbolState(old.symbol) };
  }
  if ('alerts' in old) {
    return {
      type: 'alerts',
      ...old.alerts,
      unsent: old.alerts.unsent.map(([channel, alerts]) => ({ channel, alerts })),
    };
  }
  const { books, latestMs, ...rest } = old.desk;
  const latest = latestMs.map(([symbol, timeMs]) => ({ symbol, timeMs }));
  return { type: 'portfolios', state: encode({ ...rest, books: books.map(book), credits: old.credits ?? [], latest }) };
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
    ...{ type: 'mark', symbol, timeMs, warmingUp, price: null, next: null, scales: null },
    ...move,
  }));
  return { events };
}

function head({ cursor, ...rest }: Data & { readonly cursor: Data & { readonly last?: Data } }) {
  const last = cursor.last && { ...cursor.last, epoch: -1, checksum: undefined };
  return { ...rest, cursor: { ...cursor, last, logId: undefined }, roster: undefined };
}

export const FROM_VERSION_1 = { head, part, line };
