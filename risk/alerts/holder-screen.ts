import { is, type Saved, type Shape, stored } from '../../numerics/saved';
import { alertId, type AlertRecord, asItStands, SAVED_ALERT, takenBack } from './alarm';
import type { Holders } from './holders';
import { type Rules, watches } from './rules';

/** A symbol's alert on its way to the screen. It is not yet a record, and may never be. */
export interface RaisedEvent {
  readonly type: 'raised';
  readonly alert: AlertRecord;
}

/** JSON has null in the place of a number that is not finite. */
const figure: Shape<number> = (value) => (value === null ? NaN : is.number(value));
export const SAVED_RAISED = is.fields({ alert: is.both(is.each(['value', 'threshold'], figure), SAVED_ALERT) });

const CANDIDATE = is.fields({
  /** The event or the firing, as its alarm raised it. */
  raised: SAVED_ALERT,
  /** Whether it is a condition that still holds. */
  holds: is.boolean,
  /** The records that have been given for it. A condition fires and resolves as often as its symbol is bought and sold. */
  given: is.list(SAVED_ALERT),
  /** How many returns the symbol has had since the alarm last spoke of it. */
  returns: is.number,
  /** The time of the latest return that it has been judged at. */
  judgedMs: is.number,
});
type Candidate = Saved<typeof CANDIDATE>;

const SAVED = stored('screen', { candidates: is.list(CANDIDATE) });
const NONE: readonly AlertRecord[] = [];

/**
 * Turns the alerts that depend on who holds their symbol into records. A symbol's alarms know nothing of positions, so they
 * raise all that they find, with an empty `heldBy`. This fills that in, holds back what a rule for held symbols does not
 * want, and keeps the cool-downs, since an alert that no one was given must not start one.
 */
export class HolderScreen {
  /** By symbol, in the order in which they came. */
  private readonly candidates = new Map<string, Candidate[]>();
  /** The latest of the candidates' own. It spares a search for each trade that comes in time. */
  private judgedMs = -Infinity;

  /** @param reach For how many of its symbol's returns a late event may take an alert back. */
  constructor(
    private readonly rules: Rules | undefined,
    private readonly holders: Holders,
    private readonly reach: number,
    private readonly times: { isoTime(timeMs: number): string; parse(time: string): number },
  ) {}

  /** Alerts that have no `heldBy` pass unchanged. A repeat, from a monitor that recovers, gives nothing. */
  take(alerts: readonly (AlertRecord | undefined)[]): readonly AlertRecord[] {
    // Every return comes by here, and hardly any has an alert.
    if (!alerts.some(Boolean)) return NONE;
    return alerts.flatMap((alert) => (alert?.heldBy ? this.screen(alert) : (alert ?? NONE)));
  }

  /** Takes each return, after its alerts. Conditions follow the trades that have taken effect since the one before. */
  hear(symbol: string, timeMs: number): readonly AlertRecord[] {
    const all = this.candidates.get(symbol);
    if (!all) return NONE;
    for (const each of all) if (isCondition(each)) this.judgeAt(each, timeMs);
    const alerts = all.filter(isCondition).flatMap((each) => this.follow(each));
    for (const each of all) if (++each.returns > this.reach + 1) each.given = each.given.slice(-2);
    const isNeeded = (each: Candidate) => each.holds || each.returns <= this.reach + 1 || this.isCooling(each, timeMs);
    this.keep(symbol, all.filter(isNeeded));
    return alerts;
  }

  /**
   * A silent symbol has no returns to follow the trades at, so live time stands in.
   * @param latestMs The time of the feed's latest return.
   * @param presentMs Trades up to this time have taken effect.
   */
  wait(latestMs: number, presentMs: number): AlertRecord[] {
    const silences = this.all.filter(({ holds, raised }) => holds && raised.rule === 'silence');
    return silences.flatMap((each) =>
      this.review(each, latestMs, this.holders.sinceLatestReturn(symbolOf(each), presentMs)),
    );
  }

  /** Takes the time of each trade that is booked. One that comes late may show that a symbol was held after all. */
  trade(timeMs: number): AlertRecord[] {
    this.holders.reconsider();
    if (timeMs > this.judgedMs) return [];
    const isHeldBack = ({ raised, given }: Candidate) => raised.status === 'event' && given.length === 0;
    return this.all
      .filter((each) => each.judgedMs >= timeMs && (isCondition(each) || isHeldBack(each)))
      .sort((a, b) => a.judgedMs - b.judgedMs || (a.raised.id < b.raised.id ? -1 : 1))
      .flatMap((each) => (each.holds ? this.follow(each) : this.offer(each)));
  }

  /** For a symbol that is forgotten or retired, after the resolutions that this gives. */
  forget(symbol: string, timeMs: number): AlertRecord[] {
    const alerts = (this.candidates.get(symbol) ?? []).flatMap((each) => this.abandon(each, timeMs));
    this.candidates.delete(symbol);
    return alerts;
  }

  save(): Saved<typeof SAVED> {
    return { candidates: this.all };
  }

  /** What the rules no longer watch is dropped, as its alarm is. */
  restore(saved: unknown): void {
    for (const each of SAVED(saved).candidates) {
      if (!watches(this.rules?.[each.raised.rule], each.raised)) continue;
      this.keep(symbolOf(each), [...(this.candidates.get(symbolOf(each)) ?? []), each]);
      this.judgeAt(each, each.judgedMs);
    }
  }

  private get all(): Candidate[] {
    return [...this.candidates.values()].flat();
  }

  private screen(alert: AlertRecord): readonly AlertRecord[] {
    if (!watches(this.rules?.[alert.rule], alert)) return NONE;
    const all = this.candidates.get(alert.symbol ?? '') ?? [];
    const known = all.find(({ raised }) => raised.id === alert.id);
    if (!known) return alert.withdrawn || alert.status === 'resolved' ? NONE : this.begin(asItStands(alert), all);
    known.returns = 0;
    if (alert.withdrawn === 'resolved') return this.reopen(known, alert);
    if (alert.withdrawn) {
      this.keep(
        symbolOf(known),
        all.filter((each) => each !== known),
      );
      return known.given.map((each) => takenBack(each, true)).reverse();
    }
    if (alert.status === 'resolved' && known.holds) {
      known.holds = false;
      return this.resolve(known, asItStands(alert), this.timeOf(alert));
    }
    if (alert.status !== 'resolved') known.raised = asItStands(alert);
    const old = known.given.find(({ status, time }) => status === alert.status && time === alert.time);
    const { value, threshold, message } = alert;
    if (old) return alert.revised || old.message !== message ? amend(known, old, { value, threshold, message }) : NONE;
    // The event whose cool-down it fell in may have been withdrawn.
    return alert.status === 'event' && alert.revised ? this.offer(known) : NONE;
  }

  private begin(raised: AlertRecord, others: readonly Candidate[]): AlertRecord[] {
    const candidate = { raised, holds: raised.status === 'firing', given: [], returns: 0, judgedMs: -Infinity };
    this.judgeAt(candidate, this.timeOf(raised));
    // An alarm that has lost its state never resolves what it had raised.
    const stale = others.filter(
      (each) => each.raised.rule === raised.rule && this.timeOf(each.raised) < this.timeOf(raised),
    );
    this.keep(symbolOf(candidate), [...others, candidate]);
    return [...stale.flatMap((each) => this.abandon(each, this.timeOf(raised))), ...this.offer(candidate)];
  }

  /** Gives an alert as it was raised, if it is wanted. */
  private offer(candidate: Candidate): readonly AlertRecord[] {
    const { raised } = candidate;
    const [symbol, timeMs] = [symbolOf(candidate), this.timeOf(raised)];
    const heldBy =
      raised.rule === 'silence'
        ? this.holders.sinceLatestReturn(symbol, timeMs)
        : this.holders.duringReturn(symbol, timeMs);
    const isDue = this.isWanted(candidate, heldBy) && this.hasCooled(candidate, timeMs);
    return isDue ? give(candidate, { ...raised, heldBy }) : NONE;
  }

  private judgeAt(candidate: Candidate, timeMs: number): void {
    candidate.judgedMs = timeMs;
    this.judgedMs = Math.max(this.judgedMs, timeMs);
  }

  private follow(candidate: Candidate): readonly AlertRecord[] {
    const { judgedMs } = candidate;
    return this.review(candidate, judgedMs, this.holders.duringReturn(symbolOf(candidate), judgedMs));
  }

  /** Brings the alert of a condition that still holds into line with who holds its symbol. */
  private review(candidate: Candidate, timeMs: number, heldBy: readonly string[]): readonly AlertRecord[] {
    const { raised, given } = candidate;
    const last = given.at(-1);
    const isWanted = this.isWanted(candidate, heldBy);
    if (last?.status === 'firing') {
      if (!isWanted) return this.resolve(candidate, { ...last, message: `No longer held: ${last.message}` }, timeMs);
      // Those that have sold stay, since they are owed the resolution.
      const all = [...new Set([...(last.heldBy ?? []), ...heldBy])];
      return all.length === last.heldBy?.length ? NONE : amend(candidate, last, { heldBy: all });
    }
    const atMs = Math.max(timeMs, last ? this.timeOf(last) + 1 : this.timeOf(raised));
    if (!isWanted || !this.hasCooled(candidate, atMs)) return NONE;
    const time = this.times.isoTime(atMs);
    const message = time === raised.time ? raised.message : `${raised.message} (as of ${raised.time})`;
    return give(candidate, { ...raised, id: alertId(raised.rule, raised, time), time, message, heldBy });
  }

  /** Resolves the alert, if one is firing. A resolution is dated after its firing. */
  private resolve(candidate: Candidate, finding: AlertRecord, timeMs: number): readonly AlertRecord[] {
    const last = candidate.given.at(-1);
    if (last?.status !== 'firing') return NONE;
    const { value, threshold, message } = finding;
    const time = this.times.isoTime(Math.max(timeMs, this.timeOf(last) + 1));
    return give(candidate, { ...last, status: 'resolved', time, value, threshold, message });
  }

  private abandon(candidate: Candidate, timeMs: number): readonly AlertRecord[] {
    const { raised } = candidate;
    candidate.holds = false;
    return this.resolve(candidate, { ...raised, message: `No longer watched: ${raised.message}` }, timeMs);
  }

  /** Takes the withdrawal of a resolution. */
  private reopen(candidate: Candidate, withdrawal: AlertRecord): readonly AlertRecord[] {
    const last = candidate.given.at(-1);
    candidate.holds = true;
    // An earlier resolution came from a sale, and stands.
    if (last?.status !== 'resolved' || this.timeOf(last) < this.timeOf(withdrawal)) return NONE;
    candidate.given = candidate.given.slice(0, -1);
    return [takenBack(last, withdrawal.status === 'resolved')];
  }

  private isWanted({ raised }: Candidate, heldBy: readonly string[]): boolean {
    return heldBy.length > 0 || this.rules?.[raised.rule]?.only !== 'held';
  }

  private hasCooled(candidate: Candidate, timeMs: number): boolean {
    const all = this.candidates.get(symbolOf(candidate)) ?? [];
    return !all.some((each) => each.raised.rule === candidate.raised.rule && this.isCooling(each, timeMs));
  }

  private isCooling({ raised, given }: Candidate, timeMs: number): boolean {
    const { coolDownMs = 0 } = this.rules?.[raised.rule] ?? {};
    return given.some((each) => each.status !== 'resolved' && Math.abs(timeMs - this.timeOf(each)) < coolDownMs);
  }

  private timeOf({ time }: AlertRecord): number {
    return this.times.parse(time);
  }

  private keep(symbol: string, candidates: Candidate[]): void {
    if (candidates.length > 0) this.candidates.set(symbol, candidates);
    else this.candidates.delete(symbol);
  }
}

function give(candidate: Candidate, alert: AlertRecord): AlertRecord[] {
  candidate.given = [...candidate.given, alert];
  return [copyOf(alert)];
}

function amend(candidate: Candidate, old: AlertRecord, changes: Partial<AlertRecord>): AlertRecord[] {
  const alert = { ...old, ...changes };
  candidate.given = candidate.given.map((each) => (each === old ? alert : each));
  return [{ ...copyOf(alert), revised: true }];
}

/** Records share no object with the state, since callers may change them. */
function copyOf(alert: AlertRecord): AlertRecord {
  return { ...alert, heldBy: [...(alert.heldBy ?? [])] };
}

/** One that still holds, and is judged again at each return. A silence has none. */
function isCondition({ holds, raised }: Candidate): boolean {
  return holds && raised.rule !== 'silence';
}

function symbolOf({ raised }: Pick<Candidate, 'raised'>): string {
  return raised.symbol ?? '';
}
