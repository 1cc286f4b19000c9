import type { Assignment, Group } from '../kafka/membership';
import type { JournalEntry, Pipeline } from '../pipeline';
import type { Settings } from '../settings/settings';
import { pause } from '../sinks/retry';
import type { Source } from '../sources';
import { linesOf } from '../state/journal-lines';
import type { UnitContext } from '../state/unit';
import { AssignedUnits } from './assigned-units';
import type { Connections } from './connections';
import { Intake, type IntakeOptions } from './intake';
import type { PartitionUnit } from './partition-unit';
import { Saver, type SaverOptions } from './saver';
import { UpToDateClock } from './up-to-date-clock';

const REST_MS = 50;

export interface ServiceOptions
  extends Omit<UnitContext, 'pipeline'>, Omit<IntakeOptions, 'group'>, Omit<SaverOptions, 'isCurrent'> {
  readonly settings: Settings;
  readonly group: Group;
  /** Where state is kept, if not in Kafka. */
  readonly folder: string | undefined;
  /** End once the broker has had nothing new for this long. */
  readonly idleMs: number | undefined;
  /** Ends the service once what is in hand is written and saved. */
  readonly stop: AbortSignal;
  /** Must end the retries of the connections. */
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
  private readonly pipeline: Pipeline;
  private readonly units: AssignedUnits;
  private readonly saver: Saver;
  private readonly intake: Intake;
  /** The one that the units match. */
  private followed: Assignment | undefined;
  private rebalances = 0;
  private readonly clock = new UpToDateClock();
  /** When it last had a message or a new assignment. */
  private activeMs = 0;
  /** From here on a rebalance is not followed: it would change nothing that the last checkpoints hold. */
  private isEnding = false;
  private failure: { readonly error: unknown } | undefined;

  constructor(
    private readonly options: ServiceOptions,
    private readonly connections: Connections,
    connect: Parameters<Source>[0],
  ) {
    this.pipeline = connect((entries) => this.forward(entries));
    this.units = new AssignedUnits({ ...options, pipeline: this.pipeline }, options.group, connections);
    this.saver = new Saver({ ...options, isCurrent: () => this.isCurrent() });
    this.intake = new Intake(options, connections);
    connections.membership.running.catch((error: unknown) => this.fail(error));
  }

  get status(): Status {
    const unsavedMs = this.units.all.reduce((most, unit) => Math.max(most, unit.unsavedMs() ?? 0), 0);
    return {
      hindrance: this.hindrance(),
      partitions: this.units.partitions.size,
      symbols: this.pipeline.symbols.series.latest.size,
      rebalances: this.rebalances,
      unsavedSeconds: unsavedMs / 1000,
    };
  }

  async run(): Promise<void> {
    await this.serve().catch((error: unknown) => this.fail(error));
    await this.intake.settled.catch(() => undefined);
    await this.units.portfolios?.stop('now').catch(() => undefined);
    await this.saver.abandon();
    if (this.failure) throw this.failure.error;
  }

  private async serve(): Promise<void> {
    const { units, saver, intake } = this;
    const { membership } = this.connections;
    const { idleMs = Infinity, stop, alerts, log } = this.options;
    for (let isIdle = false; this.isRunning() && !isIdle;) {
      if (membership.isCurrent && membership.assignment !== this.followed) await this.follow();
      if (this.isCurrent() && units.partitions.size > 0) {
        isIdle = await this.takeRound();
      } else {
        await Promise.all([intake.settled, pause(REST_MS, stop)]);
        isIdle = this.hindrance() === undefined && performance.now() - this.activeMs >= idleMs;
      }
    }
    if (this.failure) return;
    this.isEnding = true;
    await intake.settled;
    await saver.abandon();
    await units.portfolios?.stop('at the end');
    await alerts.close(stop.aborted ? 'promptly' : 'patiently');
    if (!(await saver.finish(units.all))) log.warn('it is out of its group, so the last checkpoints stand');
  }

  /** Fetches once. Returns whether the monitor has been idle for long enough to end. */
  private async takeRound(): Promise<boolean> {
    const { saver, intake, pipeline } = this;
    const { reader, membership } = this.connections;
    const units = [...this.units.partitions.values()];
    const count = this.followed?.count ?? 0;
    saver.attend(this.units.all);
    const fetched = await reader.read(new Map(units.map(({ partition, cursor }) => [partition, cursor])));
    const stretches = fetched.map(
      (each) => [this.units.partitions.get(each.partition) as PartitionUnit, each] as const,
    );
    const before = units.map(({ cursor }) => cursor.offset);
    const goesOn = () => this.isRunning() && this.isCurrent();
    const taken = intake.take({ stretches, isShared: units.length < count, goesOn });
    // A backlog never pauses, so it must share its time with the checkpoints.
    const isLive = fetched.every(({ atEndMs }) => atEndMs);
    saver.precedence = isLive ? taken.then(() => intake.settled).catch(() => undefined) : undefined;
    await taken;
    if (fetched.some(({ messages }) => messages.length > 0)) this.activeMs = performance.now();

    const moved = units
      .map(({ partition, cursor }) => [partition, cursor.offset])
      .filter(([, offset], i) => offset !== before[i]);
    const horizonMs = units.reduce((least, unit) => Math.min(least, unit.horizonMs), Infinity);
    // Only a fetch that came back empty counts, so neither an outage nor a slow database passes for idleness.
    const isIdle = horizonMs - this.activeMs >= (this.options.idleMs ?? Infinity);
    for (const unit of units) if (this.isCurrent()) intake.closeBars(unit, isIdle ? Infinity : unit.horizonMs);
    // A wait goes right behind its round's marks. Waits that had queued for the sinks would add up to a silence.
    const [waitedMs, partitions] = [this.clock.reach(horizonMs), units.map(({ partition }) => partition)];
    if (waitedMs) intake.include(pipeline.push({ type: 'waited', partitions, count, waitedMs, clockMs: Date.now() }));
    // With other monitors, some partitions may be behind these, and their symbols are not missing.
    if (isIdle && units.length === count && goesOn()) intake.include(pipeline.push({ type: 'ended', isFinal: true }));
    intake.afterwards(() => moved.forEach(([partition, offset]) => membership.commit(partition, offset)));
    return isIdle;
  }

  private async follow(): Promise<void> {
    const { membership } = this.connections;
    const { group, folder, log, onProgress } = this.options;
    const assignment = membership.assignment as Assignment;
    const { partitions, count } = assignment;
    const isCrowded = folder !== undefined && partitions.length < count;
    await this.intake.settled;
    await this.saver.abandon();
    const goesOn = () => this.isRunning() && membership.assignment === assignment;
    const portfolios = await this.units.follow(isCrowded ? [] : partitions, goesOn);
    this.followed = assignment;
    this.rebalances++;
    this.activeMs = performance.now();
    portfolios?.start(() => this.isCurrent(), onProgress).catch((error: unknown) => this.fail(error));
    for (const { partition, cursor } of this.units.partitions.values()) membership.commit(partition, cursor.offset);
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

  /** With no portfolio and no rule on silence, nothing would come of a mark, so the journal is spared them. */
  private forward(entries: readonly JournalEntry[]): Promise<void> {
    const { rules, portfolios } = this.options.settings;
    const isNeeded = rules?.silence !== undefined || portfolios.length > 0;
    return this.connections.journal.append(
      entries.filter((each) => isNeeded || each.partition === null).flatMap(linesOf),
    );
  }

  private isRunning(): boolean {
    return !this.options.stop.aborted && !this.failure;
  }

  /** Whether the units are those that the group has given it. */
  private isCurrent(): boolean {
    const { membership } = this.connections;
    return membership.isCurrent && (this.isEnding || membership.assignment === this.followed);
  }

  private hindrance(): string | undefined {
    if (!this.isRunning()) return 'it is stopping';
    if (!this.connections.membership.isCurrent) return 'it is not in its group';
    if (!this.isCurrent()) return 'it is loading checkpoints';
    const isCrowded = this.options.folder !== undefined && this.units.partitions.size !== this.followed?.count;
    return isCrowded ? 'other monitors are in its group' : undefined;
  }

  /** The first failure is the cause, and the others follow from it. */
  private fail(error: unknown): void {
    this.failure ??= { error };
    this.options.giveUp();
  }
}
