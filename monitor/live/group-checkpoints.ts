import { Checkpoints } from '../state/checkpoints';
import type { Identity } from '../state/identity';
import { type Label, labelsIn, type Store } from '../state/store';
import type { Log } from '../sinks/log';

const STEM = 'partition-';

/** The checkpoints of a whole group, whichever monitor writes them. */
export class GroupCheckpoints {
  constructor(
    private readonly store: Store,
    private readonly identity: Identity,
    private readonly log: Log,
  ) {}

  /** Those of a partition, or of the unit with this name. */
  of(unit: number | string): Checkpoints {
    return new Checkpoints(this.store, typeof unit === 'number' ? `${STEM}${unit}` : unit, this.identity, this.log);
  }

  labels(): Promise<Map<number, Label[]>> {
    return labelsByPartition(this.store);
  }
}

/** The whole ones, newest first. */
export async function labelsByPartition(store: Store): Promise<Map<number, Label[]>> {
  const byPartition = new Map<number, Label[]>();
  for (const label of (await labelsIn(store, true)).filter(({ unit }) => unit.startsWith(STEM))) {
    const partition = Number(label.unit.slice(STEM.length));
    byPartition.set(partition, [...(byPartition.get(partition) ?? []), label]);
  }
  return byPartition;
}
