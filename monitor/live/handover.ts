import { isRejection, type Quote, quoted } from '../../ingest/input';
import type { AlertRecord } from '../records';
import { SettingsError } from '../settings/schema';
import type { Settings } from '../settings/settings';
import { BATCH_SIZE } from '../sources';
import { homeOf, includes, leads, type Positions } from '../state/positions';
import { type Cursor, newestFirst } from '../state/store';
import type { SymbolPart } from '../state/unit';
import type { Connections } from './connections';
import { entriesOf, type Entry, type Parsing } from './entries';
import type { GroupCheckpoints } from './group-checkpoints';
import type { Intake } from './intake';
import { Merge } from './merge';
import type { Partitions } from './partitions';
import { Queue } from './queue';
import { type Sighting, sightingOf, type Survey, type Surveys } from './surveys';

/** A symbol that is back this often from another monitor, each time before it has settled, keeps to no partition. */
const MOST_RETURNS = 3;

/** By symbol, the message of this monitor's that it is to be made ready for. */
type Awaited = ReadonlyMap<string, Entry<Quote>>;

export interface HandoverParts {
  readonly searcher: Connections['searcher'];
  readonly checkpoints: GroupCheckpoints;
  readonly partitions: Partitions;
  readonly surveys: Surveys;
  readonly intake: Intake;
}

/**
 * Brings a symbol over from other monitors' partitions: its state from their checkpoints, and then its messages since.
 * Those give the records that the other monitor gives too, so neither has to wait for the other.
 */
export class Handover {
  /** The messages whose symbols have had all that comes before them. */
  private readonly ready = new WeakSet<Entry>();
  private readonly returns = new Map<string, number>();

  constructor(
    private readonly options: Parsing & { readonly settings: Settings },
    private readonly parts: HandoverParts,
  ) {}

  /** Whether the surveys show that the message's symbol has had something elsewhere that must come first. */
  isDue(entry: Entry<Quote>): boolean {
    const { symbol } = entry.input;
    const isAhead = (survey: Survey) => this.hasLaterState(survey, symbol) || this.hasEarlier(survey, entry);
    return this.parts.surveys.with(symbol).some(isAhead) && !this.ready.has(entry);
  }

  /** Whether a symbol's latest messages are known to be with another monitor. */
  isElsewhere(symbol: string): boolean {
    const { partitions, surveys } = this.parts;
    if (homeOf(partitions.positions.of(symbol)) !== undefined && !partitions.isHomeOf(symbol)) return true;
    return surveys.with(symbol).some((survey) => this.hasLaterState(survey, symbol) || this.spanIn(survey, symbol));
  }

  /** Each checkpoint is read once for all the symbols. It may stop short, and is then due again. */
  async fetch(awaited: Awaited, goesOn: () => boolean): Promise<void> {
    const { surveys, partitions } = this.parts;
    const returning = [...awaited.keys()]
      .filter((symbol) => partitions.isHomeOf(symbol))
      .map((symbol) => [symbol, partitions.positions.isSettled(symbol)] as const);
    const involved = [...new Set([...awaited.keys()].flatMap((symbol) => surveys.with(symbol)))];
    const starts = new Map<number, Cursor>();
    for (const survey of involved) if (!goesOn() || !(await this.adopt(survey, awaited, starts, goesOn))) return;
    if (!(await this.borrow(involved, awaited, starts, goesOn))) return;
    for (const [symbol, hadSettled] of returning) this.countReturn(symbol, hadSettled);
    for (const entry of awaited.values()) {
      this.ready.add(entry);
      // The monitor that it has left learns of that from this partition's checkpoint.
      partitions.ownHolder(entry).hurry();
    }
  }

  private countReturn(symbol: string, hadSettled: boolean): void {
    const returns = hadSettled ? 0 : (this.returns.get(symbol) ?? 0) + 1;
    if (hadSettled) this.returns.delete(symbol);
    else this.returns.set(symbol, returns);
    if (returns < MOST_RETURNS) return;
    throw new SettingsError(
      `${quoted(symbol)} keeps changing between this monitor's partitions and those of others, so each would see only some of its returns. Key messages by symbol, or run one monitor`,
    );
  }

  /**
   * Takes the symbols that a partition's checkpoint has a later state of, and its events. Returns false if the survey is out of date.
   * @param starts Gets the checkpoint's cursor, if the one that the survey starts from turns out to be damaged.
   */
  private async adopt(
    survey: Survey,
    awaited: Awaited,
    starts: Map<number, Cursor>,
    goesOn: () => boolean,
  ): Promise<boolean> {
    const { checkpoints, partitions, surveys, intake } = this.parts;
    const wanted = new Set([...awaited.keys()].filter((symbol) => this.hasLaterState(survey, symbol)));
    // One that starts afresh needs the checkpoint's events: this monitor may have given its own to a state that it has dropped.
    const isFresh = (symbol: string) => !partitions.positions.of(symbol) && this.spanIn(survey, symbol);
    const needed = new Set([...wanted, ...(partitions.events ? [...awaited.keys()].filter(isFresh) : [])]);
    if (needed.size === 0) return true;
    let found: { parts: SymbolPart[]; firing: readonly AlertRecord[]; events?: Uint8Array } = { parts: [], firing: [] };
    const theirs = checkpoints.of(survey.partition);
    const head = await theirs.load({
      take(part) {
        if (part.type === 'symbol' && needed.has(part.symbol)) found.parts.push(part);
        if (part.type === 'events') found.events = new Uint8Array(part.state);
        if (part.type === 'alerts') found.firing = part.firing;
      },
      needs: ['alerts'],
      undo: () => void (found = { parts: [], firing: [] }),
    });
    const isOlder = head && survey.label && theirs.latest && newestFirst(survey.label, theirs.latest) < 0;
    if (isOlder && (head.cursor.era !== survey.cursor.era || !head.roster)) {
      throw new SettingsError(
        `${quoted([...needed][0])} has moved from partition ${survey.partition}, whose checkpoint with its state is damaged. Run one monitor until it has saved again`,
      );
    }
    if (isOlder) starts.set(survey.partition, head.cursor);
    else if (found.parts.filter(({ symbol }) => wanted.has(symbol)).length < wanted.size)
      return (surveys.discard(survey.partition), false);
    partitions.events?.restore(found.events);
    if ((await partitions.events?.catchUp(goesOn)) === false) return false;
    // Alerts of the state that is replaced may still be on their way.
    await intake.settled;
    for (const part of found.parts)
      await partitions.ownHolder(awaited.get(part.symbol) as Entry).adopt(part, found.firing);
    return true;
  }

  /** Takes the symbols' messages in other partitions, up to the awaited ones. Returns whether it came to their end. */
  private async borrow(
    involved: readonly Survey[],
    awaited: Awaited,
    starts: Map<number, Cursor>,
    goesOn: () => boolean,
  ) {
    const { searcher, partitions, surveys, intake } = this.parts;
    const merge = new Merge((symbol) => partitions.latestMsOf(symbol));
    for (const survey of involved) {
      const offsets = [...awaited.keys()].flatMap((symbol) => this.spanIn(survey, symbol)?.first.position.next ?? []);
      const first = { era: survey.cursor.era, logId: survey.cursor.logId, offset: Math.min(...offsets) - 1 };
      const start = starts.get(survey.partition) ?? (offsets.length > 0 ? first : undefined);
      if (start) merge.queues.set(survey.partition, new Queue(survey.partition, start));
    }
    /** By partition and symbol, the first message that comes after the awaited one. */
    const later = new Map(involved.map(({ partition }) => [partition, new Map<string, Sighting>()]));
    const isWanted = (entry: Entry) => {
      const own = isRejection(entry.input) || entry.message.key === null ? undefined : awaited.get(entry.input.symbol);
      const stops = later.get(entry.position.partition);
      if (!own || stops?.has(own.input.symbol)) return false;
      const sighting = sightingOf(entry as Entry<Quote>);
      if (includes(partitions.positions.of(own.input.symbol), entry.position)) return false;
      return this.precedes(sighting, own) || !stops?.set(own.input.symbol, sighting);
    };
    const holder = ({ input }: Entry) => partitions.ownHolder(awaited.get(input.symbol ?? '') as Entry);
    const endOf = (partition: number) => surveys.of(partition)?.cursor.offset ?? 0;
    const isRead = ({ partition, cursor }: Queue) => cursor.offset >= endOf(partition);

    while (merge.hasMessages || ![...merge.queues.values()].every(isRead)) {
      if (!goesOn()) return false;
      const cursors = new Map([...merge.wanted()].filter(([partition, { offset }]) => offset < endOf(partition)));
      for (const stretch of cursors.size > 0 ? await searcher.read(cursors, { waitMs: 0 }) : []) {
        if (stretch.jump) return (surveys.discard(stretch.partition), false);
        merge.add({ ...stretch, atEndMs: undefined }, entriesOf(stretch, this.options).filter(isWanted));
      }
      for (const queue of merge.queues.values()) if (isRead(queue)) queue.atEndMs = Infinity;
      for (let entries; goesOn() && (entries = merge.take(BATCH_SIZE, () => 'take').entries).length > 0;)
        await intake.take({ entries, moves: new Map() }, holder);
    }
    for (const { partition, spans } of involved) {
      for (const symbol of awaited.keys()) {
        const [span, first] = [spans.get(symbol), later.get(partition)?.get(symbol)];
        if (span && first) span.first = first;
        else spans.delete(symbol);
      }
    }
    return true;
  }

  private hasLaterState({ roster }: Survey, symbol: string): boolean {
    const { partitions } = this.parts;
    const [theirs, ours] = [roster?.get(symbol), partitions.positions.of(symbol)];
    if (!theirs || !ours) return theirs !== undefined;
    const home = homeOf(ours) ?? NaN;
    const hasLeft = (own: Positions) => homeOf(own) !== home || own.slice(0, -1).some((each) => !includes(ours, each));
    return leads(theirs, ours) && (hasLeft(theirs) || !partitions.isHomeOf(symbol));
  }

  /** The symbol's messages there, if its state lacks any. */
  private spanIn({ spans }: Survey, symbol: string) {
    const span = spans.get(symbol);
    return span && !includes(this.parts.partitions.positions.of(symbol), span.last) ? span : undefined;
  }

  private hasEarlier(survey: Survey, entry: Entry<Quote>): boolean {
    const { symbol } = entry.input;
    const first = this.spanIn(survey, symbol)?.first;
    if (!first) return false;
    // If the state has had the first, the time of the next is not known.
    return includes(this.parts.partitions.positions.of(symbol), first.position) || this.precedes(first, entry);
  }

  /** Trades may be out of order by `--lateness`. A time in the future, which is to be rejected, says nothing of the order. */
  private precedes({ timeMs, sentMs, isAhead }: Sighting, entry: Entry<Quote>): boolean {
    const own = sightingOf(entry);
    if (isAhead !== own.isAhead) return sentMs <= own.sentMs;
    return (
      timeMs < own.timeMs ||
      (timeMs <= own.timeMs + (this.options.settings.bars?.latenessMs ?? 0) && sentMs <= own.sentMs)
    );
  }
}
