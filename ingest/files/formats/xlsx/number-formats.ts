import type { Cell } from '../../../tables/table';
import { DAY_MS } from '../../../time';
import { clockText, dateText, dateTimeText } from '../iso-text';
import type { ZipEntry } from '../zip';
import { readXml } from './xml';

export type NumberKind = 'number' | 'percent' | 'date' | 'date-time' | 'clock' | 'duration';

/** The serials of 1 January 1970. */
const EPOCH_SERIAL = { from1900: 25_569, from1904: 24_107 };
/** Excel counts a 29 February 1900, which never was. */
const FALSE_LEAP_DAY = 60;

/** What each cell style makes of a number. */
export async function readStyles(part: ZipEntry | undefined, file: string): Promise<NumberKind[]> {
  const custom = new Map<number, NumberKind>();
  const ids: number[] = [];
  let section: string | undefined;
  await readXml(
    part,
    {
      open(name, { numFmtId = '0', formatCode = '' }) {
        if (name === 'numFmts' || name === 'cellXfs') section = name;
        if (name === 'numFmt' && section === 'numFmts') custom.set(Number(numFmtId), kindOfCode(formatCode));
        if (name === 'xf' && section === 'cellXfs') ids.push(Number(numFmtId));
      },
      close(name) {
        if (name === section) section = undefined;
      },
    },
    file,
  );
  return ids.map((id) => custom.get(id) ?? builtInKind(id));
}

/** Those from 27 to 36 and from 50 to 58 are East Asian. */
function builtInKind(id: number): NumberKind {
  const within = (first: number, last: number) => id >= first && id <= last;
  if (within(9, 10)) return 'percent';
  if (id === 22) return 'date-time';
  if (id === 46) return 'duration';
  if (within(18, 21) || within(32, 33) || within(45, 47)) return 'clock';
  return within(14, 17) || within(27, 36) || within(50, 58) ? 'date' : 'number';
}

function kindOfCode(code: string): NumberKind {
  // Excel allows 255 characters.
  const [marks] = code
    .slice(0, 255)
    .replace(/"[^"]*"|[\\_*].|\[(?!(h+|m+|s+)\])[^\]]*\]|General|AM\/PM/gi, '')
    .split(';');
  if (marks.includes('[')) return 'duration';
  // Beside a placeholder for digits, a letter is a currency that lacks its quotes.
  if (/[#?]|(?<!s[.,]0*)0/i.test(marks)) return marks.includes('%') ? 'percent' : 'number';
  const hasClock = /[hs]/i.test(marks);
  if (/[yd]/i.test(marks) || (!hasClock && /m/i.test(marks))) return hasClock ? 'date-time' : 'date';
  return hasClock ? 'clock' : 'number';
}

/** A time keeps the parts that its format hides. */
export function formatted(value: number, kind: NumberKind, from1904: boolean): Cell {
  if (kind === 'number') return value;
  if (kind === 'percent') return `${hundredfold(value)}%`;
  const serialMs = Math.round(value * DAY_MS);
  if (serialMs >= 0 && (kind === 'duration' || (kind !== 'date' && serialMs < DAY_MS))) return clockText(serialMs);
  const isEarly = !from1904 && value >= 1 && value < FALSE_LEAP_DAY;
  const ms = serialMs - ((from1904 ? EPOCH_SERIAL.from1904 : EPOCH_SERIAL.from1900) - (isEarly ? 1 : 0)) * DAY_MS;
  return kind === 'date' && ms % DAY_MS === 0 ? dateText(ms / DAY_MS) : dateTimeText(ms);
}

/** Moves the point in the digits, since 0.07 * 100 is 7.000000000000001. */
function hundredfold(value: number): string {
  if (value === 0) return '0';
  const [mantissa, exponent] = Math.abs(value).toExponential().split('e');
  const digits = mantissa.replace('.', '');
  const point = Number(exponent) + 3;
  const whole = point > 0 ? digits.slice(0, point).padEnd(point, '0') : '0';
  const fraction = point > 0 ? digits.slice(point) : '0'.repeat(-point) + digits;
  return `${value < 0 ? '-' : ''}${whole}${fraction === '' ? '' : '.'}${fraction}`;
}
