import { SILENT } from '../../../filter/backends';
import { quoted } from '../../../ingest/input';
import type { Lull, Observation } from '../../../ingest/return-series';
import { is, type Saved, stored } from '../../../numerics/saved';
import type { Forecast, TailRisk, TestedRisk } from '../../../risk/forecast';
import { type Mark, type MarkDay, NO_EXTRAS } from '../../../risk/portfolio/mark';
import type { MonitorRecord, RiskRecord } from '../../records';
import { type Issue, issuesOf, revise } from '../../revision';
import { daySettingsOf } from '../../settings/daily';
import { SettingsError } from '../../settings/schema';
import type { Settings } from '../../settings/settings';
import { decode, encode } from '../encoding';
import type { SymbolAlerts } from '../symbol-alerts';
import { type Place, type Row, SymbolDay } from '../symbol-day';
import type { Report, SymbolOutput } from '../symbol-reporter';
import { Lane } from './lane';

const SAVED = stored('day', { own: is.nested, lane: is.nested, isWarm: is.boolean });
const NO_MARKS: readonly Mark[] = [];

interface Alerts {
  of(symbol: string): SymbolAlerts;
  restore(symbol: string, saved: unknown): void;
}

interface Held {
  readonly day: SymbolDay;
  /** Whether its one-day forecast is past the warm-up. */
  isWarm: boolean;
}

/** One input on its way through. */
interface Turn {
  readonly symbol: string;
  readonly held: Held;
  readonly output: SymbolOutput[];
  /** The row that ends the day, if one does. */
  row?: Observation;
  closed: readonly Mark[];
}

interface ReturnTurn extends Turn {
  readonly observation: Observation;
  readonly place: Place;
  report?: Report;
}

/** With the number of records that its turn had by then. */
type Before = Omit<Row, 'issues'> & { readonly outputs: number };

/** What a symbol's open day has been said to close with. */
export function toldIn(saved: unknown): readonly Issue[] {
  return saved === undefined ? [] : SymbolDay.toldIn(SAVED(saved).own);
}

/** The one-day forecasts beside a lane of periods. Rows of daily history go to the former alone, and bars to both. */
export class DayLane {
  private readonly lane: Lane;
  private readonly symbols = new Map<string, Held>();
  private readonly keys: readonly string[];

  constructor(
    private settings: Settings,
    private readonly periods: Lane,
    private readonly alerts: Alerts,
  ) {
    this.lane = new Lane(daySettingsOf(settings), SILENT);
    this.keys = settings.levels.map(String);
  }

  /** Takes at most one input for each symbol. */
  async assess(
    inputs: readonly (Observation | Lull)[],
    give: (output: SymbolOutput[], place: number) => void,
  ): Promise<void> {
    const turns: ReturnTurn[] = [];
    for (const [i, input] of inputs.entries()) {
      if ('reachedMs' in input) give(await this.rest(input), i);
      else give(turns[turns.push(this.begin(input)) - 1].output, i);
    }
    const isOver = ({ held, place }: ReturnTurn) => place.session.dayMs > (held.day.session?.dayMs ?? Infinity);
    if (turns.some(isOver)) await this.closeDays(turns.filter(isOver));

    const bars = turns.filter(({ place }) => place.rowMs === null);
    const observations = bars.map(({ observation }) => observation);
    if (bars.length > 0) await this.periods.assess(observations, (report, i) => this.addBar(bars[i], report));
    const rows = bars.length < turns.length ? turns.filter(({ place }) => place.rowMs !== null) : [];
    const before = rows.map((turn) => this.addRow(turn));

    const closing = turns.filter((turn) => this.isAtClose(turn));
    if (closing.length > 0) await this.closeDays(closing);
    for (const turn of bars) this.endBar(turn, turn.report as Report);
    rows.forEach((turn, i) => this.endRow(turn, before[i]));
  }

  /** As that of `Lane`. */
  async save(symbol: string): Promise<Saved<typeof SAVED> | undefined> {
    const held = this.symbols.get(symbol);
    return held && { own: held.day.save(), isWarm: held.isWarm, lane: await this.lane.save(symbol) };
  }

  /** As that of `Lane`. The lane of periods has been restored. */
  async replace(symbol: string, saved: unknown): Promise<void> {
    const { own, lane, isWarm = false } = saved === undefined ? {} : SAVED(saved);
    this.symbols.delete(symbol);
    await this.lane.replace(symbol, lane);
    if (saved !== undefined) Object.assign(this.heldOf(symbol), { isWarm }).day.restore(own);
    else if (this.periods.forecastsOf(symbol)?.hours.isDaily) {
      throw new SettingsError(
        `the saved state has daily data of ${quoted(symbol)} from a run without --daily; replay that history with --daily into a new state`,
      );
    }
  }

  reconfigure(settings: Settings): void {
    this.settings = settings;
    this.lane.reconfigure(daySettingsOf(settings));
    for (const { day } of this.symbols.values()) day.settings = settings;
  }

  close(): Promise<void> {
    return this.lane.close();
  }

  private heldOf(symbol: string): Held {
    let held = this.symbols.get(symbol);
    if (!held) this.symbols.set(symbol, (held = { day: new SymbolDay(this.settings, symbol), isWarm: false }));
    return held;
  }

  private standingOf(symbol: string): Forecast | undefined {
    return this.lane.forecastsOf(symbol)?.next;
  }

  private begin(observation: Observation): ReturnTurn {
    const [{ symbol, timeMs }, alerts] = [observation, this.alerts.of(observation.symbol)];
    // State from a run without a one-day forecast has alerts on the bars.
    const output: SymbolOutput[] = this.symbols.has(symbol) ? [] : alerts.end(timeMs, 'daily');
    const held = this.heldOf(symbol);
    alerts.count(observation);
    const row = held.day.reopenFor(observation);
    if (row?.morning) this.lane.forecastsOf(symbol)?.standAt(row.morning);
    if (row)
      output.push(...revise(row.issues, []), {
        type: 'revision',
        symbol,
        fromMs: row.timeMs,
        toMs: row.timeMs,
        marks: [],
      });
    const [place, closed] = [held.day.placeOf(observation), row?.closed ?? NO_MARKS];
    return {
      symbol,
      held,
      output,
      closed,
      place,
      observation: row ? { ...observation, value: row.value + observation.value } : observation,
    };
  }

  private addBar(turn: ReturnTurn, report: Report): void {
    const { symbol, held, observation, place, output } = turn;
    const [{ day, isWarm }, standing] = [held, this.standingOf(symbol)];
    const scale = standing?.distribution.scale ?? NaN;
    day.add(observation, place, report.outcome, scale);
    const [{ move, stretch }, span] = [day.today, Math.sqrt(day.span)];
    const tested = this.byLevel(standing, (risk): TestedRisk => ({
      var: span * risk.var,
      es: span * risk.es,
      breach: move < -span * risk.var,
    }));
    const today = { return: move, warmingUp: !isWarm, tested, next: this.nextOf(standing, stretch) };
    const alerts = this.alerts
      .of(symbol)
      .checkBar(observation, report, today, scale * stretch * Math.sqrt(day.perYear));
    output.push(Object.assign(report.risk, { today }), ...alerts, ...report.others);
    turn.report = report;
  }

  /** Returns how the symbol stood before the row. */
  private addRow(turn: ReturnTurn): Before {
    const [{ held, observation, place, closed, output }, standing] = [turn, this.standingOf(turn.symbol)];
    const carried = held.day.today.move;
    held.day.add(observation, place, undefined, NaN);
    turn.row = observation;
    const morning = standing && { scale: standing.distribution.scale, risks: standing.risks };
    return {
      value: observation.value,
      carried,
      closed,
      closedDayMs: held.day.closedDayMs,
      morning,
      outputs: output.length,
    };
  }

  private isAtClose({ symbol, held: { day }, observation, place }: ReturnTurn): boolean {
    if (!place.isOwn) return false;
    if (place.rowMs !== null || observation.timeMs >= place.session.closeMs) return true;
    return !day.hasCalendar && this.periods.forecastsOf(symbol)?.hours.isAtLearnedClose() === true;
  }

  private endBar(turn: ReturnTurn, { risk, mark }: Report): void {
    if (turn.closed.length > 0 && !turn.held.day.session) {
      const today = risk.today as Required<RiskRecord>['today'];
      Object.assign(today, { next: this.nextOf(this.standingOf(turn.symbol), turn.held.day.today.stretch) });
    }
    turn.output.push(withDay(mark, this.markDayOf(turn)));
  }

  private endRow(turn: ReturnTurn, { outputs, ...before }: Before): void {
    const { symbol, timeMs, value, isChange, level: price } = turn.observation;
    const own = this.periods.forecastsOf(symbol)?.next?.distribution;
    const next = own ? { scale: own.scale, falls: [], rises: [] } : null;
    const mark = {
      type: 'mark',
      symbol,
      timeMs,
      value,
      isChange,
      price,
      perYear: NaN,
      warmingUp: !own,
      next,
      scales: null,
      more: null,
    } as const;
    // A lasting alert stays with its alarm, which the bars go on to check.
    const isOver = (issue: Issue) => !('id' in issue) || issue.status === 'event';
    const issues = (turn.output.slice(outputs) as MonitorRecord[]).flatMap(issuesOf).filter(isOver);
    if (turn.place.isOwn) turn.held.day.noteRow({ ...before, issues: issues.map((issue) => ({ ...issue })) });
    turn.output.push(withDay(mark, this.markDayOf(turn)));
  }

  private markDayOf({ symbol, held: { day }, place, closed }: ReturnTurn): MarkDay {
    const scale = (this.standingOf(symbol)?.distribution.scale ?? 0) * day.today.stretch;
    const { closedDayMs, isAllWeek } = day;
    return { rowMs: place.rowMs, closed, closedDayMs: closedDayMs > -Infinity ? closedDayMs : null, scale, isAllWeek };
  }

  /** What a lull has told already is given again only if a return has changed it. */
  private async closeDays(turns: readonly Turn[]): Promise<void> {
    const told = turns.map(({ held }) => held.day.told);
    const days = turns.map(({ held, row }) => held.day.close(row));
    await this.lane.assess(days, (report, i) => {
      const [turn, { risk, mark, outcome }, { dayMs, isRow, perYear }] = [turns[i], report, days[i].day];
      const volatilityAnnual = (outcome.next?.distribution.scale ?? 0) * Math.sqrt(perYear);
      // The bars have told of their own jumps, and a filter that has a stand-in has no part in the figures.
      const state = {
        volatilityAnnual,
        ...(!isRow && { jumpProbability: null }),
        ...(outcome.hasStandIn && { ess: null }),
      };
      const { rise, fall } = turn.row ?? {};
      const whole = rise === undefined || fall === undefined ? days[i] : { ...days[i], rise, fall };
      const records: MonitorRecord[] = [
        { ...risk, type: 'day' },
        ...this.alerts.of(turn.symbol).checkPeriod(whole, report, state),
      ];
      const { issues = [], isOutdated = true } = told[i] ?? {};
      turn.output.push(...revise(issues, records).filter((record) => isOutdated || !('revised' in record)));
      turn.closed = [...turn.closed, { ...mark, timeMs: dayMs }];
      turn.held.isWarm = !outcome.warmingUp;
    });
  }

  /**
   * Tells how a session has closed, once its time has gone by. A return of that session may yet come, so the symbol is then
   * put back as it was: its state follows from its returns alone. With no time, it forgets what it has told.
   */
  private async rest({ symbol, reachedMs }: Lull): Promise<SymbolOutput[]> {
    const held = this.symbols.get(symbol);
    if (held && reachedMs === -Infinity) held.day.told = undefined;
    if (!held?.day.session || reachedMs < held.day.session.closeMs || held.day.told?.isOutdated === false) return [];
    const [{ told }, saved] = [held.day, encode([await this.save(symbol), this.alerts.of(symbol).save()])];
    const turn = { symbol, held, output: [] as MonitorRecord[], closed: NO_MARKS };
    held.day.told = undefined;
    await this.closeDays([turn]);
    const [day, alerts] = decode(saved) as unknown[];
    await this.replace(symbol, day);
    this.alerts.restore(symbol, alerts);
    this.heldOf(symbol).day.told = { issues: structuredClone(turn.output.flatMap(issuesOf)), isOutdated: false };
    return revise(told?.issues ?? [], turn.output);
  }

  private nextOf(standing: Forecast | undefined, stretch: number) {
    return this.byLevel(standing, (risk) => ({ var: stretch * risk.var, es: stretch * risk.es }));
  }

  private byLevel<T>(forecast: Forecast | undefined, of: (risk: TailRisk) => T): Record<string, T> | null {
    if (!forecast) return null;
    const keyed: Record<string, T> = {};
    for (let i = 0; i < this.keys.length; i++) keyed[this.keys[i]] = of(forecast.risks[i]);
    return keyed;
  }
}

function withDay(mark: Mark, today: MarkDay): Mark {
  return { ...mark, more: { ...NO_EXTRAS, ...mark.more, today } };
}
