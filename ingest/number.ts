export type DecimalMark = '.' | ',';

const PLAIN = /^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i;
const GROUPED = {
  '.': /^[-+]?[1-9]\d{0,2}([,'’\s]\d{3})+(\.\d*)?$/,
  ',': /^[-+]?[1-9]\d{0,2}([.'’\s]\d{3})+(,\d*)?$/,
};

/**
 * A finite number, or NaN. Thousands may be grouped, a currency sign may stand at either end, and a loss may be
 * written as accountants do: (1.5) or 1.5-. Refusing those would drop the losses from a file and keep the gains.
 */
export function parseNumber(text: string, mark: DecimalMark = '.'): number {
  let digits = text;
  if (!PLAIN.test(digits)) {
    digits = digits
      .replace(/[\uFF01-\uFF5E]/g, (wide) => wide.normalize('NFKC'))
      .replace(/[−–]/, '-')
      .trim();
    digits = digits
      .replace(/^\((.*)\)$|^(.*)-$/, '-$1$2')
      .replace(/^([-+]?)\p{Sc}\s?|\p{Sc}$/u, '$1')
      .trim();
  }
  if (GROUPED[mark].test(digits)) digits = digits.replace(mark === '.' ? /[,'’\s]/g : /[.'’\s]/g, '');
  if (mark === ',') digits = digits.includes('.') ? '' : digits.replace(',', '.');
  const value = PLAIN.test(digits) ? Number(digits) : NaN;
  return Number.isFinite(value) ? value : NaN;
}
