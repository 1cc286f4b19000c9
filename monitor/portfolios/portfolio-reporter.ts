import { isoTime } from '../../ingest/time';
import { is, type Saved, stored } from '../../numerics/saved';
import { BreachWatch } from '../../risk/alerts/breach-watch';
import { LimitWatch } from '../../risk/alerts/limit-watch';
import { RollingCoverage } from '../../risk/backtest/traffic-light';
import { money } from '../../risk/figures';
import type { PortfolioOutcome } from '../../risk/portfolio/portfolio';
import { byLevel, type MonitorRecord, pushAlerts } from '../records';
import type { PortfolioSettings } from '../settings/portfolios';
import type { Settings } from '../settings/settings';

const SAVED = stored('portfolioReporter', {
  coverages: is.list(is.nested),
  watch: is.optional(
    is.fields({
      breaches: is.nested,
      limit: is.nested,
      limits: is.list(is.fields({ symbol: is.text, alarm: is.nested })),
    }),
  ),
});

/** Turns one portfolio's outcomes into records and alerts. Its limits are those of the settings, whatever is held. */
export class PortfolioReporter {
  private readonly name: string;
  private readonly keys: readonly string[];
  private readonly coverages: readonly RollingCoverage[];
  private readonly watch;

  constructor({ name, positions, limit }: PortfolioSettings, { levels, rules }: Settings) {
    const whole = { portfolio: name, symbol: null };
    const limited = positions.filter((each) => each.limit !== undefined);
    this.name = name;
    this.keys = levels.map(String);
    this.coverages = levels.map((level) => new RollingCoverage(level));
    this.watch = rules && {
      at: levels.indexOf(rules.level),
      breaches: new BreachWatch(rules, whole, money),
      limit: new LimitWatch(rules, whole, limit),
      limits: new Map(limited.map(({ symbol, limit }) => [symbol, new LimitWatch(rules, { ...whole, symbol }, limit)])),
    };
  }

  save(): Saved<typeof SAVED> {
    const { coverages, watch } = this;
    return {
      coverages: coverages.map(({ window }) => window.save()),
      watch: watch && {
        breaches: watch.breaches.save(),
        limit: watch.limit.save(),
        limits: [...watch.limits].map(([symbol, each]) => ({ symbol, alarm: each.save() })),
      },
    };
  }

  restore(saved: unknown): void {
    const { coverages, watch } = SAVED(saved);
    this.coverages.forEach(({ window }, i) => window.restore(coverages[i]));
    if (!watch || !this.watch) return;
    this.watch.breaches.restore(watch.breaches);
    this.watch.limit.restore(watch.limit);
    for (const { symbol, alarm } of watch.limits) this.watch.limits.get(symbol)?.restore(alarm);
  }

  /** Appends the period's records to `records`. */
  report({ timeMs, pnl, tested, next, positions }: PortfolioOutcome, records: MonitorRecord[]): void {
    const { keys, watch } = this;
    const time = isoTime(timeMs);
    const coverage = tested.map((risk, i) => risk && this.coverages[i].add(risk.breach));
    records.push({
      type: 'portfolio',
      portfolio: this.name,
      time,
      pnl: pnl ?? null,
      warmingUp: next.scenarios === 0,
      scenarios: next.scenarios,
      excluded: positions.filter((_, i) => !next.contributions[i]).map(({ symbol }) => symbol),
      carried: positions.filter(({ current }) => !current).map(({ symbol }) => symbol),
      tested: byLevel(keys, tested),
      next: byLevel(
        keys,
        next.risks.map((risk) => risk && { ...risk }),
      ),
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
