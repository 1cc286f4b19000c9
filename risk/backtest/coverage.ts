import { chiSquared, type TestResult } from './result';

/** Twice count log(count / expected), summed: a likelihood ratio that neither underflows nor minds an empty cell. */
function deviance(cells: readonly (readonly [count: number, expected: number])[]): number {
  return (
    2 * cells.reduce((sum, [count, expected]) => (count === 0 ? sum : sum + count * Math.log(count / expected)), 0)
  );
}

/** Kupiec's test of the number of breaches, and Christoffersen's of whether one makes the next more likely. */
export class CoverageTests {
  observations = 0;
  breaches = 0;
  /** By whether the earlier period was a breach, and then the later. */
  private readonly pairs = [
    [0, 0],
    [0, 0],
  ];
  private previous = 0;

  constructor(private readonly tail: number) {}

  add(breach: boolean): void {
    if (this.observations++ > 0) this.pairs[this.previous][Number(breach)]++;
    this.previous = Number(breach);
    this.breaches += this.previous;
  }

  /** @param inflation How many periods tell as much as one independent period would. */
  kupiec(inflation = 1): TestResult {
    const { observations, breaches, tail } = this;
    const cells = [
      [breaches, observations * tail],
      [observations - breaches, observations * (1 - tail)],
    ] as const;
    return observations > 0 ? chiSquared(deviance(cells) / inflation, 1) : undefined;
  }

  independence(): TestResult {
    const { pairs } = this;
    const total = this.observations - 1;
    const cells = pairs.flatMap((row) =>
      row.map((count, j) => [count, ((row[0] + row[1]) * (pairs[0][j] + pairs[1][j])) / total] as const),
    );
    return total > 0 ? chiSquared(deviance(cells), 1) : undefined;
  }

  conditionalCoverage(): TestResult {
    return chiSquared((this.kupiec()?.statistic ?? NaN) + (this.independence()?.statistic ?? NaN), 2);
  }
}
