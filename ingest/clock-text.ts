import { Zone } from './zone';

/** A time of day. */
export interface Clock {
  /** Since midnight. 24:00 is a whole day. */
  readonly ms: number;
  /** An offset from UTC in milliseconds, a zone, or an abbreviation that several zones share; if it names any. */
  readonly zone: number | Zone | 'unclear' | undefined;
}

const HOUR_MS = 3_600_000;
const SEPARATED = /^(\d\d?)[:.h](\d\d)(?:[:.](\d\d)(?:[.,:](\d+))?)?(?!\d)/i;
const COMPACT = /^(\d\d?)(\d\d)(?:(\d\d)(?:(?:[.,]|(?=\d{3}$))(\d+))?)?(?!\d)/;
const HOUR_ALONE = /^(\d\d?)(?=[ -]?[ap]\.?m)/i;
const HALF_DAY = /^[\s-]*([ap])\.?\s?m\.?(?![a-z])/i;
/** What follows an offset only names it. */
const OFFSET = /^(?:UTC|GMT)?\s?([-+−])(\d\d?)(?::?([0-5]\d))?(?:\s?[[(].*[\])]|\s[A-Z]{3,5})?$/i;

const HOURS_AHEAD = new Map(
  Object.entries({
    ...{
      Z: 0,
      UT: 0,
      UTC: 0,
      GMT: 0,
      WET: 0,
      WEST: 1,
      CET: 1,
      CEST: 2,
      MEZ: 1,
      MESZ: 2,
      EET: 2,
      EEST: 3,
      MSK: 3,
      МСК: 3,
    },
    ...{ EST: -5, EDT: -4, CDT: -5, MST: -7, MDT: -6, PST: -8, PDT: -7, BRT: -3, TRT: 3, SAST: 2 },
    ...{ HKT: 8, SGT: 8, JST: 9, KST: 9, AWST: 8, AEST: 10, AEDT: 11, NZST: 12, NZDT: 13 },
  }),
);
const SHARED_ABBREVIATIONS = ['CST', 'IST', 'BST', 'AST', 'GST'];
const REGIONS = new Map(Object.entries({ ET: 'America/New_York', CT: 'America/Chicago', PT: 'America/Los_Angeles' }));

/** Reads the text from `start` to its end. Fractions of a millisecond are dropped. */
export function parseClock(text: string, start = 0): Clock | undefined {
  return parseUsual(text, start) ?? parseAny(text.slice(start));
}

/** HH:MM:SS with any fraction and Z, or HHMMSS, without the cost of a regular expression. */
function parseUsual(text: string, start: number): Clock | undefined {
  const step = text[start + 2] === ':' && text[start + 5] === ':' ? 3 : 2;
  const hours = twoDigits(text, start);
  const minutes = twoDigits(text, start + step);
  const seconds = twoDigits(text, start + 2 * step);
  if (!(hours < 24 && minutes < 60 && seconds < 60)) return undefined;
  let ms = ((60 * hours + minutes) * 60 + seconds) * 1000;
  let at = start + 2 * step + 2;
  if (text[at] === '.' && digit(text, at + 1) >= 0) {
    for (let unit = 100; digit(text, ++at) >= 0; unit = Math.floor(unit / 10)) ms += unit * digit(text, at);
  }
  if (at === text.length) return { ms, zone: undefined };
  if (at === text.length - 1) return text[at] === 'Z' ? { ms, zone: 0 } : undefined;
  const zone = text[at] === '+' || text[at] === '-' ? zoneNamed(text.slice(at)) : undefined;
  return zone === undefined ? undefined : { ms, zone };
}

function digit(text: string, at: number): number {
  const value = at < text.length ? text.charCodeAt(at) - 48 : NaN;
  return value >= 0 && value <= 9 ? value : NaN;
}

function twoDigits(text: string, at: number): number {
  return 10 * digit(text, at) + digit(text, at + 1);
}

function parseAny(text: string): Clock | undefined {
  const parts: (string | undefined)[] | null = SEPARATED.exec(text) ?? COMPACT.exec(text) ?? HOUR_ALONE.exec(text);
  if (!parts) return undefined;
  const [whole = '', hours = '', minutes = '0', seconds = '0', fraction = ''] = parts;
  const half = whole.length < text.length ? HALF_DAY.exec(text.slice(whole.length)) : null;
  if (+minutes > 59 || +seconds > 59 || (half && +hours > 12)) return undefined;
  const hour = half ? (+hours % 12) + (half[1].toLowerCase() === 'p' ? 12 : 0) : +hours;
  const ms = ((60 * hour + +minutes) * 60 + +seconds) * 1000 + +fraction.padEnd(3, '0').slice(0, 3);
  if (ms > 24 * HOUR_MS) return undefined;
  const rest = text.slice(whole.length + (half?.[0].length ?? 0)).trim();
  if (rest === '' || /^(uhr|uur|h)$/i.test(rest)) return { ms, zone: undefined };
  const zone = zoneNamed(rest);
  return zone === undefined ? undefined : { ms, zone };
}

const MOST_ZONES_KEPT = 1024;
const zones = new Map<string, Clock['zone']>();

/** Undefined for text that is no offset, abbreviation or name of a zone. */
export function zoneNamed(text: string): Clock['zone'] {
  if (!zones.has(text)) {
    if (zones.size >= MOST_ZONES_KEPT) zones.clear();
    zones.set(text, lookUp(text));
  }
  return zones.get(text);
}

function lookUp(text: string): Clock['zone'] {
  const offset: (string | undefined)[] | null = OFFSET.exec(text);
  if (offset) {
    const minutes = 60 * Number(offset[2]) + Number(offset[3] ?? 0);
    return minutes > 18 * 60 ? undefined : (offset[1] === '+' ? minutes : -minutes) * 60_000;
  }
  const bare = text.replace(/^[[(]|[\])]$/g, '');
  const capitals = bare.toUpperCase();
  const hours = HOURS_AHEAD.get(capitals);
  if (hours !== undefined) return hours * HOUR_MS;
  if (SHARED_ABBREVIATIONS.includes(capitals)) return 'unclear';
  const name = REGIONS.get(capitals) ?? bare;
  return /^[a-z]+\/[\w/+-]+$/i.test(name) ? Zone.named(name) : undefined;
}
