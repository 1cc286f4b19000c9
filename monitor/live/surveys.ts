import { isRejection, type Quote } from '../../ingest/input';
import type { Stretch } from '../kafka/reader';
import { includes, type Position, type Positions } from '../state/positions';
import { compareCursors, type Cursor, type Label } from '../state/store';
import type { Connections } from './connections';
import { entriesOf, type Entry, type Parsing } from './entries';
import type { GroupCheckpoints } from './group-checkpoints';
import type { Partitions } from './partitions';

/** The monitor has other things to attend to after this long. */
const LONGEST_TURN_MS = 500;
/** A newer checkpoint's roster is quicker to read than this many messages. */
const WORTH_SKIPPING = 20_000;

/** What is kept of a message that has been seen. */
export interface Sighting {
  readonly position: Position;
  readonly timeMs: number;
  readonly sentMs: number;
  readonly isAhead: boolean;
}

export function sightingOf({ position, input, message, isAhead }: Entry<Quote>): Sighting {
  return { position, timeMs: input.timeMs, sentMs: Number(message.timestamp), isAhead };
}

/** Which symbols one partition has, from a cursor on. */
export class Survey {
  /** On the `performance` clock. It has seen all that the partition had by then. */
  freshMs = -Infinity;
  /** The timestamp of the latest message. */
  sentMs = -Infinity;
  /** By symbol, the first and the last of its messages that this monitor's state lacked. */
  readonly spans = new Map<string, { first: Sighting; last: Position }>();
  /** The end that it is making for, and when that was the end. A busy partition's own is never reached. */
  target: { offset: number | undefined; readonly askedMs: number } | undefined;

  /** For another monitor's partition, `label` is the checkpoint that it starts from, and `roster` has that one's symbols. */
  constructor(
    readonly partition: number,
    public cursor: Cursor,
    readonly label?: Label,
    readonly roster?: ReadonlyMap<string, Positions>,
  ) {}
}

/** How far a survey is wanted: to the end as of a time on the `performance` clock, or else past a timestamp. */
export interface Reach {
  readonly freshMs: number;
  readonly sentMs: number;
}

/**
 * Looks for symbols where this monitor is not reading: in the partitions of other monitors, from their latest checkpoints
 * on, and in its own, beyond the messages in hand. It needs no answer from any other monitor, and reads only when asked.
 */
export class Surveys {
  /** The partitions of other monitors. */
  foreign: readonly number[] = [];
  private readonly surveys = new Map<number, Survey>();
  /** Every symbol that a survey has, which spares most messages a look at each. */
  private symbols = new Set<string>();
  /** By partition, a checkpoint that is of no use: it is of the release before, or its log has gone. */
  private readonly unfit = new Map<number, string>();

  constructor(
    private readonly parsing: Parsing,
    private readonly searcher: Connections['searcher'],
    private readonly checkpoints: GroupCheckpoints,
    private readonly partitions: Partitions,
  ) {}

  /** For a new assignment. */
  follow(total: number): void {
    this.foreign = Array.from({ length: total }, (_, i) => i).filter((each) => !this.partitions.units.has(each));
    for (const { partition, roster } of this.surveys.values())
      if (!roster || !this.foreign.includes(partition)) this.discard(partition);
  }

  of(partition: number): Survey | undefined {
    return this.surveys.get(partition);
  }

  /** Those of other monitors' partitions that may have the symbol. */
  with(symbol: string): Survey[] {
    return this.symbols.has(symbol) ? this.foreign.flatMap((partition) => this.surveys.get(partition) ?? []) : [];
  }

  reaches(partition: number, { freshMs, sentMs }: Reach): boolean {
    const survey = this.surveys.get(partition);
    return survey !== undefined && (survey.freshMs >= freshMs || survey.sentMs > sentMs);
  }

  discard(partition: number): void {
    this.surveys.delete(partition);
  }

  /** Reads on for a while. Returns a partition whose monitor has yet to save a checkpoint to start from, if there is one. */
  async extend(partitions: readonly number[], reach: Reach): Promise<number | undefined> {
    const lacking = await this.start(partitions);
    for (const untilMs = performance.now() + LONGEST_TURN_MS; performance.now() < untilMs;) {
      const short = partitions.flatMap((each) => (this.reaches(each, reach) ? [] : (this.surveys.get(each) ?? [])));
      if (short.length === 0) break;
      for (const survey of short) survey.target ??= { offset: undefined, askedMs: performance.now() };
      const cursors = new Map(short.map(({ partition, cursor }) => [partition, cursor]));
      for (const stretch of await this.searcher.read(cursors, { waitMs: 0 })) this.take(stretch);
    }
    return lacking;
  }

  private async start(partitions: readonly number[]): Promise<number | undefined> {
    const before = new Set(this.surveys.values());
    let labels: Map<number, Label[]> | undefined;
    for (const partition of partitions) {
      const [survey, queue] = [this.surveys.get(partition), this.partitions.merge.queues.get(partition)];
      if (queue) {
        if (!survey || compareCursors(survey.cursor, queue.cursor) < 0)
          this.surveys.set(partition, new Survey(partition, queue.cursor));
        continue;
      }
      for (const label of (labels ??= await this.checkpoints.labels()).get(partition) ?? []) {
        // A symbol that has come over is in no earlier roster, and its old partition may have let go of it.
        const isNear =
          survey &&
          label.moves === survey.label?.moves &&
          compareCursors(label, { ...survey.cursor, offset: survey.cursor.offset + WORTH_SKIPPING }) < 0;
        if (isNear || label.name === this.unfit.get(partition) || (await this.startFrom(partition, label))) break;
      }
    }
    const foreign = this.foreign.flatMap((partition) => this.surveys.get(partition) ?? []);
    if (foreign.some((survey) => !before.has(survey)))
      this.symbols = new Set(
        foreign.flatMap(({ roster = [], spans }) => [...roster, ...spans].map(([symbol]) => symbol)),
      );
    return partitions.find((partition) => !this.surveys.has(partition));
  }

  /** Returns false if the checkpoint cannot be read. */
  private async startFrom(partition: number, label: Label): Promise<boolean> {
    const head = await this.checkpoints.of(partition).headOf(label);
    if (!head) return false;
    if (!head.roster) return Boolean(this.unfit.set(partition, label.name));
    const roster = new Map(head.roster.map(({ symbol, positions }) => [symbol, positions]));
    this.surveys.set(partition, new Survey(partition, head.cursor, label, roster));
    return true;
  }

  private take(stretch: Stretch): void {
    const { partition, cursor, atEndMs, jump } = stretch;
    const survey = this.surveys.get(partition) as Survey;
    if (jump && survey.label) {
      // Its monitor may have had messages that have gone, so only that one can say how its symbols stand.
      this.unfit.set(partition, survey.label.name);
      return this.discard(partition);
    }
    for (const entry of entriesOf(stretch, this.parsing)) {
      survey.sentMs = Number(entry.message.timestamp);
      if (isRejection(entry.input) || (survey.roster && entry.message.key === null)) continue;
      const [{ symbol }, { position }] = [entry.input, entry];
      const [span, own] = [survey.spans.get(symbol), this.partitions.positions.of(symbol)];
      if (includes(own, position)) continue;
      const isOpen = span && !includes(own, span.last);
      // One that is to be rejected for its time says nothing of those that follow it.
      const first = isOpen && !(span.first.isAhead && entry.input.timeMs < span.first.timeMs) ? span.first : undefined;
      const sighting = first ?? {
        ...sightingOf(entry as Entry<Quote>),
        ...(isOpen && { position: span.first.position }),
      };
      survey.spans.set(symbol, { first: sighting, last: position });
      if (survey.roster) this.symbols.add(symbol);
    }
    survey.cursor = cursor;
    const { target } = survey;
    if (!target || (atEndMs === undefined && cursor.offset < (target.offset ??= stretch.end ?? Infinity))) {
      if (jump) survey.target = undefined;
      return;
    }
    [survey.freshMs, survey.target] = [Math.max(target.askedMs, atEndMs ?? -Infinity), undefined];
  }
}
