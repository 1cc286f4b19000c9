import { type Assignment, COMMIT_MARK, type Group } from '../kafka/membership';
import { SettingsError } from '../settings/schema';
import type { Unit, UnitContext } from '../state/unit';
import type { Amends } from './amends';
import type { Connections } from './connections';
import type { GroupCheckpoints } from './group-checkpoints';
import { PartitionUnit } from './partition-unit';
import type { Partitions } from './partitions';
import { PortfolioUnit } from './portfolio-unit';

/** The monitor that has this partition has the portfolio stage too, whose checkpoints are stored under this name. */
const PORTFOLIOS = { partition: 0, unit: 'desk' };

/** The units that a monitor holds. Starting, recovering and taking over from another monitor are this one path. */
export class AssignedUnits {
  portfolios: PortfolioUnit | undefined;
  /** Where late events may come, and other monitors may take over. */
  amends: Amends | undefined;

  constructor(
    private readonly context: UnitContext,
    private readonly group: Group,
    private readonly connections: Connections,
    private readonly checkpoints: GroupCheckpoints,
    private readonly partitions: Partitions,
  ) {}

  get all(): Unit[] {
    return [...this.partitions.units.values(), ...(this.portfolios ? [this.portfolios] : [])];
  }

  /**
   * Drops and loads units to match. State in memory is right however old it is, so it is kept unless another monitor
   * has gone further. It returns the portfolio unit if that is new, and has yet to be started.
   * @param goesOn Asked before each load.
   */
  async follow({ partitions, count }: Assignment, goesOn: () => boolean): Promise<PortfolioUnit | undefined> {
    const isKept = async (unit: Unit, partition: number) =>
      partitions.includes(partition) && !(await unit.checkpoints.isPassed(unit.cursor));
    const { units } = this.partitions;
    const lost = [];
    for (const [partition, unit] of units) if (!(await isKept(unit, partition))) lost.push(unit);
    const { portfolios } = this;
    await this.drop(lost, portfolios && !(await isKept(portfolios, PORTFOLIOS.partition)) ? portfolios : undefined);
    for (const partition of partitions)
      if (!units.has(partition) && goesOn()) await this.takeOver(partition, partition < count);
    for (const unit of units.values()) await unit.withdrawAgain();
    if (this.portfolios || !units.has(PORTFOLIOS.partition)) return undefined;
    const { journal, warmStart } = this.connections;
    const unit = new PortfolioUnit(
      this.checkpoints.of(PORTFOLIOS.unit),
      this.context,
      journal,
      this.amends !== undefined,
    );
    await this.load(unit, count > 0 ? PORTFOLIOS.partition : undefined, () => unit.begin(warmStart));
    return (this.portfolios = unit);
  }

  /** No checkpoint may be in hand, and nothing on its way to the sinks but the portfolios' records. */
  private async drop(lost: readonly PartitionUnit[], portfolios: PortfolioUnit | undefined): Promise<void> {
    await portfolios?.stop('now');
    await this.amends?.make(
      lost.map(({ partition }) => partition),
      portfolios,
    );
    for (const unit of lost) await this.partitions.drop(unit);
    await portfolios?.drop();
    if (portfolios) this.portfolios = undefined;
  }

  /** @param exists Whether the topic has the partition. */
  private async takeOver(partition: number, exists: boolean): Promise<void> {
    const unit = new PartitionUnit(partition, this.checkpoints.of(partition), this.context, this.partitions);
    const { events } = this.partitions;
    await this.load(unit, exists ? partition : undefined, async (committed) => {
      await events?.begin();
      if (!exists) return;
      const { low, logId } = await this.connections.reader.bounds(partition);
      unit.cursor = { era: 0, offset: committed ?? low, logId };
    });
    // A recovery must take the same events for early ones, so that is saved before any is given.
    if (events && ((await events.begin()) || unit.lackedEvents)) await unit.save();
    this.partitions.add(unit);
  }

  /** A unit that is new is saved at once, before its partition's first commit. So a commit shows that state has been lost. */
  private async load(
    unit: Unit,
    partition: number | undefined,
    begin: (committed: number | undefined) => Promise<void>,
  ) {
    const { topic, group } = this.group;
    const committed = partition === undefined ? undefined : await this.connections.committed(partition);
    if (await unit.load()) return;
    if (committed?.note === COMMIT_MARK) {
      throw new SettingsError(
        `group ${group} has read partition ${partition} of topic ${topic} to offset ${committed.offset}, but ${this.connections.store.title} has no checkpoint for ${unit.checkpoints.unit}. Bring that state back, or start again with a new --group`,
      );
    }
    await begin(committed?.offset);
    await unit.save();
  }
}
