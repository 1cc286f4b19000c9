export type DecimalMark = '.' | ',';

const PLAIN = /^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i;
/** In threes, or in twos before the last three as in India. One number has one kind of separator. */
const GROUPED = {
  '.': /^[-+]?[1-9](?:\d{0,2}([,'’\s])(?:\d{3}\1)*|\d?(?:,\d\d)+,)\d{3}(\.\d*)?$/,
  ',': /^[-+]?[1-9]\d{0,2}([.'’\s])(?:\d{3}\1)*\d{3}(,\d*)?$/,
};
const CODES =
  'USD|EUR|GBP|GBX|GBp|JPY|CHF|CAD|AUD|NZD|CNY|CNH|RMB|HKD|SGD|TWD|KRW|INR|IDR|MYR|THB|PHP|VND|SEK|NOK|DKK|ISK|PLN|' +
  'CZK|HUF|RON|BGN|RUB|UAH|TRY|ILS|AED|SAR|ZAR|BRL|MXN|ARS|CLP|COP|PEN|USDT|USDC';
const CURRENCY = `(?:[A-Z]{0,2}\\p{Sc}|${CODES}|[Kk]r\\.?|zł|Kč|Ft|lei|TL|S?Fr\\.?|Rs\\.?|Rp|руб\\.?|р\\.|円|元)`;
const CURRENCY_AT_AN_END = new RegExp(`^([-+(]?)\\s?${CURRENCY}\\s?|\\s?${CURRENCY}(\\)?)$`, 'u');
const CURRENCY_ALONE = new RegExp(`^${CURRENCY}$`, 'iu');
const LONGEST_DRESSED_NUMBER = 64;

/** Whole numbers of this many digits, and these powers of ten, are exact, so their quotient is rounded correctly. */
const EXACT_DIGITS = 15;
const POWERS_OF_TEN = Array.from({ length: EXACT_DIGITS + 1 }, (_, power) => Number(`1e${power}`));

/**
 * A finite number, or NaN. Thousands may be grouped, a currency may stand at either end, and a loss may be written as
 * accountants do: (1.5) or 1.5-. Refusing those would drop the losses from a file and keep the gains.
 */
export function parseNumber(text: string, mark: DecimalMark = '.'): number {
  const short = parseShort(text, mark);
  if (!Number.isNaN(short)) return short;
  let digits = text;
  if (!PLAIN.test(digits)) {
    if (text.length > LONGEST_DRESSED_NUMBER) return NaN;
    digits = undressed(text);
  }
  if (GROUPED[mark].test(digits)) digits = digits.replace(mark === '.' ? /[,'’\s]/g : /[.'’\s]/g, '');
  if (mark === ',') digits = digits.includes('.') ? '' : digits.replace(',', '.');
  const value = PLAIN.test(digits) ? Number(digits) : NaN;
  return Number.isFinite(value) ? value : NaN;
}

/** New shares for each old one, from a number or from text such as 4:1, 1/10 or 3-for-2. Otherwise NaN. */
export function parseRatio(text: string, mark: DecimalMark = '.'): number {
  const parts = text.length > LONGEST_DRESSED_NUMBER ? [] : text.split(/[:/]|-?for-?/i).map((part) => part.trim());
  if (parts.length !== 2) return parseNumber(text.trim(), mark);
  const [newShares, oldShares] = parts.map((part) => parseNumber(part, mark));
  return newShares > 0 && oldShares > 0 ? newShares / oldShares : NaN;
}

export function isCurrency(text: string): boolean {
  return CURRENCY_ALONE.test(text);
}

/** The text without its percent sign, or undefined if it has none. Turkish puts the sign first. */
export function withoutPercent(text: string): string | undefined {
  if (!text.includes('%') && !text.includes('％')) return undefined;
  return text.replace(/^([-+−]?)[%％]\s?|\s?[%％](\)?)$/, '$1$2');
}

function parseShort(text: string, mark: DecimalMark): number {
  const markCode = mark === '.' ? 46 : 44;
  const start = text.charCodeAt(0) === 45 ? 1 : 0;
  let whole = 0;
  let markAt = -1;
  for (let i = start; i < text.length; i++) {
    const code = text.charCodeAt(i);
    if (code >= 48 && code <= 57) whole = 10 * whole + (code - 48);
    else if (code === markCode && markAt < 0) markAt = i;
    else return NaN;
  }
  const digits = text.length - start - (markAt < 0 ? 0 : 1);
  if (digits === 0 || digits > EXACT_DIGITS) return NaN;
  const size = markAt < 0 ? whole : whole / POWERS_OF_TEN[text.length - 1 - markAt];
  return start === 1 ? -size : size;
}

function undressed(text: string): string {
  return text
    .replace(/[\uFF01-\uFF5E]/g, (wide) => wide.normalize('NFKC'))
    .replace(/[−–]/, '-')
    .trim()
    .replace(CURRENCY_AT_AN_END, '$1$2')
    .replace(/(?<=\d)[.,]-$/, '') // A whole amount, as in 12,- or 12.-, and no loss.
    .replace(/^\((.*)\)$|^(.*)-$/, '-$1$2');
}
