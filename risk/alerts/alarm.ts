import { is, named, type Saved, type Shape } from '../../numerics/saved';
import { type Rule, type RuleName, SEVERITIES, type Severity, type Subject, watches } from './rules';

export type { Subject };

export interface AlertRecord extends Subject {
  readonly type: 'alert';
  /** Made of the rule, the subject and the time it began. A `resolved` record has the id of its `firing` one. */
  readonly id: string;
  readonly rule: RuleName;
  /** An `event` is over as it happens. A lasting condition is `firing`, and later `resolved`. */
  readonly status: 'event' | 'firing' | 'resolved';
  readonly severity: Severity;
  /** Of the return behind it. */
  readonly time: string;
  /** What was measured, and what it was compared with. */
  readonly value: number;
  readonly threshold: number;
  readonly message: string;
  /** The portfolios that hold its symbol. It is there if its rule is for held symbols, or a webhook is for some portfolios. */
  readonly heldBy?: readonly string[];
  /** It replaces a record with the same id, status and time. */
  readonly revised?: true;
  /** It takes back the record that had this id and time, and this status. `status` is then how the alert stands. */
  readonly withdrawn?: 'event' | 'firing' | 'resolved';
}

export const SAVED_ALERT: Shape<AlertRecord> = is.both(
  is.some({ heldBy: is.list(is.text) }),
  is.fields({
    type: is.oneOf(['alert']),
    id: is.text,
    rule: is.text as Shape<RuleName>,
    status: is.oneOf(['event', 'firing', 'resolved']),
    severity: is.oneOf(SEVERITIES),
    symbol: is.nullable(is.text),
    portfolio: is.nullable(is.text),
    time: is.text,
    value: is.number,
    threshold: is.number,
    message: is.text,
  }),
);

export function alertId(rule: RuleName, { portfolio, symbol }: Subject, time: string): string {
  return [rule, encodeURIComponent(portfolio ?? ''), encodeURIComponent(symbol ?? ''), time].join('/');
}

/** Without what it says of earlier records. */
export function asItStands(alert: AlertRecord): AlertRecord {
  const plain = { ...alert };
  delete plain.revised;
  delete plain.withdrawn;
  return plain;
}

/** The record that withdraws another. @param isEnded Whether the alert is over, once that is done. */
export function takenBack(alert: AlertRecord, isEnded: boolean): AlertRecord {
  const { type, id, rule, status, severity, symbol, portfolio, time, value, threshold, heldBy } = alert;
  const message = `${isEnded ? 'Withdrawn' : 'Still firing; withdrawn'}: ${alert.message}`;
  const rest = { severity, symbol, portfolio, time, value, threshold, message, ...(heldBy && { heldBy: [...heldBy] }) };
  return { type, id, rule, status: isEnded ? 'resolved' : 'firing', ...rest, withdrawn: status };
}

export type Ending = 'idle' | 'retired' | 'daily';

export interface Moment {
  readonly time: string;
  /** What cool-downs are measured in. */
  readonly timeMs: number;
}

export interface Finding {
  readonly value: number;
  readonly threshold: number;
  /** Follows the subject's name. */
  readonly text: string;
}

const SAVED = named(
  'alarm',
  is.both(
    is.fields({
      raisedMs: is.number,
      open: is.optional(is.text),
      severity: is.optional(is.oneOf(SEVERITIES)),
    }),
    is.some({ isScreened: is.boolean }),
  ),
);

/** One rule's state for one subject. */
export class Alarm {
  private raisedMs = -Infinity;
  /** The id of the alert that is firing. */
  private open: string | undefined;
  /** That of the latest alert. A resolution keeps it although the config has changed, to reach the same destinations. */
  private severity: Severity | undefined;
  /** Whether the latest alert has gone to the `HolderScreen`. Its resolution must go the same way. */
  private isScreened = false;

  constructor(
    private readonly name: RuleName,
    private readonly rule: Rule,
    private readonly subject: Subject,
  ) {}

  get firing(): boolean {
    return this.open !== undefined;
  }

  /** Within the cool-down, an event is dropped. */
  event(at: Moment, find: () => Finding): AlertRecord | undefined {
    return this.mayRaise(at) ? this.record(this.idAt(at), 'event', at, find()) : undefined;
  }

  /** Within the cool-down, a condition is held back, and fires afterwards if it still holds. */
  condition(holds: boolean, at: Moment, find: () => Finding): AlertRecord | undefined {
    const { open } = this;
    if (open === undefined) {
      return holds && this.mayRaise(at) ? this.record((this.open = this.idAt(at)), 'firing', at, find()) : undefined;
    }
    if (holds) return undefined;
    this.open = undefined;
    return this.record(open, 'resolved', at, find());
  }

  /** Resolves the alert, if it is firing, for a symbol that has been forgotten or retired, or is watched in another way. */
  end(at: Moment, why: Ending = 'idle'): AlertRecord | undefined {
    const text = why === 'daily' ? 'is now watched by the day' : `is ${why}, and is no longer watched`;
    return this.condition(false, at, () => ({ value: 0, threshold: 0, text }));
  }

  save(): Saved<typeof SAVED> {
    const { raisedMs, open, severity, isScreened } = this;
    return { raisedMs, open, severity, ...(isScreened && { isScreened }) };
  }

  /** A subject that the rule no longer watches starts afresh, as if the rule were switched off. */
  restore(saved: unknown): void {
    const { raisedMs, open, severity, isScreened = false } = SAVED(saved);
    if (!watches(this.rule, this.subject)) return;
    [this.raisedMs, this.open, this.severity, this.isScreened] = [raisedMs, open, severity, isScreened];
  }

  private mayRaise({ timeMs }: Moment): boolean {
    const { rule, subject } = this;
    if (!watches(rule, subject)) return false;
    const isOfSymbol = subject.symbol !== null && subject.portfolio === null;
    // The screen keeps the cool-downs of what goes to it.
    const isScreened = isOfSymbol && (rule.only === 'held' || rule.namesHolders === true);
    // A silence is dated by the clock until there is data, which may then be older.
    if (!isScreened && Math.abs(timeMs - this.raisedMs) < rule.coolDownMs) return false;
    [this.raisedMs, this.isScreened] = [timeMs, isScreened];
    return true;
  }

  private idAt({ time }: Moment): string {
    return alertId(this.name, this.subject, time);
  }

  private record(id: string, status: AlertRecord['status'], { time }: Moment, finding: Finding): AlertRecord {
    const { symbol, portfolio } = this.subject;
    const { value, text } = finding;
    // An alert can outlast its threshold, which is then infinite.
    const threshold = Number.isFinite(finding.threshold) ? finding.threshold : value;
    const who = portfolio === null ? (symbol ?? 'The feed') : symbol === null ? portfolio : `${symbol} in ${portfolio}`;
    const severity = (this.severity = (status === 'resolved' ? this.severity : undefined) ?? this.rule.severity);
    const message = `${who} ${text}`;
    const rest = { symbol, portfolio, time, value, threshold, message, ...(this.isScreened && { heldBy: [] }) };
    return { type: 'alert', id, rule: this.name, status, severity, ...rest };
  }
}

type Alarms = Readonly<Record<string, Alarm | undefined>>;

export function saveAlarms(alarms: Alarms): unknown {
  return Object.fromEntries(Object.entries(alarms).map(([name, alarm]) => [name, alarm?.save()]));
}

/** Rules may have been switched on or off since. */
export function restoreAlarms(alarms: Alarms, saved: unknown): void {
  const states = named('alarms', is.each(Object.keys(alarms), is.nested))(saved);
  for (const [name, alarm] of Object.entries(alarms)) if (states[name] !== undefined) alarm?.restore(states[name]);
}
