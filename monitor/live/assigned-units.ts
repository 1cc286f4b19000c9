import { COMMIT_MARK, type Group } from '../kafka/membership';
import { SettingsError } from '../settings/schema';
import { Checkpoints } from '../state/checkpoints';
import { identityOf } from '../state/identity';
import type { Unit, UnitContext } from '../state/unit';
import type { Connections } from './connections';
import { PartitionUnit } from './partition-unit';
import { PortfolioUnit } from './portfolio-unit';

/** The monitor that has this partition has the portfolio stage too, whose checkpoints are stored under this name. */
const PORTFOLIOS = { partition: 0, unit: 'desk' };

/** The units that a monitor holds. Starting, recovering and taking over from another monitor are this one path. */
export class AssignedUnits {
  readonly partitions = new Map<number, PartitionUnit>();
  portfolios: PortfolioUnit | undefined;

  constructor(
    private readonly context: UnitContext,
    private readonly group: Group,
    private readonly connections: Connections,
  ) {}

  get all(): Unit[] {
    return [...this.partitions.values(), ...(this.portfolios ? [this.portfolios] : [])];
  }

  /**
   * Drops and loads units to match. State in memory is right however old it is, so it is kept unless another monitor
   * has gone further. It returns the portfolio unit if that is new, and has yet to be started.
   * @param goesOn Asked before each load.
   */
  async follow(partitions: readonly number[], goesOn: () => boolean): Promise<PortfolioUnit | undefined> {
    const isKept = async (unit: Unit, partition: number) =>
      partitions.includes(partition) && !(await unit.checkpoints.isPassed(unit.cursor));
    for (const [partition, unit] of this.partitions) {
      if (await isKept(unit, partition)) continue;
      await unit.drop();
      this.partitions.delete(partition);
    }
    if (this.portfolios && !(await isKept(this.portfolios, PORTFOLIOS.partition))) {
      await this.portfolios.stop('now');
      await this.portfolios.drop();
      this.portfolios = undefined;
    }
    for (const partition of partitions) if (!this.partitions.has(partition) && goesOn()) await this.takeOver(partition);
    if (this.portfolios || !this.partitions.has(PORTFOLIOS.partition)) return undefined;
    const { journal, warmStart } = this.connections;
    const unit = new PortfolioUnit(this.checkpointsOf(PORTFOLIOS.unit), this.context, journal);
    await this.load(unit, PORTFOLIOS.partition, () => unit.begin(warmStart));
    return (this.portfolios = unit);
  }

  private async takeOver(partition: number): Promise<void> {
    const unit = new PartitionUnit(
      partition,
      this.checkpointsOf(`partition-${partition}`),
      this.context,
      this.partitions,
    );
    await this.load(unit, partition, async (committed) => {
      unit.moveTo({ era: 0, offset: committed ?? (await this.connections.reader.bounds(partition)).low });
    });
    this.partitions.set(partition, unit);
  }

  /** A unit that is new is saved at once, before its partition's first commit. So a commit shows that state has been lost. */
  private async load(unit: Unit, partition: number, begin: (committed: number | undefined) => Promise<void>) {
    const { topic, group } = this.group;
    const committed = await this.connections.committed(partition);
    if (await unit.load()) return;
    if (committed?.note === COMMIT_MARK) {
      throw new SettingsError(
        `group ${group} has read partition ${partition} of topic ${topic} to offset ${committed.offset}, but ${this.connections.store.title} has no checkpoint for ${unit.checkpoints.unit}. Bring that state back, or start again with a new --group`,
      );
    }
    await begin(committed?.offset);
    await unit.save();
  }

  private checkpointsOf(unit: string): Checkpoints {
    const { pipeline, log } = this.context;
    const identity = { ...identityOf(pipeline.symbols.settings), '--topic': this.group.topic };
    return new Checkpoints(this.connections.store, unit, identity, log);
  }
}
