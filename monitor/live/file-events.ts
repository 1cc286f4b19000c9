import { createHash } from 'node:crypto';
import { type Event, isSymbolEvent, isTrade } from '../../ingest/events';
import { isRejection, type Rejection } from '../../ingest/input';
import type { Pipeline } from '../pipeline';
import { REPORTER, reported } from './event-feed';
import type { Intake } from './intake';
import type { Partitions } from './partitions';

/** The events of a file, which every monitor has read at its start. They go before all the prices, as in a replay. */
export class FileEvents {
  /** It is named by its content, so the stages take each event of one file once, however often it is offered. */
  private readonly log: string;
  private isForwarded = false;
  private isReported = false;

  constructor(private readonly events: readonly (Event | Rejection)[]) {
    const hash = createHash('sha256');
    for (const event of events) hash.update(JSON.stringify({ ...event, origin: undefined }));
    this.log = `file/${hash.digest('hex').slice(0, 16)}`;
  }

  /** For each assignment, since symbols may have come from checkpoints that are older than the file. */
  offer(pipeline: Pipeline, partitions: Partitions, intake: Intake): void {
    const { events, log } = this;
    for (const [offset, event] of events.filter(isSymbolEvent).entries())
      partitions.held.add({ event, place: { log, offset }, sentMs: -Infinity });
    if (!this.isReported && partitions.units.has(REPORTER)) {
      this.isReported = true;
      intake.include(pipeline.push(reported(events.filter(isRejection), pipeline)));
    }
    if (this.isForwarded) return;
    this.isForwarded = true;
    const trades = events
      .filter(isTrade)
      .map((trade, offset) => ({ type: 'trade' as const, trade, place: { log, offset } }));
    intake.include(pipeline.push({ type: 'told', events: trades }));
  }
}
