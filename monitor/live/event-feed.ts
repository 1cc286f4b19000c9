import { parseEvent } from '../../ingest/event-message';
import { isTrade } from '../../ingest/events';
import { isRejection, type Reading, type Rejection } from '../../ingest/input';
import { is, stored } from '../../numerics/saved';
import type { Stretch } from '../kafka/reader';
import type { Pipeline, Request } from '../pipeline';
import type { TradeEvent } from '../portfolios/events';
import type { Log } from '../sinks/log';
import { decode, encode } from '../symbols/encoding';
import type { EventsTopic } from './connections';
import { EventLog, SAVED_EVENT_LOG } from './event-log';
import type { GroupCheckpoints } from './group-checkpoints';
import { SAVED_HELD } from './held-events';
import type { Intake } from './intake';
import type { SharedEvents } from './partition-unit';
import type { Partitions } from './partitions';

/** The monitor that has this partition of the input reports the events that cannot be read. */
export const REPORTER = 0;
/** Pages whose trades may be on their way to the journal. */
const READ_AHEAD = 8;
/** With this many events held, it looks this often for those whose symbols other monitors have. */
const PRUNING = { from: 1000, everyMs: 60_000 };

const SAVED = stored('events', { log: SAVED_EVENT_LOG, held: is.list(SAVED_HELD) });

/** Whatever is dated within a symbol's warm start is skipped, but a bad event is news however old its date. */
export function reported(rejections: readonly Rejection[], { symbols }: Pipeline): Request {
  const isResumed = ({ symbol = '' }: Rejection) => symbols.series.latest.get(symbol)?.resumed;
  return {
    type: 'inputs',
    inputs: rejections.map((each) => (isResumed(each) ? { ...each, timeMs: undefined } : each)),
  };
}

export interface EventFeedParts {
  readonly pipeline: Pipeline;
  readonly reading: Reading;
  readonly log: Log;
  readonly checkpoints: GroupCheckpoints;
  readonly partitions: Partitions;
  readonly intake: Intake;
  readonly onTaken: (hasTrades: boolean) => void;
}

/**
 * The topic of events, all of which every monitor reads. Trades go to the journal, and the portfolio stage drops those
 * that another monitor has sent first. Symbol events are held for their symbols. Each partition's checkpoint has the
 * place in the topic and what is held, as they were at its cursor, and a symbol drops an event that it has had.
 */
export class EventFeed implements SharedEvents {
  private readonly log: EventLog;
  private readonly underWay: Promise<void>[] = [];
  private prunedMs = -Infinity;

  constructor(
    private readonly topic: EventsTopic,
    private readonly parts: EventFeedParts,
  ) {
    this.log = new EventLog(topic, parts.log, (stretch, firstEnd) => this.take(stretch, firstEnd));
  }

  save(): Uint8Array {
    // Those of a file are read again, and may have been edited by then.
    const held = this.parts.partitions.held.all.filter(({ event }) => event.origin.file === undefined);
    return encode({ log: this.log.save(), held });
  }

  /** Adds what a checkpoint's symbols may lack. It must catch up again before they are given anything. */
  restore(state: Uint8Array | undefined): void {
    const saved = state && SAVED(decode(state));
    this.log.restore(saved?.log);
    for (const each of saved?.held ?? []) this.parts.partitions.held.add(each);
  }

  begin(): Promise<boolean> {
    return this.log.begin();
  }

  reset(): void {
    this.log.reset();
    this.parts.partitions.held.clear();
  }

  catchUp(goesOn: () => boolean): Promise<boolean> {
    return this.log.catchUp(goesOn);
  }

  /** As that of `EventLog`. */
  watch(goesOn: () => boolean, isOver: () => boolean): Promise<void> {
    return this.log.watch(goesOn, isOver);
  }

  /**
   * Lets go of the events of other monitors' symbols, now and then. Returns whether it has. A symbol that comes here must
   * then be taken from a checkpoint as recent as these, which brings its events back.
   */
  async prune(): Promise<boolean> {
    const { partitions, checkpoints } = this.parts;
    if (partitions.held.count < PRUNING.from || performance.now() - this.prunedMs < PRUNING.everyMs) return false;
    this.prunedMs = performance.now();
    for (const [partition, [label]] of await checkpoints.labels()) {
      const head = partitions.units.has(partition) ? undefined : await checkpoints.of(partition).headOf(label);
      for (const { symbol } of head?.roster ?? [])
        if (!partitions.positions.of(symbol)) partitions.held.takeAll(symbol);
    }
    return true;
  }

  private async take({ partition, messages, cursor, jump }: Stretch, firstEnd: number): Promise<void> {
    const { pipeline, reading, partitions, intake, onTaken } = this.parts;
    const { name: topic } = this.topic;
    const [trades, rejections]: [TradeEvent[], Rejection[]] = [[], []];
    for (const { value, offset, epoch, timestamp } of messages) {
      const event = parseEvent(value, reading, { topic, partition, offset: String(offset) });
      // Every monitor must give a log the same name, and offsets that are used again another.
      const place = { log: [topic, cursor.logId ?? cursor.era, partition, epoch].join('/'), offset };
      if (isRejection(event)) rejections.push(event);
      else if (isTrade(event)) trades.push({ type: 'trade', trade: event, place });
      else partitions.held.add({ event, place, sentMs: offset < firstEnd ? -Infinity : Number(timestamp) });
    }
    if (partitions.units.has(REPORTER)) intake.includeForAll(pipeline.push(reported(rejections, pipeline)));
    intake.includeForAll(pipeline.push({ type: 'told', events: trades }));
    for (const unit of partitions.units.values()) {
      if (jump) unit.hurry();
      else unit.noteChanged();
    }
    onTaken(trades.length > 0);
    if (this.underWay.push(intake.settled) > READ_AHEAD) await this.underWay.shift();
  }
}
