import { type Reading, valuesBySymbolOf } from '../../ingest/input';
import type { Assignment, Group } from '../kafka/membership';
import type { Pipeline } from '../pipeline';
import { SettingsError } from '../settings/schema';
import type { Settings } from '../settings/settings';
import type { Channel } from '../sinks/alerts/outbox';
import { pause } from '../sinks/retry';
import type { Source } from '../sources';
import { identityOf } from '../state/identity';
import { linesOf } from '../state/journal-lines';
import { compareCursors } from '../state/store';
import type { UnitContext } from '../state/unit';
import { Amends } from './amends';
import { AssignedUnits } from './assigned-units';
import type { Connections } from './connections';
import { EventFeed } from './event-feed';
import type { FileEvents } from './file-events';
import { GroupCheckpoints } from './group-checkpoints';
import { Intake, type IntakeOptions } from './intake';
import { Partitions } from './partitions';
import { Saver, type SaverOptions } from './saver';
import { Sequencer } from './sequencer';
import { UpToDateClock } from './up-to-date-clock';

const REST_MS = 50;
/** It counts as up to date if it has taken all that was sent until this long ago. A quiet fetch takes a quarter of that. */
const UP_TO_DATE_MS = 1000;
/** A trade that is dated by a clock this far ahead of ours is still revalued at once. */
const CLOCK_SKEW_MS = 60_000;

export interface ServiceOptions extends Omit<UnitContext, 'pipeline'>, IntakeOptions, Omit<SaverOptions, 'isCurrent'> {
  readonly settings: Settings;
  readonly group: Group;
  readonly reading: Reading;
  readonly fileEvents: FileEvents | undefined;
  /** Where state is kept, if not in Kafka. */
  readonly folder: string | undefined;
  /** End once the broker has had nothing new for this long. */
  readonly idleMs: number | undefined;
  /** Ends the service once what is in hand is written and saved. */
  readonly stop: AbortSignal;
  /** Must end the retries of the connections. */
  readonly giveUp: () => void;
}

/** What may change while it runs. Of the settings, only the portfolios, instruments, calendars and rules may differ. */
export interface Reload {
  readonly settings: Settings;
  readonly channels: readonly Channel[];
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
  private readonly partitions: Partitions;
  private readonly units: AssignedUnits;
  private readonly sequencer: Sequencer;
  private readonly saver: Saver;
  private readonly intake: Intake;
  private readonly events: EventFeed | undefined;
  /** What messages are parsed by. Its `valuesBySymbol` follows the settings. */
  private readonly reading: Reading;
  private readonly reloads: (() => Promise<void>)[] = [];
  /** Whether positions may have changed that the portfolio stage has yet to revalue. */
  private isPresentDue = false;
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
    const { settings, group, log } = options;
    this.reading = { ...options.reading, valuesBySymbol: valuesBySymbolOf(settings.instruments) };
    this.pipeline = connect((events) => connections.journal.append(linesOf(events)));
    const context = { ...options, pipeline: this.pipeline };
    const checkpoints = new GroupCheckpoints(
      connections.store,
      { ...identityOf(settings), '--topic': group.topic },
      log,
    );
    this.partitions = new Partitions(context, connections.warmStart);
    this.units = new AssignedUnits(context, group, connections, checkpoints, this.partitions);
    this.saver = new Saver({ ...options, isCurrent: () => this.isCurrent() });
    this.intake = new Intake(options, connections, this.partitions);
    this.sequencer = new Sequencer(
      { ...options, reading: this.reading },
      connections,
      checkpoints,
      this.partitions,
      this.intake,
    );
    const { pipeline, reading, partitions, intake } = this;
    const onTaken = (hasTrades: boolean) => {
      this.activeMs = performance.now();
      this.isPresentDue ||= hasTrades;
      this.tellPresent();
    };
    const parts = { pipeline, reading, log, checkpoints, partitions, intake, onTaken };
    partitions.events = this.events = connections.events && new EventFeed(connections.events, parts);
    if (this.events && options.folder === undefined)
      this.units.amends = new Amends(this.events, partitions, intake, options.alerts);
    connections.membership.running.catch((error: unknown) => this.fail(error));
  }

  get status(): Status {
    const unsavedMs = this.units.all.reduce((most, unit) => Math.max(most, unit.unsavedMs() ?? 0), 0);
    return {
      hindrance: this.hindrance(),
      partitions: this.readPartitions().length,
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

  /** It takes effect between two fetches. If it fails with a `SettingsError`, nothing has changed. */
  reload(reload: Reload): Promise<void> {
    return new Promise((resolve, reject) => {
      const refuse = (error: unknown) => {
        if (!(error instanceof SettingsError)) throw error;
        reject(error);
      };
      this.reloads.push(() => this.reconfigure(reload).then(resolve, refuse));
    });
  }

  private async serve(): Promise<void> {
    const { units, saver, intake } = this;
    const { membership } = this.connections;
    const { idleMs = Infinity, stop, alerts, log } = this.options;
    const isOver = () => !this.isRunning() || this.isEnding;
    this.events
      ?.watch(() => !isOver() && this.isCurrent(), isOver)
      .catch((error: unknown) => isOver() || this.fail(error));
    for (let isIdle = false; this.isRunning() && !isIdle;) {
      for (const reload of this.reloads.splice(0)) await reload();
      if (membership.isCurrent && membership.assignment !== this.followed) await this.follow();
      if (this.isCurrent() && this.partitions.units.size > 0) {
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
    const kept = membership.isCurrent ? membership.assignment?.partitions : undefined;
    const lost = [...this.partitions.units.keys()].filter((partition) => kept?.includes(partition) === false);
    await units.amends?.make(lost, undefined);
    await alerts.close(stop.aborted ? 'promptly' : 'patiently');
    if (!(await saver.finish(units.all))) log.warn('it is out of its group, so the last checkpoints stand');
  }

  /** Fetches once. Returns whether the monitor has been idle for long enough to end. */
  private async takeRound(): Promise<boolean> {
    const { saver, intake, sequencer } = this;
    const { membership } = this.connections;
    const units = [...this.partitions.units.values()];
    const goesOn = () => this.isRunning() && this.isCurrent();
    if (!saver.isBusy) await sequencer.release();
    if (await this.events?.prune()) sequencer.discardSurveys();
    saver.attend(this.units.all);
    const fetched = await sequencer.fetch(goesOn);
    // An event that was sent before these prices must be known before they are taken.
    if ((await this.events?.catchUp(goesOn)) === false) return false;
    const { isHalted } = sequencer;
    if (isHalted) membership.recount();
    const before = units.map(({ cursor }) => cursor);
    const isActive = this.partitions.merge.hasMessages;
    const taken = sequencer.take(goesOn);
    // A backlog never pauses, so it must share its time with the checkpoints.
    const isLive = fetched.length > 0 && fetched.every(({ atEndMs }) => atEndMs);
    saver.precedence = isLive ? taken.then(() => intake.settled).catch(() => undefined) : undefined;
    // What a jump leaves behind cannot be read again, so it is saved before anything is built on it.
    if (await taken) await saver.saveNow(units);
    if (goesOn()) intake.giveEvents();
    await intake.endRound();
    if (isActive) this.activeMs = performance.now();

    membership.noteSaved([...new Set(units.flatMap(({ savedCursor }) => savedCursor.logId ?? []))]);
    const moved = units.flatMap(({ partition, cursor }, i) =>
      compareCursors(cursor, before[i]) === 0 ? [] : [[partition, cursor.offset]],
    );
    this.tellPresent();
    const isIdle = !isHalted && (await this.passTime(this.partitions.horizonMs));
    intake.afterwards(() => moved.forEach(([partition, offset]) => membership.commit(partition, offset)));
    return isIdle;
  }

  /** Takes the time up to which all messages have been taken. Returns whether it has been idle for long enough to end. */
  private async passTime(horizonMs: number): Promise<boolean> {
    const { intake, pipeline } = this;
    const [partitions, count] = [this.readPartitions(), this.followed?.count ?? 0];
    // Only a fetch that came back empty counts, so neither an outage nor a slow database passes for idleness.
    const isQuiet = horizonMs - this.activeMs >= (this.options.idleMs ?? Infinity);
    const lulls = await this.sequencer.lulls(isQuiet ? Infinity : horizonMs);
    const isIdle = isQuiet && lulls !== undefined;
    if (this.isCurrent()) intake.closeBars(lulls ?? []);
    // A wait goes right behind its round's marks. Waits that had queued for the sinks would add up to a silence.
    const waitedMs = this.clock.reach(horizonMs);
    if (waitedMs) intake.include(pipeline.push({ type: 'waited', partitions, count, waitedMs, clockMs: Date.now() }));
    if (partitions.length === count) this.partitions.nameAbsent(isIdle ? Infinity : horizonMs);
    // With other monitors, some partitions may be behind these, and their symbols are not missing.
    if (isIdle && partitions.length === count && this.isRunning() && this.isCurrent())
      intake.includeForAll(this.partitions.end());
    return isIdle;
  }

  private async follow(): Promise<void> {
    const { membership } = this.connections;
    const { group, folder, log, onProgress } = this.options;
    const assignment = membership.assignment as Assignment;
    const { count, total } = assignment;
    const partitions = assignment.partitions.filter((each) => each < count);
    const isCrowded = folder !== undefined && assignment.partitions.length < total;
    await this.intake.settled;
    await this.saver.abandon();
    const goesOn = () => this.isRunning() && membership.assignment === assignment;
    const portfolios = await this.units.follow(isCrowded ? { ...assignment, partitions: [] } : assignment, goesOn);
    this.sequencer.follow(count, total);
    this.options.fileEvents?.offer(this.pipeline, this.partitions, this.intake);
    this.followed = assignment;
    this.rebalances++;
    this.activeMs = performance.now();
    portfolios?.start(() => this.isCurrent(), onProgress).catch((error: unknown) => this.fail(error));
    for (const { partition, cursor } of this.partitions.units.values()) membership.commit(partition, cursor.offset);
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

  private async reconfigure({ settings, channels }: Reload): Promise<void> {
    const { alerts } = this.options;
    // No checkpoint may have some parts from before and some from after.
    await this.saver.abandon();
    await this.pipeline.reconfigure(settings, () => [...alerts.firing.values()]);
    alerts.sendTo(channels);
    Object.assign(this.reading, { valuesBySymbol: valuesBySymbolOf(settings.instruments) });
    for (const unit of this.units.all) unit.hurry();
    this.isPresentDue ||= this.units.portfolios !== undefined;
  }

  /**
   * Has changed positions revalued, unless prices that come before them may still be waiting. Where other monitors have
   * some of the partitions, only the portfolio stage's clock can tell that, and it revalues as that moves.
   */
  private tellPresent(): void {
    this.isPresentDue &&= this.readPartitions().length === this.followed?.count;
    if (!this.isPresentDue || performance.now() - this.partitions.horizonMs > UP_TO_DATE_MS) return;
    this.isPresentDue = false;
    this.intake.include(this.pipeline.push({ type: 'present', timeMs: Date.now() + CLOCK_SKEW_MS }));
  }

  /** Those of its partitions that the topic has. */
  private readPartitions(): number[] {
    return [...this.partitions.units.keys()].filter((partition) => partition < (this.followed?.count ?? 0));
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
    const isCrowded = this.options.folder !== undefined && this.partitions.units.size !== this.followed?.total;
    return isCrowded ? 'other monitors are in its group' : this.sequencer.hindrance;
  }

  /** The first failure is the cause, and the others follow from it. */
  private fail(error: unknown): void {
    this.failure ??= { error };
    this.options.giveUp();
  }
}
