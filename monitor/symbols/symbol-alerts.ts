import { longestReach } from '../../ingest/recent-prices';
import type { Observation } from '../../ingest/return-series';
import { isoTime } from '../../ingest/time';
import { is, type Saved, stored } from '../../numerics/saved';
import { type AlertRecord, type Ending, type Moment, SAVED_ALERT } from '../../risk/alerts/alarm';
import { type SymbolState, SymbolWatch } from '../../risk/alerts/symbol-watch';
import { TouchWatch } from '../../risk/alerts/touch-watch';
import type { RiskRecord } from '../records';
import { directionOf, limitsOf } from '../settings/intraperiod';
import type { Settings } from '../settings/settings';
import type { Report } from './symbol-reporter';

/** A bar's jump matters to the day if it is at least this share of the one-day VaR. */
const JUMP_SHARE = 0.5;
/** The 99% VaR of a day, in annual volatilities. It serves while there is no forecast of a day. */
const USUAL_VAR = 2.6 / Math.sqrt(252);

const SAVED = stored('alerts', {
  returns: is.number,
  timeMs: is.number,
  /** Each with the count and the time of the return that gave it. */
  given: is.list(is.fields({ returns: is.number, timeMs: is.number, alert: SAVED_ALERT })),
  watch: is.nested,
  touches: is.nested,
});

/** A state's recent alerts, with its count of returns and the time of the latest. */
export type GivenAlerts = Pick<Saved<typeof SAVED>, 'given' | 'returns' | 'timeMs'>;

type Found = readonly (AlertRecord | undefined)[];
const NONE: readonly AlertRecord[] = [];

/** One symbol's alerts. They watch its periods, or with `daily` its days. */
export class SymbolAlerts {
  private returns = 0;
  private timeMs = -Infinity;
  /** Those that a late event may yet take back. */
  private given: GivenAlerts['given'] = [];
  private watch: SymbolWatch | undefined;
  private touches: TouchWatch | undefined;

  constructor(
    private readonly settings: Settings,
    private readonly symbol: string,
  ) {}

  get recent(): GivenAlerts {
    const { given, returns, timeMs } = this;
    return { given, returns, timeMs };
  }

  /** Takes each return, before any check that it leads to. */
  count({ timeMs }: Observation): void {
    this.returns++;
    this.timeMs = timeMs;
  }

  /** For a period that is over, or a day. @param more What differs from its record. */
  checkPeriod(
    period: Observation,
    { risk, level, outcome }: Report,
    more?: Partial<SymbolState>,
  ): readonly AlertRecord[] {
    const { rules } = this.settings;
    if (!rules) return NONE;
    const at = { time: risk.time, timeMs: period.timeMs };
    const [tested, coverage] = [risk.tested?.[rules.level], risk.coverage?.[rules.level]];
    const state = { return: risk.return, jumpProbability: risk.jumpProbability, ess: risk.ess, ...level, ...more };
    const found = tested && coverage ? (this.watchOf(risk)?.check(at, state, tested, coverage) ?? NONE) : NONE;
    return this.noted(found, this.checkTouches(at, period, outcome.warmingUp ? undefined : outcome));
  }

  /** For a bar within a day. @param annual The volatility that the day from now is forecast to have. */
  checkBar(
    bar: Observation,
    { risk, level }: Report,
    today: Required<RiskRecord>['today'],
    annual: number,
  ): readonly AlertRecord[] {
    const [{ rules }, watch] = [this.settings, this.watchOf(risk)];
    if (!rules || !watch) return NONE;
    const at = { time: risk.time, timeMs: bar.timeMs };
    const tested = today.warmingUp ? undefined : today.tested?.[rules.level];
    const dayVar = tested?.var ?? USUAL_VAR * level.volatilityAnnual * (level.leastShare ?? 1);
    const found = [
      tested && watch.breaches.checkSoFar(at, today.return, tested),
      !risk.warmingUp && Math.abs(risk.return) >= JUMP_SHARE * dayVar ? watch.checkJump(at, risk) : undefined,
      tested && watch.checkVolatility(at, { volatilityAnnual: annual }),
    ];
    return this.noted(found, this.checkTouches(at, bar, undefined));
  }

  /** The records that resolve those that are firing. */
  end(timeMs: number, why: Ending): AlertRecord[] {
    const alarms = [...(this.watch?.lasting ?? []), ...(this.touches?.lasting ?? [])];
    return alarms.flatMap((alarm) => alarm?.end({ time: isoTime(timeMs), timeMs }, why) ?? []);
  }

  /** Those that the returns after an anchor's time have given. */
  after(timeMs: number): AlertRecord[] {
    return this.given.filter((each) => each.timeMs > timeMs).map(({ alert }) => alert);
  }

  save(): Saved<typeof SAVED> {
    return { ...this.recent, watch: this.watch?.save(), touches: this.touches?.save() };
  }

  restore(saved: unknown): this {
    const { returns, timeMs, given, watch, touches } = SAVED(saved);
    const [{ symbol }, { rules, particles, daily }] = [this, this.settings];
    [this.returns, this.timeMs, this.given] = [returns, timeMs, given];
    if (watch && rules) this.watch = SymbolWatch.restored(rules, symbol, particles, watch, daily);
    // Even with no limits left, so that their alerts resolve.
    if (touches && rules) (this.touches = new TouchWatch(rules, symbol)).restore(touches);
    return this;
  }

  private watchOf({ isChange }: RiskRecord): SymbolWatch | undefined {
    const { rules, particles, daily } = this.settings;
    return (this.watch ??= rules && new SymbolWatch(rules, this.symbol, isChange, particles, daily));
  }

  private checkTouches(at: Moment, period: Observation, outcome: Report['outcome'] | undefined): Found {
    const [{ symbol }, { rules, intraperiod }] = [this, this.settings];
    if (rules && intraperiod) this.touches ??= new TouchWatch(rules, symbol);
    if (!this.touches) return NONE;
    const longest = outcome?.intraperiod?.at(-1);
    const [periods, direction] = [intraperiod?.periods.at(-1) ?? 1, directionOf(intraperiod, symbol)];
    const chances = longest && { touch: longest.touch, periods, direction };
    return this.touches.check(at, period, limitsOf(intraperiod, period), chances);
  }

  private noted(first: Found, second: Found): readonly AlertRecord[] {
    if (!first.some(Boolean) && !second.some(Boolean)) return NONE;
    const { returns, timeMs } = this;
    const alerts = [...first, ...second].filter((alert) => alert !== undefined);
    const oldest = returns - longestReach(this.settings.correctionWindow);
    const fresh = alerts.map((alert) => ({ returns, timeMs, alert: { ...alert } }));
    this.given = [...this.given, ...fresh].filter((each) => each.returns > oldest);
    return alerts;
  }
}
