import { parseTime } from '../../../time';
import type { Cell } from '../../../tables/table';
import { isTimeName, isTimeShaped } from '../shapes';

const DEEPEST_FIELD = 3;
const STANDARD_KEYS = ['symbol', 'time', 'price', 'return', 'range', 'barHigh', 'barLow', 'realised', 'implied'];
/** An integer too long for a number, or a word that Python writes and JSON lacks. */
const AWKWARD = /(?<![\w."+-])-?(?:\d{17,}|NaN|Infinity)(?![\w."])/;
const TEXT_OR_AWKWARD = new RegExp(`"[^"\\\\]*(?:\\\\.[^"\\\\]*)*"?|${AWKWARD.source}`, 'g');

export type JsonObject = Record<string, unknown>;

/** Undefined if it is not valid. Long integers, such as epochs in nanoseconds, become text with all their digits. */
export function parseJson(text: string): unknown {
  const mend = (token: string) => (token.startsWith('"') ? token : token === 'NaN' ? 'null' : `"${token}"`);
  try {
    return JSON.parse(AWKWARD.test(text) ? text.replace(TEXT_OR_AWKWARD, mend) : text);
  } catch {
    return undefined;
  }
}

export function isContainer(value: unknown): value is object {
  return typeof value === 'object' && value !== null;
}

export function isObject(value: unknown): value is JsonObject {
  return isContainer(value) && !Array.isArray(value);
}

/** Whether `readMessage` would find all that matters in it. */
export function isMessage(value: unknown, column: string | undefined): boolean {
  if (!isObject(value) || !('time' in value)) return false;
  const keys = Object.keys(value);
  // As messages, these would lose their days, or run several instruments together.
  if (keys.some((key) => /^date$/i.test(key)) && !(parseTime(value.time) > 1e11)) return false;
  if (!('symbol' in value) && keys.some((key) => /^(symbol|ticker|instrument)$/i.test(key))) return false;
  return column === undefined ? 'price' in value || 'return' in value : keys.includes(column);
}

/** Whether it has more than a faulty message would. */
export function isVendorRecord(value: unknown): boolean {
  return isContainer(value) && Object.keys(value).some((key) => !STANDARD_KEYS.includes(key));
}

export function isDated(record: unknown): boolean {
  if (Array.isArray(record)) return record.some(isTimeShaped);
  return isObject(record) && fieldsOf(record).some(([key, value]) => isTimeName(key) || isTimeShaped(value));
}

/** Those of objects within it have names such as `mid.c`. Lists within it are left out. */
export function fieldsOf(record: JsonObject, prefix = '', depth = 1): [string, unknown][] {
  const fields: [string, unknown][] = [];
  for (const key of Object.keys(record)) {
    const value = record[key];
    if (!isContainer(value)) fields.push([prefix + key, value]);
    else if (isObject(value) && depth < DEEPEST_FIELD) {
      for (const field of fieldsOf(value, `${prefix}${key}.`, depth + 1)) fields.push(field);
    }
  }
  return fields;
}

export function cellOf(value: unknown): Cell {
  if (typeof value === 'string') return value.trim();
  if (typeof value === 'number') return Number.isFinite(value) ? value : String(value);
  return typeof value === 'boolean' ? String(value) : '';
}
