import { InputError, quoted } from '../input';
import { type DecimalMark, parseNumber } from '../number';
import { type DayOrder, parseTime } from '../time';

/** Settles 01/02/2024 from a sample of the column, in spite of stray rows. Undefined if such dates are not the rule. */
export function dayOrderOf(times: readonly string[], file: string): DayOrder | undefined {
  const readable = (order?: DayOrder) => times.filter((time) => !Number.isNaN(parseTime(time, order)));
  const [plain, dayFirst, monthFirst] = [readable(), readable('day-first'), readable('month-first')];
  if (Math.max(dayFirst.length, monthFirst.length) <= 2 * plain.length) return undefined;
  const onlyDayFirst = dayFirst.filter((time) => !monthFirst.includes(time)).length;
  const onlyMonthFirst = monthFirst.filter((time) => !dayFirst.includes(time)).length;
  if (onlyDayFirst > 4 * onlyMonthFirst) return 'day-first';
  if (onlyMonthFirst > 4 * onlyDayFirst) return 'month-first';
  const example = dayFirst.find((time) => !plain.includes(time));
  throw new InputError(`${file}: cannot tell day from month in ${quoted(example)}; write dates as YYYY-MM-DD`);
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
