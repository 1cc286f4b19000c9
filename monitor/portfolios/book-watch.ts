import { is, type Saved, stored } from '../../numerics/saved';
import { Alarm, type AlertRecord, type Moment } from '../../risk/alerts/alarm';
import { BreachWatch } from '../../risk/alerts/breach-watch';
import { LimitWatch } from '../../risk/alerts/limit-watch';
import { type Coverage, RollingCoverage } from '../../risk/backtest/traffic-light';
import { money } from '../../risk/figures';
import type { Appraisal, PeriodOutcome } from '../../risk/portfolio/appraisal';
import type { DayOutcome } from '../../risk/portfolio/book-day';
import type { PortfolioSettings } from '../settings/portfolios';
import type { Settings } from '../settings/settings';

const ALARMS = is.list(is.fields({ symbol: is.text, alarm: is.nested }));
const COVERAGES = is.list(is.fields({ level: is.optional(is.number), window: is.nested }));
const SAVED = stored('watch', {
  coverages: COVERAGES,
  dayCoverages: COVERAGES,
  alarms: is.optional(is.fields({ breaches: is.nested, limit: is.nested, limits: ALARMS, uncovered: ALARMS })),
});

type Alerts = (AlertRecord | undefined)[];

/** One portfolio's counts of breaches, and its alerts. Its limits are those of the settings, whatever it holds. */
export class BookWatch {
  private readonly coverages: readonly RollingCoverage[];
  private readonly dayCoverages: readonly RollingCoverage[];
  private readonly alarms;

  constructor(
    private readonly own: PortfolioSettings,
    private readonly settings: Settings,
  ) {
    const { levels, rules, daily } = settings;
    const whole = { portfolio: own.name, symbol: null };
    const limited = own.positions.filter(({ limit }) => limit !== undefined);
    this.coverages = levels.map((level) => new RollingCoverage(level));
    this.dayCoverages = daily ? levels.map((level) => new RollingCoverage(level)) : [];
    this.alarms = rules && {
      at: levels.indexOf(rules.level),
      breaches: new BreachWatch(rules, whole, money, daily),
      limit: new LimitWatch(rules, whole, own.limit),
      limits: new Map(limited.map(({ symbol, limit }) => [symbol, new LimitWatch(rules, { ...whole, symbol }, limit)])),
      /** Those that are firing. */
      uncovered: new Map<string, Alarm>(),
    };
  }

  count({ tested }: PeriodOutcome, isDay: boolean): (Coverage | undefined)[] {
    return tested.map((risk, i) => risk && (isDay ? this.dayCoverages : this.coverages)[i].add(risk.breach));
  }

  checkSoFar(at: Moment, { pnl, tested }: DayOutcome): AlertRecord | undefined {
    const { alarms } = this;
    const risk = alarms && tested.at(alarms.at);
    return risk && pnl !== undefined ? alarms.breaches.checkSoFar(at, pnl, risk) : undefined;
  }

  checkBreaches(at: Moment, { pnl, tested }: PeriodOutcome, coverage: readonly (Coverage | undefined)[]): Alerts {
    const { alarms } = this;
    const [risk, covered] = alarms ? [tested.at(alarms.at), coverage.at(alarms.at)] : [];
    return alarms && pnl !== undefined && risk && covered ? alarms.breaches.check(at, pnl, risk, covered) : [];
  }

  checkRisk(at: Moment, { risks, symbols, isCold }: Appraisal): Alerts {
    const { alarms } = this;
    if (!alarms) return [];
    const vars = new Map(alarms.limits.size > 0 ? symbols.map(({ symbol, vars }) => [symbol, vars.at(alarms.at)]) : []);
    const omissions = new Map(
      symbols.flatMap(({ symbol, omission }) => (omission ? [[symbol, omission] as const] : [])),
    );
    // While the monitor warms up there is no figure that could look whole.
    for (const symbol of isCold ? omissions.keys() : []) if (!alarms.uncovered.has(symbol)) omissions.delete(symbol);
    return [
      ...alarms.limit.check(at, risks.at(alarms.at)?.var),
      // A position that is no longer held has no risk, which resolves its alert.
      ...[...alarms.limits].flatMap(([symbol, limit]) => limit.check(at, vars.has(symbol) ? vars.get(symbol) : 0)),
      ...this.checkCover(at, omissions),
    ];
  }

  /** @param omissions By symbol, why its risk is left out. */
  checkCover(at: Moment, omissions: ReadonlyMap<string, string>): Alerts {
    const firing = this.alarms?.uncovered ?? new Map<string, Alarm>();
    return [...new Set([...firing.keys(), ...omissions.keys()])].map((symbol) => {
      const [alarm, why] = [firing.get(symbol) ?? this.coverAlarm(symbol), omissions.get(symbol)];
      const text = why ? `is left out of the VaR: ${why}` : 'is no longer left out of the VaR';
      const alert = alarm?.condition(why !== undefined, at, () => ({
        value: Number(why !== undefined),
        threshold: 0,
        text,
      }));
      if (alarm?.firing) firing.set(symbol, alarm);
      else firing.delete(symbol);
      return alert;
    });
  }

  /** It shares nothing with the watch. */
  save(): Saved<typeof SAVED> {
    const { alarms, settings } = this;
    const bySymbol = (all: ReadonlyMap<string, { save(): unknown }>) =>
      [...all].map(([symbol, each]) => ({ symbol, alarm: each.save() }));
    const windowOf = <T extends { breached: readonly number[] }>(own: T) => ({ ...own, breached: [...own.breached] });
    const breaches = alarms?.breaches.save();
    const listed = (all: readonly RollingCoverage[]) =>
      all.map(({ window }, i) => ({ level: settings.levels[i], window: windowOf(window.save()) }));
    return {
      coverages: listed(this.coverages),
      dayCoverages: listed(this.dayCoverages),
      alarms: alarms && {
        breaches: { ...breaches, recent: windowOf(breaches?.recent as { breached: number[] }) },
        limit: alarms.limit.save(),
        limits: bySymbol(alarms.limits),
        uncovered: bySymbol(alarms.uncovered),
      },
    };
  }

  /** @param savedLevels For version 1, which did not name them here. */
  restore(saved: unknown, savedLevels = this.settings.levels): this {
    const { coverages, dayCoverages, alarms } = SAVED(saved);
    const fill = (all: readonly RollingCoverage[], own: Saved<typeof COVERAGES>) =>
      own.forEach(({ level, window }, i) => {
        const place = this.settings.levels.indexOf(level ?? savedLevels[i]);
        if (place >= 0) all.at(place)?.window.restore(window);
      });
    fill(this.coverages, coverages);
    fill(this.dayCoverages, dayCoverages);
    if (!alarms || !this.alarms) return this;
    this.alarms.breaches.restore(alarms.breaches);
    this.alarms.limit.restore(alarms.limit);
    for (const { symbol, alarm } of alarms.limits) this.alarms.limits.get(symbol)?.restore(alarm);
    for (const { symbol, alarm } of alarms.uncovered) {
      const own = this.coverAlarm(symbol);
      own?.restore(alarm);
      if (own) this.alarms.uncovered.set(symbol, own);
    }
    return this;
  }

  private coverAlarm(symbol: string): Alarm | undefined {
    const rule = this.settings.rules?.uncovered;
    return rule && new Alarm('uncovered', rule, { portfolio: this.own.name, symbol });
  }
}
