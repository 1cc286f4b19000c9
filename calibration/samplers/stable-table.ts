import { clamp } from '../../numerics/clamp';
import { STABLE_PARTS } from '../../numerics/stable';

/** Rows are even in the log of the ratio, and columns in asinh of half the outcome. */
const [ROW_STEP, ROWS, FIRST_ROW] = [0.2, 100, -14];
const [COLUMN_STEP, COLUMNS] = [0.04, 512];

/** The tables of one thread are used one after another, so they share their cells. A cell holds for its stamp's table. */
const [cells, stamps] = [new Float64Array(ROWS * COLUMNS), new Float64Array(ROWS * COLUMNS)];
/** The same stamp, for a cell whose neighbours hold too. */
const surrounded = new Float64Array(ROWS * COLUMNS);
let tables = 0;
/** By cell. They are the same for every stable law, which only weighs them. */
const partDensities = new Array<readonly number[] | undefined>(ROWS * COLUMNS);

/**
 * The log density, up to a constant, of a standard normal plus a multiple of a stable law. Summing its mixture for
 * every return would be several times as slow, so it is interpolated between cells that are summed when first needed.
 */
export class StableTable {
  private readonly stamp = ++tables;

  constructor(private readonly weights: readonly number[]) {}

  logDensity(outcome: number, logRatio: number): number {
    const half = Math.abs(outcome) / 2;
    const bent = Math.sign(outcome) * Math.log(half + Math.sqrt(half * half + 1));
    const down = clamp((logRatio - FIRST_ROW) / ROW_STEP, 1, ROWS - 3);
    const across = clamp(bent / COLUMN_STEP + COLUMNS / 2, 1, COLUMNS - 2);
    const row = down | 0;
    const column = (across + 0.5) | 0;
    const middle = row * COLUMNS + column;
    if (surrounded[middle] !== this.stamp) this.surround(middle);
    const offset = across - column;
    // A parabola's error between rows would have one sign for every return, and ripple the likelihood.
    return cubic(
      alongRow(middle - COLUMNS, offset),
      alongRow(middle, offset),
      alongRow(middle + COLUMNS, offset),
      alongRow(middle + 2 * COLUMNS, offset),
      down - row,
    );
  }

  private surround(middle: number): void {
    for (let centre = middle - COLUMNS; centre <= middle + 2 * COLUMNS; centre += COLUMNS) {
      for (let place = centre - 1; place <= centre + 1; place++) if (stamps[place] !== this.stamp) this.fill(place);
    }
    surrounded[middle] = this.stamp;
  }

  private fill(place: number): void {
    const terms = (partDensities[place] ??= partDensitiesAt(place));
    let density = 1e-300;
    for (let k = 0; k < terms.length; k++) density += this.weights[k] * terms[k];
    stamps[place] = this.stamp;
    cells[place] = Math.log(density);
  }
}

/** Of the parts that are within reach of the cell's outcome. */
function partDensitiesAt(place: number): number[] {
  const ratio = Math.exp(FIRST_ROW + ROW_STEP * Math.floor(place / COLUMNS));
  const outcome = 2 * Math.sinh(COLUMN_STEP * ((place % COLUMNS) - COLUMNS / 2));
  const reach = (20 * (Math.abs(outcome) + 1)) / ratio;
  return STABLE_PARTS.filter(({ mean }, k) => k < 12 || Math.abs(mean) < reach).map(({ mean, sd }) => {
    const precision = 1 / (1 + (ratio * sd) ** 2);
    return Math.sqrt(precision) * Math.exp(-0.5 * (outcome - ratio * mean) ** 2 * precision);
  });
}

function alongRow(place: number, offset: number): number {
  return parabola(cells[place - 1], cells[place], cells[place + 1], offset);
}

/** Through values at -1, 0 and 1. */
function parabola(before: number, middle: number, after: number, at: number): number {
  return middle + 0.5 * at * (after - before + at * (after + before - 2 * middle));
}

/** Through values at -1, 0, 1 and 2. */
function cubic(before: number, middle: number, after: number, last: number, at: number): number {
  const third = last - before + 3 * (middle - after);
  return parabola(before, middle, after, at) + third * at * (at * at - 1) * (1 / 6);
}
