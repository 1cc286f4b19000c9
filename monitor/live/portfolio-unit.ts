import { isPortfolioStageAlert } from '../portfolios/portfolio-stage';
import type { MonitorRecord } from '../records';
import { pause } from '../sinks/retry';
import type { Checkpoints } from '../state/checkpoints';
import type { Journal } from '../state/journal';
import { eventsIn } from '../state/journal-lines';
import { compareCursors } from '../state/store';
import { Unit, type UnitContext } from '../state/unit';
import type { WarmStart } from '../state/warm-start';

const REST_MS = 100;
/** Pages whose records may wait for the sinks. The whole group writes the journal, so a page for each write is too few. */
const READ_AHEAD = 32;
/** How long the journal's lines outlast their checkpoints, for a monitor that has lost the unit and has yet to `amend`. */
const KEPT_FOR_AMENDS_MS = 600_000;

/** The group's one portfolio stage, which follows the journal in the background. */
export class PortfolioUnit extends Unit {
  private running: Promise<void> = Promise.resolve();
  protected readonly kind = 'portfolios';
  /** The offset at which it stops. */
  private until = Infinity;
  /** The time of the latest record of a portfolio that it has written. */
  private writtenMs = -Infinity;
  /** The offsets that the journal is to be trimmed to, and when. */
  private readonly trims: { readonly offset: number; readonly dueMs: number }[] = [];

  /** @param isAmended Whether a monitor that loses the unit calls `amend`. */
  constructor(
    checkpoints: Checkpoints,
    context: UnitContext,
    private readonly journal: Journal,
    private readonly isAmended = false,
  ) {
    super(checkpoints, context);
  }

  /** For a group that has no checkpoint of it. */
  async begin(warmStart: WarmStart | undefined): Promise<void> {
    const firing = warmStart?.contents.firing.filter(isPortfolioStageAlert) ?? [];
    const { low, logId } = await this.journal.bounds();
    this.cursor = { era: 0, offset: low, logId };
    if (warmStart?.contents.portfolios) await this.restore(warmStart.contents.portfolios, true);
    await this.context.pipeline.push({ type: 'savedAlerts', firing, areNews: true });
  }

  /** Ends only by `stop`, or with an error. It rests while the unit is not known to be still this monitor's. */
  start(isCurrent: () => boolean, onProgress: () => void): Promise<void> {
    const underWay: Promise<unknown>[] = [];
    const follow = async () => {
      while (this.cursor.offset < this.until && (isCurrent() || this.until === Infinity)) {
        await (isCurrent() ? this.readPage(isCurrent) : pause(REST_MS, undefined));
        if (underWay.at(-1) === this.settled) continue;
        // A failure is raised when its page's turn comes, or at the end.
        this.settled.then(onProgress, () => undefined);
        if (underWay.push(this.settled) > READ_AHEAD) await underWay.shift();
      }
      await this.settled;
    };
    return (this.running = follow());
  }

  /** Stops at once, or after all that the journal now holds. */
  async stop(when: 'now' | 'at the end'): Promise<void> {
    this.until = when === 'now' ? -Infinity : (await this.journal.bounds()).high;
    await this.running;
  }

  override async save(check?: () => Promise<void> | void): Promise<number> {
    const bytes = await super.save(check);
    const { fallback } = this.checkpoints;
    const dueMs = performance.now() + (this.isAmended ? KEPT_FOR_AMENDS_MS : 0);
    if (fallback?.era === this.cursor.era) this.trims.push({ offset: fallback.offset, dueMs });
    else this.trims.length = 0;
    const due = this.trims.splice(0, this.trims.findLastIndex((each) => each.dueMs <= performance.now()) + 1).at(-1);
    if (due) await this.journal.trim(due.offset);
    return bytes;
  }

  /**
   * For a unit that has been stopped and is to be dropped: reads the journal to its end, and writes only what that changes
   * of the periods which it has written. Returns whether there was any.
   */
  async amend(): Promise<boolean> {
    const { pipeline, log } = this.context;
    const amended: MonitorRecord[] = [];
    for (const { high } = await this.journal.bounds(); this.writtenMs > -Infinity && this.cursor.offset < high;) {
      const { lines, cursor } = await this.journal.read(this.cursor);
      if (lines.length === 0 && compareCursors(cursor, this.cursor) !== 0) {
        log.warn('the journal has moved on, so points that it wrote after losing the portfolios may lack a late event');
        return false;
      }
      this.cursor = cursor;
      const records: MonitorRecord[] = [];
      for (const event of lines.flatMap((line) => eventsIn(line) ?? [])) pipeline.portfolios.take(event, records);
      for (const record of records) if (periodOf(record) <= this.writtenMs) amended.push(record);
    }
    await pipeline.receive(amended);
    return amended.length > 0;
  }

  private async readPage(isCurrent: () => boolean): Promise<void> {
    const { pipeline, log } = this.context;
    const { lines, cursor } = await this.journal.read(this.cursor);
    // After a freeze, the unit's new owner may have trimmed lines that this one has not had.
    if (!isCurrent()) return;
    // All are read before any is applied, so a line that is refused leaves the state at its cursor.
    const entries = lines.map(eventsIn);
    if (entries.includes(undefined)) log.warn('the journal holds a line that no monitor wrote; passing over it');
    // What the journal has lost is now only in memory.
    if (cursor.era !== this.cursor.era) this.hurry();
    this.cursor = cursor;
    if (entries.length === 0) return;
    this.settled = pipeline.receive(entries.flatMap((events) => events ?? [])).then((records) => {
      for (const record of records) if (periodOf(record) > this.writtenMs) this.writtenMs = periodOf(record);
    });
  }
}

/** NaN unless the record is a portfolio's or a curve's. */
function periodOf(record: MonitorRecord): number {
  return 'curve' in record || ('portfolio' in record && record.portfolio !== null) ? Date.parse(record.time) : NaN;
}
