import { LevelBacktest, type LevelReport } from '../../risk/backtest/backtest';
import { Baselines, type BaselineVars } from '../../risk/backtest/baselines';
import type { HorizonReport } from '../../risk/backtest/horizon-backtest';
import { PitHistogram } from '../../risk/backtest/pit-histogram';
import { PitTests } from '../../risk/backtest/pit-tests';
import { Sketch } from '../../risk/backtest/sketch';
import { type Verdict, verdictOf } from '../../risk/backtest/verdict';
import type { TestedRisk } from '../../risk/forecast';
import type { Sink } from '../pipeline';
import type { ByLevel, MonitorRecord, RiskRecord } from '../records';
import type { Settings } from '../settings/settings';
import { daysAsPeriods } from '../sinks/days';
import { reachOf, RecentValues } from '../sinks/recent-values';
import { BookFollower, type BookPeriod, bookPeriodOf } from './book-periods';
import { HorizonSeries } from './horizon-series';

/** The findings on one symbol or one portfolio. The other's name is null. */
export interface SeriesReport extends Verdict {
  readonly symbol: string | null;
  readonly portfolio: string | null;
  /** Of the first and the last period tested. */
  readonly from: string;
  readonly to: string;
  readonly levels: readonly LevelReport[];
  /** By horizon above one period, and then by level. Undefined if none was asked for. */
  readonly horizons: readonly HorizonReport[] | undefined;
  /** Empty unless a level to sketch was given. */
  readonly sketch: Pick<Sketch, 'stride' | 'points'>;
  readonly pitCounts: readonly number[];
}

/** A period that was tested. One of the names is null. */
export interface Trial {
  readonly symbol: string | null;
  readonly portfolio: string | null;
  readonly time: string;
  readonly value: number;
  readonly tested: ByLevel<TestedRisk>;
  /** NaN for a portfolio. */
  readonly logLikelihood: number;
}

/** Points over all sketches, and the bounds on one series' share. */
const ALL_POINTS = 2 ** 17;
const MOST_POINTS = 2 ** 14;
const FEWEST_POINTS = 2 ** 6;

interface Sketching {
  readonly level: number | undefined;
  mostPoints: number;
}

class Series {
  periods = 0;
  from = '';
  to = '';
  /** Of a portfolio: how many tested periods left some position out, and which ones its latest forecast does. */
  partial = 0;
  excluded: readonly string[] = [];
  /** Of a portfolio: how many periods compared it with baselines that had learned another mix of positions. */
  shifted = 0;
  readonly pits = new PitTests();
  readonly histogram = new PitHistogram();
  readonly sketch = new Sketch();
  readonly levels: readonly LevelBacktest[];

  constructor(
    levels: readonly number[],
    readonly ahead: HorizonSeries,
    private readonly sketching: Sketching,
  ) {
    this.levels = levels.map((level) => new LevelBacktest(level));
  }

  add(
    time: string,
    value: number,
    tested: ByLevel<TestedRisk>,
    pit: number | null,
    baselines: BaselineVars | undefined,
  ): void {
    this.from ||= time;
    this.to = time;
    if (pit !== null) {
      this.pits.add(pit);
      this.histogram.add(pit);
    }
    for (const each of this.levels) {
      if (!(each.level in tested)) continue;
      each.add(value, tested[each.level], baselines?.(each.level) ?? []);
      if (each.level !== this.sketching.level) continue;
      this.sketch.add(
        { time, result: value, best: value, ...tested[each.level], ...each.standing },
        this.sketching.mostPoints,
      );
    }
  }
}

interface Followed<T> {
  readonly series: Series;
  /** The periods that a revision can still reach. */
  readonly waiting: RecentValues<T>;
}

/**
 * Tests the forecasts in a run's records, and runs the baselines on the same returns or profits. A test cannot be undone, so each
 * period waits until no revision can reach it. With `daily`, its periods are the days. Its memory is bounded.
 */
export class Backtester implements Sink {
  /** Takes each period as it is tested. Those of one series come in order. */
  onTrial: ((trial: Trial) => void) | undefined;
  private readonly symbols = new Map<string, Followed<RiskRecord>>();
  private readonly portfolios = new Map<string, Followed<BookPeriod>>();
  private readonly sketching: Sketching;

  /**
   * @param skip How many of each series' first periods to leave out, if that is more than the warm-up.
   * @param sketched The level whose history is wanted for charts.
   */
  constructor(
    private readonly settings: Pick<Settings, 'levels' | 'correctionWindow'> & Partial<Settings>,
    private readonly skip: number,
    sketched?: number,
  ) {
    this.sketching = { level: sketched, mostPoints: MOST_POINTS };
  }

  write(records: readonly MonitorRecord[]): Promise<void> {
    for (const record of this.settings.daily ? daysAsPeriods(records) : records) {
      if (record.type === 'risk') hold(this.ofSymbol(record.symbol), record);
      if (record.type === 'portfolio') hold(this.ofPortfolio(record.portfolio), bookPeriodOf(record));
      if (record.type !== 'withdrawn') continue;
      if (record.record === 'risk') this.symbols.get(record.symbol ?? '')?.waiting.remove(Date.parse(record.time));
      if (record.record === 'portfolio')
        this.portfolios.get(record.portfolio ?? '')?.waiting.remove(Date.parse(record.time));
    }
    return Promise.resolve();
  }

  /** Tests the periods that are waiting, once no more records will come. */
  finish(): void {
    for (const { waiting } of [...this.symbols.values(), ...this.portfolios.values()]) waiting.settleUntil(Infinity);
  }

  /** One for each series, even if none of its periods was tested. It finishes first. */
  reports(): SeriesReport[] {
    this.finish();
    return [
      ...[...this.symbols].map(([symbol, { series }]) => ({ symbol, portfolio: null, ...reportOn(series) })),
      ...[...this.portfolios].map(([portfolio, { series }]) => ({ symbol: null, portfolio, ...reportOn(series) })),
    ];
  }

  private ofSymbol(symbol: string): Followed<RiskRecord> {
    let followed = this.symbols.get(symbol);
    if (!followed) {
      const [series, baselines] = [this.newSeries(this.settings.horizonEvery), new Baselines()];
      this.symbols.set(symbol, (followed = this.follow(series, (record) => this.addReturn(series, baselines, record))));
    }
    return followed;
  }

  private ofPortfolio(portfolio: string): Followed<BookPeriod> {
    let followed = this.portfolios.get(portfolio);
    if (!followed) {
      const [series, follower] = [this.newSeries(), new BookFollower()];
      this.portfolios.set(
        portfolio,
        (followed = this.follow(series, (period) => this.addPeriod(series, follower, period))),
      );
    }
    return followed;
  }

  private follow<T>(series: Series, test: (period: T) => Trial | undefined): Followed<T> {
    const waiting = new RecentValues<T>(reachOf(this.settings.correctionWindow), (period) => {
      const trial = test(period);
      if (trial) this.onTrial?.(trial);
    });
    return { series, waiting };
  }

  /** @param every Horizons are forecast once in this many periods. */
  private newSeries(every = 1): Series {
    const { sketching, symbols, portfolios } = this;
    if (sketching.mostPoints > FEWEST_POINTS && sketching.mostPoints * (symbols.size + portfolios.size) >= ALL_POINTS) {
      sketching.mostPoints /= 2;
      for (const { series } of symbols.values()) series.sketch.shrinkTo(sketching.mostPoints);
    }
    const { levels, horizons = [] } = this.settings;
    return new Series(levels, new HorizonSeries(levels, horizons, every), sketching);
  }

  private addReturn(series: Series, baselines: Baselines, record: RiskRecord): Trial | undefined {
    const { symbol, time, return: value, pit, tested, warmingUp, periodScale, logLikelihood } = record;
    // The baselines are told of the time of day and of closures too, or they would be straw men.
    const vars = baselines.observe(value, periodScale);
    // Given parameters spare the model a warm-up, but not the baselines, and the comparison must be fair to them.
    const ready = !warmingUp && vars;
    if (series.periods++ < this.skip || !ready || !tested || pit === null || logLikelihood === null) return undefined;
    series.ahead.add(time, record.testedHorizons, 'return');
    series.add(time, value, tested, pit, vars);
    return { symbol, portfolio: null, time, value, tested, logLikelihood };
  }

  private addPeriod(series: Series, follower: BookFollower, period: BookPeriod): Trial | undefined {
    const { portfolio, time, pnl, pit, tested, testedHorizons, excluded } = period;
    const baselines = follower.observe(period);
    const wasPartial = series.excluded.length > 0;
    series.excluded = excluded;
    if (series.periods++ < this.skip) return undefined;
    // A book that is flat by now may still have a horizon that ends.
    series.ahead.add(time, testedHorizons, 'pnl');
    if (!tested || pnl === null) return undefined;
    // A book that starts to trade late has a forecast at once, and is tested while its baselines warm up.
    series.add(time, pnl, tested, pit, baselines?.vars);
    if (baselines?.vars && baselines.isShifted) series.shifted++;
    if (wasPartial) series.partial++;
    return { symbol: null, portfolio, time, value: pnl, tested, logLikelihood: NaN };
  }
}

function hold<T extends { readonly time: string }>({ waiting }: Followed<T>, period: T): void {
  const timeMs = Date.parse(period.time);
  if (timeMs > waiting.settledMs) waiting.put(timeMs, period);
}

function reportOn({ from, to, levels, ahead, pits, partial, excluded, shifted, sketch, histogram }: Series) {
  const horizons = ahead.reports();
  const reports = levels.flatMap((each) => each.report(pits) ?? []);
  return {
    from,
    to,
    levels: reports,
    horizons: ahead.horizons.length > 0 ? horizons : undefined,
    sketch,
    pitCounts: histogram.counts,
    ...verdictOf(reports, { partial, excluded, shifted }, { asked: ahead.horizons, reports: horizons }),
  };
}
