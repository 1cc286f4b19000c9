import { isDeepStrictEqual } from 'node:util';
import { isoTime } from '../../ingest/time';
import { is, type Saved, stored } from '../../numerics/saved';
import { BreachWatch } from '../../risk/alerts/breach-watch';
import { LimitWatch } from '../../risk/alerts/limit-watch';
import { RollingCoverage } from '../../risk/backtest/traffic-light';
import { money } from '../../risk/figures';
import type { Mark } from '../../risk/portfolio/mark';
import { MOST_WAITING } from '../../risk/portfolio/periods';
import { Portfolio, type PortfolioOutcome } from '../../risk/portfolio/portfolio';
import { type Position, SAVED_POSITIONS } from '../../risk/portfolio/valuation';
import { byLevel, type MonitorRecord, pushAlerts } from '../records';
import type { PortfolioSettings } from '../settings/portfolios';
import { SettingsError } from '../settings/schema';
import type { Settings } from '../settings/settings';

/** A symbol that has missed this many periods is late by habit. */
const HABITUALLY_LATE = 3;

const LIMITS = is.list(is.fields({ symbol: is.text, alarm: is.nested }));
const SAVED = stored('book', {
  name: is.text,
  periodMs: is.optional(is.number),
  configured: SAVED_POSITIONS,
  portfolio: is.nested,
  coverages: is.list(is.nested),
  watch: is.optional(is.fields({ breaches: is.nested, limit: is.nested, limits: LIMITS })),
});

/** One portfolio, with its records and alerts. Its limits are those of the settings, whatever it holds. */
export class Book {
  readonly portfolio: Portfolio;
  /** The positions in the settings, as of the last start. Events may have changed the portfolio's since. */
  private configured: readonly Position[] = [];
  private readonly keys: readonly string[];
  private readonly coverages: readonly RollingCoverage[];
  private readonly watch;

  constructor(
    private readonly settings: PortfolioSettings,
    { levels, rules }: Settings,
    private readonly warn: (message: string) => void,
  ) {
    const whole = { portfolio: settings.name, symbol: null };
    const limited = settings.positions.filter(({ limit }) => limit !== undefined);
    this.portfolio = new Portfolio(settings, levels);
    this.keys = levels.map(String);
    this.coverages = levels.map((level) => new RollingCoverage(level));
    this.watch = rules && {
      at: levels.indexOf(rules.level),
      breaches: new BreachWatch(rules, whole, money),
      limit: new LimitWatch(rules, whole, settings.limit),
      limits: new Map(limited.map(({ symbol, limit }) => [symbol, new LimitWatch(rules, { ...whole, symbol }, limit)])),
    };
  }

  /** The positions in the settings, if they have changed since the last call. So a mere restart undoes no event. */
  newlyConfigured(): readonly Position[] | undefined {
    const positions = this.settings.positions.map(({ symbol, amount }) => ({ symbol, amount }));
    return isDeepStrictEqual(positions, this.configured) ? undefined : (this.configured = positions);
  }

  /** This and the next two append to `records`. */
  takeMark(mark: Mark, records: MonitorRecord[]): void {
    const [{ symbol }, { name }, { periods }] = [mark, this.settings, this.portfolio];
    const [overflowed, missed] = [periods.overflowed, periods.missedBy(symbol)];
    for (const closed of periods.add(mark)) this.report(closed, records);
    if (missed < HABITUALLY_LATE && periods.missedBy(symbol) === HABITUALLY_LATE) {
      this.warn(
        `${symbol} keeps coming after portfolio ${name} has closed its period, which hides how it moves with the others; set a longer "wait"`,
      );
    }
    if (periods.overflowed !== overflowed)
      this.warn(`portfolio ${name} has ${MOST_WAITING} returns waiting for other symbols, and goes on without those`);
  }

  wait(elapsedMs: number, records: MonitorRecord[]): void {
    for (const closed of this.portfolio.periods.wait(elapsedMs)) this.report(closed, records);
  }

  end(isFinal: boolean, records: MonitorRecord[]): void {
    const [{ name }, { periods }] = [this.settings, this.portfolio];
    for (const closed of isFinal ? periods.flush() : periods.flushEarlier()) this.report(closed, records);
    if (periods.isWaiting)
      this.warn(`the last period of portfolio ${name} lacks some symbols, and waits for the next run`);
    this.nameAbsent();
  }

  nameAbsent(): void {
    const [{ name }, { absent }] = [this.settings, this.portfolio.periods];
    if (absent.length > 0)
      this.warn(`portfolio ${name} leaves out ${absent.join(', ')}: the input has had no such returns`);
  }

  save(): Saved<typeof SAVED> {
    const [{ name, periodMs }, { configured, portfolio }] = [this.settings, this];
    const coverages = this.coverages.map(({ window }) => window.save());
    const watch = this.watch && {
      breaches: this.watch.breaches.save(),
      limit: this.watch.limit.save(),
      limits: [...this.watch.limits].map(([symbol, each]) => ({ symbol, alarm: each.save() })),
    };
    return { name, periodMs, configured, portfolio: portfolio.save(), coverages, watch };
  }

  restore(saved: unknown): void {
    const { name, periodMs, configured, portfolio, coverages, watch } = SAVED(saved);
    if (periodMs !== this.settings.periodMs)
      throw new SettingsError(`portfolio ${name} was saved with another "period"; keep that, or give it a new name`);
    this.configured = configured;
    this.portfolio.restore(portfolio);
    this.coverages.forEach(({ window }, i) => window.restore(coverages[i]));
    if (!watch || !this.watch) return;
    this.watch.breaches.restore(watch.breaches);
    this.watch.limit.restore(watch.limit);
    for (const { symbol, alarm } of watch.limits) this.watch.limits.get(symbol)?.restore(alarm);
  }

  private report({ timeMs, pnl, tested, next, positions }: PortfolioOutcome, records: MonitorRecord[]): void {
    const { keys, watch } = this;
    const time = isoTime(timeMs);
    const coverage = tested.map((risk, i) => risk && this.coverages[i].add(risk.breach));
    const risks = next.risks.map((risk) => risk && { ...risk });
    records.push({
      type: 'portfolio',
      portfolio: this.settings.name,
      time,
      pnl: pnl ?? null,
      warmingUp: next.scenarios === 0,
      scenarios: next.scenarios,
      excluded: positions.filter((_, i) => !next.contributions[i]).map(({ symbol }) => symbol),
      carried: positions.filter(({ current }) => !current).map(({ symbol }) => symbol),
      tested: byLevel(keys, tested),
      next: byLevel(keys, risks),
      coverage: byLevel(keys, coverage),
      positions: positions.map(({ symbol, amount, vars }, i) => ({
        symbol,
        amount,
        var: byLevel(keys, vars),
        contribution: byLevel(keys, next.contributions[i]),
      })),
    });
    if (!watch) return;

    const at = { time, timeMs };
    const [risk, covered] = [tested.at(watch.at), coverage.at(watch.at)];
    if (pnl !== undefined && risk && covered) pushAlerts(records, watch.breaches.check(at, pnl, risk, covered));
    pushAlerts(records, [watch.limit.check(at, next.risks.at(watch.at)?.var)]);
    const vars = new Map(positions.map(({ symbol, vars }) => [symbol, vars.at(watch.at)]));
    // A position that is no longer held has no risk, which resolves its alert.
    for (const [symbol, limit] of watch.limits)
      pushAlerts(records, [limit.check(at, vars.has(symbol) ? vars.get(symbol) : 0)]);
  }
}
