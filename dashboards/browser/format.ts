export type Format = (value: number) => string;
export type Unit = 'percent' | 'money' | 'plain';

function formatOf(options: Intl.NumberFormatOptions): Format {
  const format = new Intl.NumberFormat('en-US', { signDisplay: 'negative', ...options });
  return (value) => format.format(value).replace('-', '−');
}

const THREE_DIGITS = { minimumSignificantDigits: 3, maximumSignificantDigits: 3 };
const fixedPercent = formatOf({ style: 'percent', minimumFractionDigits: 2, maximumFractionDigits: 2 });
const smallPercent = formatOf({ style: 'percent', maximumSignificantDigits: 2 });
const threeDigits = formatOf(THREE_DIGITS);

export const whole = formatOf({ maximumFractionDigits: 0 });
export const quantity = formatOf({ maximumSignificantDigits: 12 });
export const probability = formatOf({ minimumFractionDigits: 2, maximumFractionDigits: 2 });
/** 0.975 is 97.5%. */
export const exactPercent = formatOf({ style: 'percent', maximumSignificantDigits: 8 });

const plain: Format = (value) => (Math.abs(value) >= 1000 ? whole(value) : threeDigits(value));

export const FIGURE: Record<Unit, Format> = {
  // The VaR of a one-second bar must not read as zero, nor that of a one-minute bar keep a single digit.
  percent: (value) => (value !== 0 && Math.abs(value) < 0.001 ? smallPercent(value) : fixedPercent(value)),
  money: plain,
  plain,
};

const compact = formatOf({ notation: 'compact', maximumSignificantDigits: 4 });
/** Where a column is narrow. Millions in full would run into the next. */
export const BRIEF: Record<Unit, Format> = {
  ...FIGURE,
  money: (value) => (Math.abs(value) >= 1e6 ? compact(value) : plain(value)),
};
/** For the round numbers on an axis. */
export const TICK: Record<Unit, Format> = { percent: exactPercent, money: compact, plain: compact };

export function orDash(value: number | null | undefined, format: Format): string {
  return value === null || value === undefined ? '–' : format(value);
}

/** In UTC, without the parts that are zero. */
export function shortTime(time: string | number): string {
  return new Date(time)
    .toISOString()
    .replace(/(T00:00:00)?\.000Z$|Z$/, '')
    .replace('T', ' ');
}
