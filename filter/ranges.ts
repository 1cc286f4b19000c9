/** A model's parameters, by name. */
export type Values = Readonly<Record<string, number>>;

/** The values that a parameter may take. */
export type Range = readonly [description: string, holds: (value: number) => boolean];

export function between(lowest: number, highest: number): Range {
  const shown = (value: number) => String(Math.abs(value) >= 1e6 ? value.toExponential() : value).replace('+', '');
  return [`between ${shown(lowest)} and ${shown(highest)}`, (value) => value >= lowest && value <= highest];
}

export const SIGNED = between(-1e12, 1e12);
export const SIZE = between(0, 1e12);
export const POSITIVE = between(1e-60, 1e24);
export const PROBABILITY: Range = ['at least 0 and below 1', (value) => value >= 0 && value < 1];
export const CORRELATION: Range = ['above -1 and below 1', (value) => Math.abs(value) < 1];
export const REVERSION: Range = ['above 0 and below 2', (value) => value > 0 && value < 2];
export const LOG_VARIANCE = between(-100, 100);

/** Wider than this, the stationary law of a log variance would reach past the range that the filters hold. */
const WIDEST_STATIONARY_SD = 5;

export function problemWithSpread(sd: number, widest = WIDEST_STATIONARY_SD): string | undefined {
  if (sd <= widest) return undefined;
  return (
    `"sigma" and "kappa" give the log variance a standard deviation of ${sd.toPrecision(3)}; ` +
    `the limit is ${widest}`
  );
}
