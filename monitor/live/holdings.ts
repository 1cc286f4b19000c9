import { SettingsError } from '../config/schema';
import { type Assignment, COMMIT_MARK, type Group } from '../kafka/membership';
import type { Reader } from '../kafka/reader';
import type { Topics } from '../kafka/topics';
import { Checkpoints } from '../state/checkpoints';
import type { Identity } from '../state/identity';
import type { Store } from '../state/store';
import { DeskUnit } from './desk-unit';
import { PartitionUnit } from './partition-unit';
import type { Unit, Workshop } from './unit';

/** The monitor that has this partition has the desk too. */
const DESK_PARTITION = 0;

export interface Sources {
  readonly group: Group;
  readonly store: Store;
  readonly identity: Identity;
  readonly topics: Topics;
  readonly reader: Reader;
}

/** The units that a monitor holds. Starting, recovering and taking over from another monitor are this one path. */
export class Holdings {
  readonly partitions = new Map<number, PartitionUnit>();
  desk: DeskUnit | undefined;

  constructor(
    private readonly workshop: Workshop,
    private readonly sources: Sources,
  ) {}

  get units(): Unit[] {
    return [...this.partitions.values(), ...(this.desk ? [this.desk] : [])];
  }

  /**
   * Drops and loads units to match. State in memory is right however old it is, so it is kept unless another monitor
   * has gone further. It leaves the desk stopped or as it was, and returns it if it is new.
   * @param goesOn Asked before each load.
   */
  async follow({ partitions }: Pick<Assignment, 'partitions'>, goesOn: () => boolean): Promise<DeskUnit | undefined> {
    const isKept = async (unit: Unit, partition: number) =>
      partitions.includes(partition) && !(await unit.checkpoints.isPassed(unit.cursor));
    for (const [partition, unit] of this.partitions) {
      if (await isKept(unit, partition)) continue;
      await unit.drop();
      this.partitions.delete(partition);
    }
    if (this.desk && !(await isKept(this.desk, DESK_PARTITION))) {
      await this.desk.drop();
      this.desk = undefined;
    }
    for (const partition of partitions) if (!this.partitions.has(partition) && goesOn()) await this.takeOver(partition);
    if (this.desk || !this.partitions.has(DESK_PARTITION)) return undefined;
    const desk = new DeskUnit(this.checkpointsOf('desk'), this.workshop);
    await this.load(desk, DESK_PARTITION);
    return (this.desk = desk);
  }

  private async takeOver(partition: number): Promise<void> {
    const unit = new PartitionUnit(
      partition,
      this.checkpointsOf(`partition-${partition}`),
      this.workshop,
      this.partitions,
    );
    await this.load(unit, partition, async (committed) => {
      unit.moveTo({ era: 0, offset: committed ?? (await this.sources.reader.bounds(partition)).low });
    });
    this.partitions.set(partition, unit);
  }

  /** A unit that is new is saved at once, before its partition's first commit. So a commit shows that state has been lost. */
  private async load(
    unit: PartitionUnit | DeskUnit,
    partition: number,
    begin?: (committed: number | undefined) => Promise<void>,
  ): Promise<void> {
    const { store, topics } = this.sources;
    const { topic, group } = this.sources.group;
    const committed = await topics.committed(topic, group, partition);
    if (await unit.load()) return;
    if (committed?.note === COMMIT_MARK) {
      throw new SettingsError(
        `group ${group} has read partition ${partition} of topic ${topic} to offset ${committed.offset}, but ${store.title} has no checkpoint for ${unit.checkpoints.unit}. Bring that state back, or start again with a new --group`,
      );
    }
    await begin?.(committed?.offset);
    await unit.save(() => undefined);
  }

  private checkpointsOf(unit: string): Checkpoints {
    const { store, identity, group } = this.sources;
    return new Checkpoints(store, unit, { ...identity, '--topic': group.topic }, this.workshop.log);
  }
}
