import { InputError, quoted } from '../input';
import { type DecimalMark, parseNumber } from '../number';
import { type DayOrder, YEAR_LAST } from '../time';

/** Settles 01/02/2024 from a sample of the column. Undefined where no date ends with its year. */
export function dayOrderOf(times: readonly string[], file: string): DayOrder | undefined {
  const dates = times.map((time) => YEAR_LAST.exec(time)).filter((date) => date !== null);
  if (dates.length === 0) return undefined;
  const dayFirst = dates.some(([, first]) => +first > 12);
  const monthFirst = dates.some(([, , second]) => +second > 12);
  if (dayFirst !== monthFirst) return dayFirst ? 'day-first' : 'month-first';
  throw new InputError(`${file}: cannot tell day from month in ${quoted(dates[0][0])}; write dates as YYYY-MM-DD`);
}

/** Settles 1,234 from a sample of the column. */
export function decimalMarkOf(values: readonly string[], delimiter: string, file: string): DecimalMark {
  const readable = (value: string, mark: DecimalMark) => !Number.isNaN(parseNumber(value, mark));
  const onlyPoint = values.filter((value) => readable(value, '.') && !readable(value, ',')).length;
  const onlyComma = values.filter((value) => readable(value, ',') && !readable(value, '.')).length;
  if (onlyPoint !== onlyComma) return onlyPoint > onlyComma ? '.' : ',';

  // What is left has three digits after every mark. If every number has the mark, it is a decimal one.
  const numbers = values.filter((value) => readable(value, '.'));
  const unclear = numbers.find((value) => /[.,]/.test(value));
  if (unclear === undefined || delimiter === ',') return '.';
  for (const mark of ['.', ','] as const) if (numbers.every((value) => value.includes(mark))) return mark;
  throw new InputError(`${file}: cannot tell decimals from thousands in ${quoted(unclear)}; save it without grouping`);
}
