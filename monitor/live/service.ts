import type { Reading } from '../../ingest/input';
import type { Assessor } from '../assessor';
import type { Connection } from '../kafka/link';
import { type Assignment, type Group, Membership } from '../kafka/membership';
import { Reader } from '../kafka/reader';
import { Topics } from '../kafka/topics';
import { Writer } from '../kafka/writer';
import type { Log } from '../log';
import type { AlertLedger } from '../notify/ledger';
import type { Push } from '../pipeline';
import { pause } from '../retry';
import { identityOf } from '../state/identity';
import type { Journal } from '../state/journal';
import { type Entry, lineOf } from './entries';
import { Holdings } from './holdings';
import { Intake, type IntakeOptions } from './intake';
import { LullClock } from './live-clock';
import type { PartitionUnit } from './partition-unit';
import { Saver, type SaverOptions } from './saver';
import { type Keep, seedOf, storageInFolder, storageInKafka } from './storage';
import type { Workshop } from './unit';

const FETCH = { partitionBytes: 2 ** 19, waitMs: 250 };
const REST_MS = 50;

export interface ServiceOptions
  extends Pick<Workshop, 'onDrop'>, Pick<IntakeOptions, 'onWritten'>, Pick<SaverOptions, 'onSave' | 'onProgress'> {
  readonly connection: Connection;
  readonly group: Group;
  readonly reading: Reading;
  readonly alerts: AlertLedger;
  readonly log: Log;
  /** Where state is kept, if not in Kafka. */
  readonly folder: string | undefined;
  readonly warmStart: string | undefined;
  readonly saveEveryMs: number;
  readonly deadLetterTopic: string | undefined;
  /** End once the broker has had nothing new for this long. */
  readonly idleMs: number | undefined;
  /** Ends the service once what is in hand is written and saved. */
  readonly stop: AbortSignal;
  /** Must end the retries of `connection`. */
  readonly giveUp: () => void;
}

export interface Status {
  /** Why it is not at work, if it is not. */
  readonly hindrance: string | undefined;
  readonly partitions: number;
  readonly symbols: number;
  readonly rebalances: number;
  /** The age of the oldest work that no checkpoint holds. */
  readonly unsavedSeconds: number;
}

/** A member of a group of monitors: it follows its assignment, reads its partitions, and keeps their checkpoints. */
export class LiveService {
  private at: { membership: Membership; holdings: Holdings; assessor: Assessor } | undefined;
  /** The one that the holdings match. */
  private followed: Assignment | undefined;
  private rebalances = 0;
  private readonly lulls = new LullClock();
  /** When it last had a message or a new assignment. */
  private activeMs = 0;
  /** From here on a rebalance is not followed: it would change nothing that the last checkpoints hold. */
  private isEnding = false;
  private failure: { readonly error: unknown } | undefined;

  constructor(private readonly options: ServiceOptions) {}

  get status(): Status {
    const { holdings, assessor } = this.at ?? {};
    const unsavedMs = (holdings?.units ?? []).reduce((most, unit) => Math.max(most, unit.unsavedMs() ?? 0), 0);
    return {
      hindrance: this.hindrance(),
      partitions: holdings?.partitions.size ?? 0,
      symbols: assessor?.series.latest.size ?? 0,
      rebalances: this.rebalances,
      unsavedSeconds: unsavedMs / 1000,
    };
  }

  /** A `Source`. */
  async run(push: Push, assessor: Assessor): Promise<void> {
    const resources: { close(): Promise<void> }[] = [];
    try {
      await this.open(push, assessor, (resource) => (resources.unshift(resource), resource));
    } catch (error) {
      this.fail(error);
    }
    for (const resource of resources) await resource.close().catch(() => undefined);
    if (this.failure) throw this.failure.error;
  }

  private async open(push: Push, assessor: Assessor, keep: Keep): Promise<void> {
    const { connection, group, reading, alerts, log, folder, deadLetterTopic, idleMs, stop } = this.options;
    const { onDrop, onWritten, onSave, onProgress, saveEveryMs } = this.options;
    const identity = identityOf(assessor.settings, reading.values);
    const inFolder = folder === undefined ? undefined : await storageInFolder(folder, log, keep);
    const seed = await seedOf(this.options, identity, log);
    if (seed) keep(seed);
    const topics = keep(new Topics(connection));
    const count = await topics.awaitInput(group.topic, idleMs, stop);
    if (count === 0) return;
    const { store, journal } = inFolder ?? (await storageInKafka(connection, topics, group, count, keep));
    if (deadLetterTopic !== undefined) await topics.ensure(deadLetterTopic, 1, {});
    const deadLetters = deadLetterTopic === undefined ? undefined : keep(new Writer(connection, deadLetterTopic, true));

    const workshop = { push, assessor, alerts, journal, seed, log, onDrop };
    const reader = keep(new Reader(connection, group.topic, FETCH));
    const holdings = new Holdings(workshop, { group, store, identity, topics, reader });
    const membership = new Membership(connection, group);
    membership.running.catch((error: unknown) => this.fail(error));
    keep({ close: () => membership.leave() });
    const saver = new Saver({ everyMs: saveEveryMs, log, onSave, onProgress, isCurrent: () => this.isCurrent() });
    keep({ close: () => saver.abandon() });
    keep({ close: async () => holdings.desk?.stop('now') });
    this.at = { membership, holdings, assessor };

    const intake = new Intake(workshop, { topic: group.topic, reading, deadLetters, onWritten });
    keep({ close: () => intake.settled });
    await this.serve({ journal, membership, holdings, saver, reader, intake });
  }

  private async serve(parts: Parts): Promise<void> {
    const { membership, holdings, saver, intake } = parts;
    const { idleMs = Infinity, stop, alerts, log } = this.options;
    for (let isIdle = false; this.isRunning() && !isIdle;) {
      if (membership.isCurrent && membership.assignment !== this.followed) await this.follow(parts);
      if (this.isCurrent() && holdings.partitions.size > 0) {
        isIdle = await this.takeRound(parts);
      } else {
        await Promise.all([intake.settled, pause(REST_MS, stop)]);
        isIdle = this.hindrance() === undefined && performance.now() - this.activeMs >= idleMs;
      }
    }
    if (this.failure) return;
    this.isEnding = true;
    await intake.settled;
    await saver.abandon();
    await holdings.desk?.stop('at the end');
    await alerts.close(stop.aborted ? 'promptly' : 'patiently');
    if (!(await saver.finish(holdings.units))) log.warn('it is out of its group, so the last checkpoints stand');
  }

  /** Fetches once. Returns whether the monitor has been idle for long enough to end. */
  private async takeRound({ journal, membership, holdings, saver, reader, intake }: Parts): Promise<boolean> {
    const units = [...holdings.partitions.values()];
    const count = this.followed?.count ?? 0;
    saver.attend(holdings.units);
    const fetched = await reader.read(new Map(units.map(({ partition, cursor }) => [partition, cursor])));
    const stretches = fetched.map((each) => [holdings.partitions.get(each.partition) as PartitionUnit, each] as const);
    const before = units.map(({ cursor }) => cursor.offset);
    const taken = intake.take({
      stretches,
      isShared: units.length < count,
      goesOn: () => this.isRunning() && this.isCurrent(),
    });
    // A backlog never pauses, so it must share its time with the checkpoints.
    saver.precedence = fetched.every(({ atEndMs }) => atEndMs) ? intake.settled.catch(() => undefined) : undefined;
    await taken;
    if (fetched.some(({ messages }) => messages.length > 0)) this.activeMs = performance.now();

    const moved = units
      .map(({ partition, cursor }) => [partition, cursor.offset])
      .filter(([, offset], i) => offset !== before[i]);
    const horizonMs = units.reduce((least, unit) => Math.min(least, unit.horizonMs), Infinity);
    // Only a fetch that came back empty counts, so neither an outage nor a slow database passes for idleness.
    const isIdle = horizonMs - this.activeMs >= (this.options.idleMs ?? Infinity);
    for (const unit of units) if (this.isCurrent()) await intake.closeBars(unit, isIdle ? Infinity : unit.horizonMs);
    intake.afterwards(() => {
      for (const [partition, offset] of moved) membership.commit(partition, offset);
      const [entries, waitedMs]: [Entry[], number | undefined] = [[], this.lulls.reach(horizonMs)];
      if (waitedMs)
        entries.push({ partitions: units.map(({ partition }) => partition), count, waitedMs, clockMs: Date.now() });
      // With other monitors, some partitions may be behind these, and their symbols are not missing.
      if (isIdle && units.length === count) entries.push({ ended: true });
      return journal.append(entries.map(lineOf));
    });
    return isIdle;
  }

  private async follow({ membership, holdings, saver, intake }: Parts): Promise<void> {
    const { group, folder, log } = this.options;
    const assignment = membership.assignment as Assignment;
    const { partitions, count } = assignment;
    const isCrowded = folder !== undefined && partitions.length < count;
    await intake.settled;
    await saver.abandon();
    const desk = await holdings.follow(
      isCrowded ? { partitions: [] } : assignment,
      () => this.isRunning() && membership.assignment === assignment,
    );
    this.followed = assignment;
    this.rebalances++;
    this.activeMs = performance.now();
    desk?.start(() => this.isCurrent());
    desk?.running.catch((error: unknown) => this.fail(error));
    for (const { partition, cursor } of holdings.partitions.values()) membership.commit(partition, cursor.offset);
    if (isCrowded) {
      log.warn(
        `other monitors have joined group ${group.group}, and --state ${folder} is for one alone; waiting for them to leave`,
      );
      return;
    }
    const some = partitions.length === 0 ? ', standing by' : `, partitions ${partitions.join(',')} of ${count}`;
    const share = partitions.length === count ? '' : some;
    log.inform(`watching topic ${group.topic} as group ${group.group}${share}`, { event: 'assigned', partitions });
  }

  private isRunning(): boolean {
    return !this.options.stop.aborted && !this.failure;
  }

  /** Whether the holdings are those that the group has given it. */
  private isCurrent(): boolean {
    const membership = this.at?.membership;
    return (
      membership !== undefined && membership.isCurrent && (this.isEnding || membership.assignment === this.followed)
    );
  }

  private isCrowded(): boolean {
    return this.options.folder !== undefined && this.at?.holdings.partitions.size !== this.followed?.count;
  }

  private hindrance(): string | undefined {
    if (!this.isRunning()) return 'it is stopping';
    if (!this.at) return 'it is waiting for its topics';
    if (!this.at.membership.isCurrent) return 'it is not in its group';
    if (!this.isCurrent()) return 'it is loading checkpoints';
    return this.isCrowded() ? 'other monitors are in its group' : undefined;
  }

  /** The first failure is the cause, and the others follow from it. */
  private fail(error: unknown): void {
    this.failure ??= { error };
    this.options.giveUp();
  }
}

interface Parts {
  readonly journal: Journal;
  readonly membership: Membership;
  readonly holdings: Holdings;
  readonly saver: Saver;
  readonly reader: Reader;
  readonly intake: Intake;
}
