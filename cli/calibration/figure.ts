/** With enough digits to tell values apart that are `sd` apart. */
export function figure(value: number, sd = Math.abs(value) / 10): string {
  const digits = Math.min(Math.max(Math.ceil(Math.log10(Math.abs(value) / sd || 1)) + 2, 2), 7);
  const rounded = Number(value.toPrecision(digits));
  return rounded !== 0 && Math.abs(rounded) < 1e-4 ? rounded.toExponential() : String(rounded);
}
