export interface Claim {
  readonly member: string;
  /** What it held in that generation of the group. */
  readonly held: readonly number[];
  readonly generation: number;
}

/**
 * Shares a topic's partitions out evenly, and moves as few as it can: each move costs a checkpoint's reading.
 * Returns them by member.
 */
export function assign(claims: readonly Claim[], count: number): Map<string, number[]> {
  const free = new Set(Array.from({ length: count }, (_, partition) => partition));
  // A member that was put out of the group still claims what has since gone to others.
  const shares = claims
    .toSorted((a, b) => b.generation - a.generation)
    .map(({ member, held }) => ({ member, own: held.filter((partition) => free.delete(partition)) }))
    .sort((a, b) => b.own.length - a.own.length);
  const dueOf = (rank: number) => Math.floor(count / claims.length) + Number(rank < count % claims.length);
  const spare = [...free, ...shares.flatMap(({ own }, rank) => own.splice(dueOf(rank)))];
  return new Map(
    shares.map(({ member, own }, rank) => [
      member,
      [...own, ...spare.splice(0, dueOf(rank) - own.length)].sort((a, b) => a - b),
    ]),
  );
}
