export interface Claim {
  readonly member: string;
  /** What it held in that generation of the group. */
  readonly held: readonly number[];
  readonly generation: number;
  /** How many partitions it knows to have checkpoints. A topic that has been made again may have fewer. */
  readonly stored?: number;
  /** Whether it may hold work that is in no checkpoint and no longer in the topic, which a move would lose. */
  readonly isPinned?: boolean;
}

/**
 * Shares a topic's partitions out evenly, and moves as few as it can: each move costs a checkpoint's reading. Those that
 * the topic has lost stay where they are, or go with the first, since they still have symbols and alerts. Returns them
 * by member.
 */
export function assign(claims: readonly Claim[], count: number): Map<string, number[]> {
  const all = Math.max(count, ...claims.flatMap(({ held, stored = 0 }) => [stored, ...held.map((each) => each + 1)]));
  const free = new Set(Array.from({ length: all }, (_, partition) => partition));
  // A member that was put out of the group still claims what has since gone to others.
  const shares = claims
    .toSorted((a, b) => b.generation - a.generation)
    .map(({ member, held, isPinned }) => {
      const kept = held.filter((partition) => free.delete(partition));
      return { member, isPinned, own: kept.filter((each) => each < count), lost: kept.filter((each) => each >= count) };
    })
    .sort((a, b) => b.own.length - a.own.length);
  const dueOf = (rank: number) => Math.floor(count / claims.length) + Number(rank < count % claims.length);
  const spare = [
    ...[...free].filter((each) => each < count),
    ...shares.flatMap(({ own, isPinned }, rank) => (isPinned ? [] : own.splice(dueOf(rank)))),
  ];
  shares.forEach(({ own }, rank) => own.push(...spare.splice(0, Math.max(dueOf(rank) - own.length, 0))));
  (shares.find(({ own }) => own.includes(0)) ?? shares[0]).lost.push(...[...free].filter((each) => each >= count));
  return new Map(shares.map(({ member, own, lost }) => [member, [...own, ...lost].sort((a, b) => a - b)]));
}
