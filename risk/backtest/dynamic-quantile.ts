import { chiSquared, type TestResult } from './result';

const LAGS = 4;
const REGRESSORS = LAGS + 2;
/** A regressor is dropped if the others explain all but this share of it. */
const COLLINEAR = 1e-10;

/** Engle and Manganelli's test: can a constant, the last four breaches and the VaR itself predict a breach? */
export class DynamicQuantile {
  private periods = 0;
  private firstVar = 0;
  /** The constant, the earlier breaches from the latest back, the VaR, and last the outcome. */
  private readonly row = new Float64Array(REGRESSORS + 1).fill(1, 0, 1);
  private readonly products = Array.from({ length: REGRESSORS }, () => new Float64Array(REGRESSORS + 1));

  constructor(private readonly tail: number) {}

  add(breach: boolean, valueAtRisk: number): void {
    const { row, products } = this;
    if (this.periods === LAGS) this.firstVar = valueAtRisk;
    if (this.periods++ >= LAGS) {
      // Less the first, so that a constant VaR is exactly zero.
      row[LAGS + 1] = valueAtRisk - this.firstVar;
      row[REGRESSORS] = Number(breach) - this.tail;
      for (let i = 0; i < REGRESSORS; i++) for (let j = 0; j <= REGRESSORS; j++) products[i][j] += row[i] * row[j];
    }
    row.copyWithin(2, 1, LAGS);
    row[1] = Number(breach);
  }

  /** A regressor that never varies, as with no breaches, takes its degree of freedom with it. */
  result(): TestResult {
    if (this.periods <= LAGS + REGRESSORS) return undefined;
    const rest = this.products.map((row) => row.slice());
    let explained = 0;
    let degrees = 0;
    for (let k = 0; k < REGRESSORS; k++) {
      const pivot = rest[k][k];
      if (pivot <= COLLINEAR * this.products[k][k]) continue;
      degrees++;
      explained += rest[k][REGRESSORS] ** 2 / pivot;
      for (let i = k + 1; i < REGRESSORS; i++) {
        for (let j = k + 1; j <= REGRESSORS; j++) rest[i][j] -= (rest[k][i] * rest[k][j]) / pivot;
      }
    }
    return chiSquared(explained / (this.tail * (1 - this.tail)), degrees);
  }
}
