import type { ContractMove } from '../../risk/portfolio/contracts/period-prices';
import { hasSettled } from '../../risk/portfolio/contracts/terms';

/** An option's first quote only begins its series, so it has this long for its quotes to start. */
const UNQUOTED_PERIODS = 5;

/** What a user should know of how an option or a bond was valued. Each text follows the portfolio's name. */
export function doubtsOf(
  symbol: string,
  { priced, stray, isSplit, isFirst }: ContractMove & { readonly isFirst: boolean },
): string[] {
  const doubts = [];
  if (stray !== undefined)
    doubts.push(
      `passes over prices of ${symbol} that are more than the option could be worth; they must be for one unit of its underlying`,
    );
  if (isSplit)
    doubts.push(
      `takes the strike of ${symbol} to be from before a split of its underlying; give the option a "strikeDate" to say which shares it is in`,
    );
  if (priced.type === 'option' && priced.source === 'forecast' && priced.age >= UNQUOTED_PERIODS && !hasSettled(priced))
    doubts.push(
      `values options that have no quotes and no "volatility" at the forecast volatility; the market's is usually higher, so their value, and a buyer's VaR, tend to be too low`,
    );
  if (isFirst && hasSettled(priced)) doubts.push(`leaves out ${symbol}, whose date was past before it had a value`);
  return doubts;
}
