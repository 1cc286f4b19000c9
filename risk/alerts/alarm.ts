import { is, named, type Saved, type Shape, stored } from '../../numerics/saved';
import { type Rule, type RuleName, SEVERITIES, type Severity } from './rules';

/** What an alert is about: a symbol, a portfolio, a position (both) or the whole feed (neither). */
export interface Subject {
  readonly symbol: string | null;
  readonly portfolio: string | null;
}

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
  /** It replaces a record with the same id, status and time. */
  readonly revised?: true;
  /** It takes back the record that had this id and time, and this status. `status` is then how the alert stands. */
  readonly withdrawn?: 'event' | 'firing' | 'resolved';
}

export const SAVED_ALERT: Shape<AlertRecord> = is.fields({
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
});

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

const SAVED = stored('alarm', {
  raisedMs: is.number,
  open: is.optional(is.text),
  severity: is.optional(is.oneOf(SEVERITIES)),
});

/** One rule's state for one subject. */
export class Alarm {
  private raisedMs = -Infinity;
  /** The id of the alert that is firing. */
  private open: string | undefined;
  /** That of the latest alert. A resolution keeps it although the config has changed, to reach the same destinations. */
  private severity: Severity | undefined;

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
    return this.cooled(at) ? this.record(this.idAt(at), 'event', at, find()) : undefined;
  }

  /** Within the cool-down, a condition is held back, and fires afterwards if it still holds. */
  condition(holds: boolean, at: Moment, find: () => Finding): AlertRecord | undefined {
    const { open } = this;
    if (open === undefined) {
      return holds && this.cooled(at) ? this.record((this.open = this.idAt(at)), 'firing', at, find()) : undefined;
    }
    if (holds) return undefined;
    this.open = undefined;
    return this.record(open, 'resolved', at, find());
  }

  /** Resolves the alert, if it is firing, for a symbol that has been forgotten or retired. */
  end(at: Moment, why: 'idle' | 'retired' = 'idle'): AlertRecord | undefined {
    return this.condition(false, at, () => ({ value: 0, threshold: 0, text: `is ${why}, and is no longer watched` }));
  }

  save(): Saved<typeof SAVED> {
    const { raisedMs, open, severity } = this;
    return { raisedMs, open, severity };
  }

  restore(saved: unknown): void {
    ({ raisedMs: this.raisedMs, open: this.open, severity: this.severity } = SAVED(saved));
  }

  private cooled({ timeMs }: Moment): boolean {
    // A silence is dated by the clock until there is data, which may then be older.
    if (Math.abs(timeMs - this.raisedMs) < this.rule.coolDownMs) return false;
    this.raisedMs = timeMs;
    return true;
  }

  private idAt({ time }: Moment): string {
    const { portfolio, symbol } = this.subject;
    return [this.name, encodeURIComponent(portfolio ?? ''), encodeURIComponent(symbol ?? ''), time].join('/');
  }

  private record(id: string, status: AlertRecord['status'], { time }: Moment, finding: Finding): AlertRecord {
    const { symbol, portfolio } = this.subject;
    const { value, text } = finding;
    // An alert can outlast its threshold, which is then infinite.
    const threshold = Number.isFinite(finding.threshold) ? finding.threshold : value;
    const who = portfolio === null ? (symbol ?? 'The feed') : symbol === null ? portfolio : `${symbol} in ${portfolio}`;
    const severity = (this.severity = (status === 'resolved' ? this.severity : undefined) ?? this.rule.severity);
    const message = `${who} ${text}`;
    return { type: 'alert', id, rule: this.name, status, severity, symbol, portfolio, time, value, threshold, message };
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
