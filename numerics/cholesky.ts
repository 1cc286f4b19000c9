/** By rows. */
export type Matrix = readonly (readonly number[])[];

/** The lower triangular L with L L' equal to a positive definite matrix. */
export function cholesky(matrix: Matrix): Matrix {
  const rows: number[][] = [];
  for (let i = 0; i < matrix.length; i++) {
    const row: number[] = (rows[i] = []);
    for (let j = 0; j <= i; j++) {
      let rest = matrix[i][j];
      for (let k = 0; k < j; k++) rest -= row[k] * rows[j][k];
      row.push(i === j ? Math.sqrt(rest) : rest / rows[j][j]);
    }
  }
  return rows;
}

/** L x. */
export function timesLower(lower: Matrix, x: readonly number[]): number[] {
  return lower.map((row) => row.reduce((sum, each, k) => sum + each * x[k], 0));
}

/** The x with L x = y. */
export function solveLower(lower: Matrix, y: readonly number[]): number[] {
  const x = [...y];
  for (let i = 0; i < x.length; i++) {
    for (let k = 0; k < i; k++) x[i] -= lower[i][k] * x[k];
    x[i] /= lower[i][i];
  }
  return x;
}

/** The x with L L' x = y. */
export function solve(lower: Matrix, y: readonly number[]): number[] {
  const x = solveLower(lower, y);
  for (let i = x.length - 1; i >= 0; i--) {
    for (let k = i + 1; k < x.length; k++) x[i] -= lower[k][i] * x[k];
    x[i] /= lower[i][i];
  }
  return x;
}

export function squaredLength(x: readonly number[]): number {
  return x.reduce((sum, each) => sum + each * each, 0);
}
