import type { Cell } from '../../../tables/table';
import { DAY_MS, isInRange } from '../../../time';
import type { Zone } from '../../../zone';
import { clockText, dateText, dateTimeText } from '../iso-text';
import type { SchemaElement } from './hyparquet';

const PER_MILLISECOND = { MILLIS: 1n, MICROS: 1000n, NANOS: 1_000_000n };
const JULIAN_DAY_OF_1970 = 2_440_588;
/** Enough for any decimal in use. */
const LONGEST_DECIMAL_BYTES = 32;

export type ToCell = (stored: unknown) => Cell;

/** Undefined for a type that is no time, number or text. `zone` is as pandas noted it. */
export function cellMaker(element: SchemaElement, zone: Zone | 'none' | undefined): ToCell | undefined {
  const { type, converted_type: legacy = '', logical_type: logical } = element;
  const kind = logical?.type ?? legacy.replace(/_(MILLIS|MICROS)$/, '');
  if (kind === 'TIMESTAMP' || kind === 'TIME') {
    const stated = logical && 'unit' in logical ? logical : undefined;
    const divisor = PER_MILLISECOND[stated?.unit ?? (legacy.endsWith('MICROS') ? 'MICROS' : 'MILLIS')];
    const msOf = (stored: unknown) => floored(BigInt(stored as bigint | number), divisor);
    const own = stated?.isAdjustedToUTC === false ? 'none' : zone;
    return kind === 'TIME' ? (stored) => clockText(msOf(stored)) : (stored) => timeText(msOf(stored), own);
  }
  if (type === 'INT96') return (stored) => timeText(msOfInt96(stored as bigint), zone);
  if (kind === 'DATE') return (stored) => dateText(Number(stored));
  if (kind === 'DECIMAL') {
    const scale = (logical?.type === 'DECIMAL' ? logical.scale : element.scale) ?? 0;
    return (stored) => (scale === 0 ? digitsOf(stored) : finite(Number(`${digitsOf(stored)}e${-scale}`)));
  }
  const isUnsigned = logical?.type === 'INTEGER' ? !logical.isSigned : legacy.startsWith('UINT');
  switch (type) {
    case 'INT32':
      return (stored) => (isUnsigned ? (stored as number) >>> 0 : (stored as number));
    case 'INT64':
      return (stored) => String(isUnsigned ? BigInt.asUintN(64, stored as bigint) : stored);
    case 'FLOAT':
      return (stored) => finite(shortestDecimal(stored as number));
    case 'DOUBLE':
      return (stored) => finite(stored as number);
    case 'BYTE_ARRAY':
      return textMaker();
    default:
      return undefined;
  }
}

/** Times are stored in UTC. A local midnight is written as one, since it may be a daily bar's date. */
function timeText(ms: number, zone: Zone | 'none' | undefined): string {
  if (zone === 'none') return dateTimeText(ms);
  const offsetMs = zone && isInRange(ms) ? zone.offsetMs(ms) : 0;
  if (offsetMs === 0 || offsetMs % 60_000 !== 0 || (ms + offsetMs) % DAY_MS !== 0) return `${dateTimeText(ms)}Z`;
  return `${dateTimeText(ms + offsetMs)}${offsetMs < 0 ? '-' : '+'}${clockText(Math.abs(offsetMs)).slice(0, 5)}`;
}

function floored(dividend: bigint, divisor: bigint): number {
  return Number((dividend < 0n ? dividend - divisor + 1n : dividend) / divisor);
}

function msOfInt96(stored: bigint): number {
  return (Number(stored >> 64n) - JULIAN_DAY_OF_1970) * DAY_MS + Number(BigInt.asUintN(64, stored) / 1_000_000n);
}

/** A decimal is stored as an integer, or as the bytes of one in two's complement. */
function digitsOf(stored: unknown): string {
  if (!ArrayBuffer.isView(stored)) return String(stored);
  const bytes = bufferOf(stored);
  if (bytes.length > LONGEST_DECIMAL_BYTES) throw new Error('a decimal is too long');
  return String(BigInt.asIntN(8 * bytes.length, BigInt(`0x0${bytes.toString('hex')}`)));
}

/** pandas writes a missing value as NaN. */
function finite(value: number): Cell {
  return Number.isFinite(value) ? value : Number.isNaN(value) ? '' : String(value);
}

/** 1.1 in single precision is 1.10000002..., and the extra digits would be noise in a return. */
function shortestDecimal(single: number): number {
  // Six digits always survive single precision, and nine always identify it.
  for (let digits = 6; digits < 9; digits++) {
    const decimal = Number(single.toPrecision(digits));
    if (Math.fround(decimal) === single) return decimal;
  }
  return Number(single.toPrecision(9));
}

/** The latest answer is kept, since a symbol tends to repeat. */
function textMaker(): ToCell {
  let latest: unknown;
  let text = '';
  return (stored) => {
    if (stored !== latest)
      text = bufferOf(stored as Uint8Array)
        .toString()
        .trim();
    latest = stored;
    return text;
  };
}

function bufferOf({ buffer, byteOffset, byteLength }: ArrayBufferView): Buffer {
  return Buffer.from(buffer, byteOffset, byteLength);
}
