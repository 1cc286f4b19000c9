import { isoTime } from '../../ingest/time';
import type { Saved } from '../../numerics/saved';
import { BreachWatch } from '../../risk/alerts/breach-watch';
import { LimitWatch } from '../../risk/alerts/limit-watch';
import { RollingCoverage } from '../../risk/backtest/traffic-light';
import { money } from '../../risk/figures';
import type { PortfolioOutcome, PortfolioSettings } from '../../risk/portfolio/portfolio';
import { byLevel, type MonitorRecord, type PortfolioRecord, pushAlerts } from '../records';
import type { Settings } from '../settings';

/** Turns one portfolio's outcomes into records and alerts. */
export class PortfolioReporter {
  private readonly keys: readonly string[];
  private readonly coverages: readonly RollingCoverage[];
  private readonly watch;

  constructor(
    private readonly portfolio: PortfolioSettings,
    { levels, rules }: Settings,
  ) {
    const { name, positions, limit } = portfolio;
    const whole = { portfolio: name, symbol: null };
    this.keys = levels.map(String);
    this.coverages = levels.map((level) => new RollingCoverage(level));
    this.watch = rules && {
      at: levels.indexOf(rules.level),
      breaches: new BreachWatch(rules, whole, money),
      limit: new LimitWatch(rules, whole, limit),
      limits: positions.map((each) => new LimitWatch(rules, { ...whole, symbol: each.symbol }, each.limit)),
    };
  }

  save() {
    const { coverages, watch, portfolio } = this;
    return {
      coverages: coverages.map(({ window }) => window.save()),
      watch: watch && {
        breaches: watch.breaches.save(),
        limit: watch.limit.save(),
        limits: watch.limits.map((each, i) => [portfolio.positions[i].symbol, each.save()] as const),
      },
    };
  }

  restore({ coverages, watch }: Saved<PortfolioReporter>): void {
    this.coverages.forEach(({ window }, i) => window.restore(coverages[i]));
    if (!watch || !this.watch) return;
    this.watch.breaches.restore(watch.breaches);
    this.watch.limit.restore(watch.limit);
    const limits = new Map(watch.limits);
    this.watch.limits.forEach((each, i) => each.restore(limits.get(this.portfolio.positions[i].symbol)));
  }

  /** Appends the period's records to `records`. */
  report(outcome: PortfolioOutcome, records: MonitorRecord[]): void {
    const { keys, watch } = this;
    const { timeMs, pnl, tested, next, scenarios } = outcome;
    const time = isoTime(timeMs);
    const coverage = tested.map((risk, i) => risk && this.coverages[i].add(risk.breach));
    const positions = this.portfolio.positions.map(({ symbol, amount }, i) => ({
      symbol,
      amount,
      ...outcome.positions[i],
    }));
    const record: PortfolioRecord = {
      type: 'portfolio',
      portfolio: this.portfolio.name,
      time,
      pnl: pnl ?? null,
      warmingUp: scenarios === 0,
      scenarios,
      excluded: positions.filter(({ included }) => !included).map(({ symbol }) => symbol),
      carried: positions.filter(({ current }) => !current).map(({ symbol }) => symbol),
      tested: byLevel(keys, tested),
      next: byLevel(
        keys,
        next.map((risk) => risk && { var: risk.var, es: risk.es }),
      ),
      coverage: byLevel(keys, coverage),
      positions: positions.map(({ symbol, amount, vars, contributions }) => ({
        symbol,
        amount,
        var: byLevel(keys, vars),
        contribution: byLevel(keys, contributions),
      })),
    };
    records.push(record);
    if (!watch) return;

    const at = { time, timeMs };
    const [risk, covered] = [tested.at(watch.at), coverage.at(watch.at)];
    if (pnl !== undefined && risk && covered) pushAlerts(records, watch.breaches.check(at, pnl, risk, covered));
    pushAlerts(records, [watch.limit.check(at, next.at(watch.at)?.var)]);
    pushAlerts(
      records,
      positions.map(({ vars }, i) => watch.limits[i].check(at, vars.at(watch.at))),
    );
  }
}
