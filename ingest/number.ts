export type DecimalMark = '.' | ',';

const PLAIN = /^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i;
const GROUPED = {
  '.': /^[-+]?[1-9]\d{0,2}([,'’\s]\d{3})+(\.\d*)?$/,
  ',': /^[-+]?[1-9]\d{0,2}([.'’\s]\d{3})+(,\d*)?$/,
};

/** A finite number, or NaN. Thousands may be grouped, and a currency sign may stand at either end. */
export function parseNumber(text: string, mark: DecimalMark = '.'): number {
  let digits = text.replace(/\p{Sc}/u, (sign, at: number) => (at <= 1 || at === text.length - 1 ? '' : sign));
  digits = digits.trim().replace('−', '-');
  if (GROUPED[mark].test(digits)) digits = digits.replace(mark === '.' ? /[,'’\s]/g : /[.'’\s]/g, '');
  if (mark === ',') digits = digits.includes('.') ? '' : digits.replace(',', '.');
  const value = PLAIN.test(digits) ? Number(digits) : NaN;
  return Number.isFinite(value) ? value : NaN;
}
