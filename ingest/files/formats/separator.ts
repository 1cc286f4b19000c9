import { type Split, splitAt, unwrapping } from '../rows';
import { splitAtSpaces } from './aligned';
import { isNumberShaped, isValueShaped } from './shapes';

/** The first wins a tie. */
const NAMES: Record<string, string | undefined> = { '\t': 'tab', ';': 'semicolon', '|': 'bar', ',': 'comma' };
const TRIAL_CHARACTERS = 32_768;
const SPACES_CHARACTERS = 262_144;
/** Spaces also occur within cells, so they must explain clearly more than any other separator. */
const SPACES_HANDICAP = 0.8;

export interface Separator {
  /** A space stands for runs of them. Undefined for a single column. */
  readonly delimiter: string | undefined;
  readonly name: string;
  readonly split: Split;
}

const SINGLE_COLUMN: Separator = { delimiter: undefined, name: 'none: one column', split: splitAt('\n') };

export function separatorOf(delimiter: string): Separator {
  return { delimiter, name: NAMES[delimiter] ?? `"${delimiter}"`, split: splitAt(delimiter) };
}

/**
 * The separator that leaves the most digits in cells that look like numbers or dates. A wrong one leaves cells such as
 * `5;2`, and titles and footers have few digits, so this needs no header and no one spelling of dates.
 */
export function chooseSeparator(texts: readonly string[]): Separator {
  const first = within(texts, TRIAL_CHARACTERS);
  const trial = [...first, ...within(texts.slice(first.length).reverse(), TRIAL_CHARACTERS)];
  const present = Object.keys(NAMES).filter((delimiter) => trial.some((text) => text.includes(delimiter)));
  const plain = present.map(separatorOf);
  const wrapped = present.map((delimiter) => ({
    delimiter,
    name: `${separatorOf(delimiter).name}, within quoted rows`,
    split: unwrapping(splitAt(delimiter), delimiter),
  }));
  const scored = [...plain, ...(trial.some((text) => text.startsWith('"')) ? wrapped : [])].map((separator) => {
    const rows = rowsBy(separator.split, trial).filter((cells) => cells.length > 1);
    return { separator, digits: digitsInValues(rows), rows: rows.length };
  });
  const best = scored.sort((a, b) => b.digits - a.digits || b.rows - a.rows).at(0);
  const digits = best?.digits ?? 0;

  const whole = rowsBy(SINGLE_COLUMN.split, trial);
  if (isColumnOfNumbers(whole)) return SINGLE_COLUMN;
  const wholeDigits = digitsInValues(whole);
  if (digits < SPACES_HANDICAP * digitsIn(trial.join(''))) {
    const split = splitAtSpaces(within(texts, SPACES_CHARACTERS));
    const spaced = digitsInValues(rowsBy(split, trial).filter((cells) => cells.length > 1));
    if (SPACES_HANDICAP * spaced > Math.max(digits, wholeDigits)) return { delimiter: ' ', name: 'spaces', split };
  }
  return best && 2 * digits >= wholeDigits ? best.separator : SINGLE_COLUMN;
}

/** The first lines, up to about so many characters, but at least a few. */
function within(texts: readonly string[], characters: number): readonly string[] {
  let total = 0;
  const end = texts.findIndex((text, i) => (total += text.length) > characters && i >= 3);
  return end < 0 ? texts : texts.slice(0, end);
}

function rowsBy(split: Split, texts: readonly string[]): string[][] {
  return texts.map(split).filter((cells) => typeof cells !== 'string');
}

function digitsIn(text: string): number {
  return text.replace(/\D+/g, '').length;
}

function digitsInValues(rows: readonly string[][]): number {
  return digitsIn(rows.flat().filter(isValueShaped).join(''));
}

/** Such as `1,5` and `1,234.5` under a heading of one cell. What stands before the comma is too short for a date. */
function isColumnOfNumbers(rows: readonly string[][]): boolean {
  const cells = rows.flat();
  const first = cells.findIndex(isNumberShaped);
  if (first < 0 || (first > 0 && /[,;\t|]/.test(cells[first - 1]))) return false;
  const numbers = cells.filter((cell) => isNumberShaped(cell) && !/^\d{4,},|\d \d/.test(cell));
  return numbers.length > 0.9 * (cells.length - first);
}
