import { clamp } from '../../numerics/clamp';
import { STABLE_PARTS } from '../../numerics/stable';

/** Rows are even in the log of the ratio, and columns in asinh of half the outcome. */
const [ROW_STEP, ROWS, FIRST_ROW] = [0.2, 100, -14];
const [COLUMN_STEP, COLUMNS] = [0.04, 512];

/** The tables of one thread are used one after another, so they share their cells. A cell holds for its stamp's table. */
const [cells, stamps] = [new Float64Array(ROWS * COLUMNS), new Float64Array(ROWS * COLUMNS)];
let tables = 0;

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
    const down = clamp((logRatio - FIRST_ROW) / ROW_STEP, 1, ROWS - 2);
    const across = clamp(bent / COLUMN_STEP + COLUMNS / 2, 1, COLUMNS - 2);
    const row = Math.round(down);
    const column = Math.round(across);
    const middle = row * COLUMNS + column;
    const offset = across - column;
    return parabola(
      this.alongRow(middle - COLUMNS, offset),
      this.alongRow(middle, offset),
      this.alongRow(middle + COLUMNS, offset),
      down - row,
    );
  }

  private alongRow(place: number, offset: number): number {
    return parabola(this.cell(place - 1), this.cell(place), this.cell(place + 1), offset);
  }

  private cell(place: number): number {
    return stamps[place] === this.stamp ? cells[place] : this.fill(place);
  }

  private fill(place: number): number {
    const ratio = Math.exp(FIRST_ROW + ROW_STEP * Math.floor(place / COLUMNS));
    const outcome = 2 * Math.sinh(COLUMN_STEP * ((place % COLUMNS) - COLUMNS / 2));
    const reach = (20 * (Math.abs(outcome) + 1)) / ratio;
    let density = 1e-300;
    for (let k = 0; k < STABLE_PARTS.length && (k < 12 || Math.abs(STABLE_PARTS[k].mean) < reach); k++) {
      const precision = 1 / (1 + (ratio * STABLE_PARTS[k].sd) ** 2);
      const distance = outcome - ratio * STABLE_PARTS[k].mean;
      density += this.weights[k] * Math.sqrt(precision) * Math.exp(-0.5 * distance * distance * precision);
    }
    stamps[place] = this.stamp;
    return (cells[place] = Math.log(density));
  }
}

/** Through values at -1, 0 and 1. */
function parabola(before: number, middle: number, after: number, at: number): number {
  return middle + 0.5 * at * (after - before + at * (after + before - 2 * middle));
}
