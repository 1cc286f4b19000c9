// Whether a table holds prices, returns or percentages.
import { InputError, type Reading, type ValueKind } from '../input';
import { meaningOf, namesPercent, namesRate } from '../names';
import { quantile, share, steps } from './cells';

/** What is known of one column of values. */
export interface Evidence {
  readonly label: string;
  /** Its name, without any symbol's. */
  readonly name: string;
  /** Whether its name, or a row of units, says percent. */
  readonly isHeadedPercent: boolean;
  /** Whether most cells of the table's values have a percent sign. */
  readonly hasSigns: boolean;
  /** From the sample, as written. */
  readonly values: readonly number[];
}

export interface Decision {
  readonly kind: ValueKind;
  /** Whether the numbers as written are hundredths of what `kind` takes. */
  readonly divides: boolean;
  readonly description: string;
}

const CHOICES = 'prices, log-returns, simple-returns, percent-returns or levels';
/** As decimals, returns that are typically larger would ruin any holder. */
const LEAST_TYPICAL_PERCENT = 0.1;

/** Returns read as prices, or percentages read as decimals, would give numbers that look right and are not. */
export function decideKind(column: Evidence, { values: given }: Reading, file: string): Decision {
  const { label, name, isHeadedPercent, hasSigns, values } = column;
  const sizes = values.filter((value) => value !== 0).map(Math.abs);
  const isPercent = hasSigns || (isHeadedPercent && quantile(sizes, 0.5) > LEAST_TYPICAL_PERCENT);
  if (given) return decision(given, isPercent);

  const refusal = (doubt: string, advice = `say what it holds with --values ${CHOICES}`) =>
    new InputError(`${file}: ${label} ${doubt}; ${advice}`);
  const often = (holds: (value: number) => boolean, least: number) => {
    const count = values.filter(holds).length;
    return count > least * values.length && (count >= 3 || (count === 2 && values.length <= 5));
  };
  const role = meaningOf(name)?.role;
  const isRelative = role === 'change' && (hasSigns || namesPercent(name));
  if (role === 'return' || role === 'logReturn' || role === 'simpleReturn' || isRelative) {
    if (isHeadedPercent && !isPercent) throw refusal('is named as percentages, but is small enough to be decimals');
    if (!isPercent && often((value) => Math.abs(value) > 0.25, 0.2)) {
      throw refusal('looks like percentages', 'confirm with --values percent-returns or log-returns');
    }
    if (values.length >= 20 && values.every((value) => value > 0))
      throw refusal(
        'is named as returns, but is always positive',
        'for a yield give --values levels, and otherwise prices, log-returns or simple-returns',
      );
    const found = decision(role === 'simpleReturn' || isRelative ? 'simple-returns' : 'log-returns', isPercent);
    const caveat = role === 'return' ? ' (if they are simple returns, give --values simple-returns)' : '';
    return { ...found, description: found.description + caveat };
  }

  const levels = `for a rate, a yield or a spread give --values levels, and otherwise one of ${CHOICES.replace(', percent-returns or levels', ' or percent-returns')}`;
  if (role === 'change') throw refusal('holds changes, which may be amounts or returns');
  if (hasSigns || isHeadedPercent) throw refusal('holds percentages', levels);
  if (namesRate(name)) throw refusal('is named as a rate, not a price', levels);
  if (often((value) => value < 0, 0.1)) throw refusal('is too often negative for prices');
  if (often((value) => value <= 0, 0.1)) throw refusal('is too often zero for prices', levels);
  if (role === undefined && areGrossReturns(values))
    throw refusal(
      'stays near 1 without a trend, as gross returns do',
      'subtract 1 and give --values simple-returns, or confirm with --values prices',
    );
  return decision('prices', false);
}

function decision(kind: ValueKind, isPercent: boolean): Decision {
  const divides = isPercent && (kind === 'log-returns' || kind === 'simple-returns');
  if (kind === 'percent-returns') return { kind, divides, description: 'log returns in percent' };
  const unit = !isPercent ? '' : divides ? ' in percent' : ' in percentage points';
  return { kind, divides, description: kind.replace('-', ' ') + unit };
}

/** A price stays near its last value. A return is as near to the middle of all. */
function areGrossReturns(values: readonly number[]): boolean {
  const above = share(values, (value) => value > 1);
  if (values.length < 30 || above < 0.3 || above > 0.7) return false;
  return (
    quantile(steps(values).map(Math.abs), 0.5) >
    quantile(
      values.map((value) => Math.abs(value - 1)),
      0.5,
    )
  );
}
