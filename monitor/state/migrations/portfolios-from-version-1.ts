// The portfolio stage's part, by the rules of from-version-1.ts.
type Data = Readonly<Record<string, unknown>>;

const NO_OPEN_PERIOD = { scale: 0, returns: 0, squares: 0 };

interface Mark extends Data {
  readonly timeMs: number;
  readonly scales?: { readonly next: number } | null;
  readonly next?: { readonly scale: number; readonly adverse: readonly number[] };
}

interface Position {
  readonly symbol: string;
  readonly amount: number;
  readonly holding: Data & {
    readonly latest?: Mark;
    readonly observedScenarios: number;
    readonly residuals: Float64Array;
    readonly gathered: { readonly sum: number };
  };
  readonly timing: Data & { readonly queue: readonly (Data & { readonly mark: Mark })[] };
}

/** A mark had no price, and only the tail in which its position loses. */
function mark({ next, scales = null, ...old }: Mark, { symbol, amount }: Position) {
  const [falls, rises] = amount < 0 ? [[], next?.adverse] : [next?.adverse, []];
  return {
    type: 'mark',
    symbol,
    ...old,
    price: NaN,
    perYear: NaN,
    next: next ? { scale: next.scale, falls, rises } : null,
    scales,
    more: null,
  };
}

/** Only residuals were kept. The moves are taken to be those at the latest scale. */
function movesOf({ latest, residuals, gathered }: Position['holding']) {
  const scale = (latest?.next?.scale ?? 0) / (latest?.scales?.next ?? 1);
  return {
    moves: Float32Array.from(residuals, (residual) => scale * residual),
    gathered: { ...gathered, move: scale * gathered.sum, baseScale: 0 },
  };
}

interface Book extends Data {
  readonly portfolio: Data & {
    readonly scenarios: number;
    readonly periods: Data & { readonly closed: number };
    readonly positions: readonly Position[];
  };
  readonly reporter: {
    readonly coverages: readonly unknown[];
    readonly watch?: Data & { readonly limits: readonly (readonly [string, unknown])[] };
  };
}

/** From this many scenarios on, a position was in the forecast. */
const FEWEST_SCENARIOS = 200;

/** A limit had one alarm, and no warning level. */
const limitAlarms = (limit: unknown) => ({ limit, nearLimit: undefined });

/** A symbol's or a portfolio's alerts, which did not watch days. */
export function withBreaches<T extends Data>(watch: T) {
  return { ...watch, breaches: { ...(watch.breaches as Data), hasBreachedToday: undefined } };
}

function book({ reporter, portfolio, ...old }: Book) {
  const { scenarios: end, standing, periods, positions } = portfolio;
  const held = (isCovered: boolean) =>
    positions
      .filter(({ holding }) => holding.observedScenarios >= FEWEST_SCENARIOS === isCovered)
      .map(({ symbol, amount }) => ({ symbol, amount, foreign: undefined, contract: undefined }));
  const columns = positions.map((each) => {
    const { symbol, holding } = each;
    const latest = holding.latest && { latest: mark(holding.latest, each) };
    const closing = { price: NaN, timeMs: holding.latest?.timeMs ?? -Infinity };
    return { symbol, end, history: { open: NO_OPEN_PERIOD, closing, ...holding, ...latest, ...movesOf(holding) } };
  });
  const arrivals = positions.map((each) => ({
    symbol: each.symbol,
    isFinished: false,
    ...each.timing,
    queue: each.timing.queue.map((waiting) => ({ ...waiting, mark: mark(waiting.mark, each) })),
  }));
  // Version 1 did not keep the time of a period, nor those of the scenarios.
  const timeMs = columns.reduce((most, { history }) => Math.max(most, history.closing.timeMs), periods.closed);
  const histories = [{ columns: columns.map((_, place) => place), bounds: 0, end }];
  const { watch, coverages } = reporter;
  return {
    ...old,
    terms: undefined,
    portfolio: {
      ...{
        timeMs,
        revaluedMs: timeMs,
        presentMs: -Infinity,
        due: [],
        isStale: false,
        horizonTests: undefined,
        day: undefined,
        contracts: undefined,
        changed: { fromMs: Infinity, symbols: [] },
      },
      standing: { risks: standing, quantiles: [], covered: held(true), uncovered: held(false) },
      history: { columns, bounds: [new Float64Array(0)], histories, frames: [] },
      periods: { ...periods, symbols: arrivals },
    },
    watch: {
      coverages: coverages.map((window) => ({ level: undefined, window })),
      dayCoverages: [],
      alarms: watch && {
        ...withBreaches(watch),
        limit: limitAlarms(watch.limit),
        limits: watch.limits.map(([symbol, alarm]) => ({ symbol, alarm: limitAlarms(alarm) })),
        uncovered: [],
      },
    },
    steps: [],
    outdated: [],
  };
}

function account({ name, portfolio }: Book) {
  const configured = portfolio.positions.map(({ symbol, amount }) => ({ symbol, amount, quantity: 0 }));
  const base = { quantity: 0, timeMs: -Infinity };
  const opening = configured.map((each) => ({ ...each, timeMs: -Infinity, setMs: -Infinity, set: '', base }));
  const fills = { ids: [], terms: [], times: [] };
  return {
    name,
    contracts: [],
    account: { configured, opening, trades: [], foldedMs: -Infinity, fills, forgottenMs: -Infinity },
  };
}

export interface Desk {
  readonly desk: Data & { readonly books: readonly Book[]; readonly latestMs: readonly (readonly [string, number])[] };
  readonly credits?: readonly number[];
}

export function portfolios(old: Desk) {
  const { books, latestMs, ...rest } = old.desk;
  const silence = rest.silence as (Data & { readonly symbols: readonly Data[] }) | undefined;
  const speaker = (own: Data) => ({ ...own, spokeMs: own.heardMs, hours: { shut: undefined, isRow: false } });
  const latest = latestMs.map(([symbol, timeMs]) => ({ symbol, timeMs }));
  // Only a portfolio's own history shows that the monitor is still warming up.
  const isYoung =
    books.length > 0 ? books.every(({ portfolio }) => portfolio.scenarios < FEWEST_SCENARIOS) : latest.length === 0;
  const added = {
    levels: undefined,
    market: { tapes: [], actions: [], retired: [], seasonedMs: isYoung ? Infinity : -Infinity },
    logs: [],
    openings: [],
    curves: [],
    screen: { candidates: [] },
  };
  return {
    ...rest,
    ...added,
    ...(silence && { silence: { ...silence, symbols: silence.symbols.map(speaker) } }),
    accounts: books.map(account),
    books: books.map(book),
    credits: old.credits ?? [],
    latest,
  };
}
