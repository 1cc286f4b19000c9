import { DAY_MS } from '../../ingest/time';
import type { ContractPrices, ContractSetting } from '../../risk/portfolio/contracts/contract-prices';
import { valuers } from '../../risk/portfolio/contracts/load';
import type { ContractDays } from '../../risk/portfolio/contracts/terms';
import { calendarOf } from '../settings/calendars';
import { dateOfRow, daysOf } from '../settings/daily';
import type { PortfolioSettings } from '../settings/portfolios';
import type { Settings } from '../settings/settings';
import { framesFor } from './book';

/** The prices of a bar that was built are from before its mark's time. */
export function priceTimeIn({ bars }: Settings): (markMs: number) => number {
  return bars === undefined ? (markMs) => markMs : (markMs) => markMs - 1;
}

/** Undefined if the config has no options and no bonds. */
export function contractPricesOf(
  settings: Settings,
  { periodMs }: PortfolioSettings,
  shared: Pick<ContractSetting, 'market' | 'openedMs' | 'isInOrder'>,
): ContractPrices | undefined {
  const { contracts } = settings;
  if (contracts.size === 0) return undefined;
  const sources = { ...shared, periodMs, days: contractDaysOf(settings), priceMs: priceTimeIn(settings) };
  return new (valuers().ContractPrices)({ ...sources, contracts, frames: framesFor(settings) });
}

function contractDaysOf(settings: Settings): ContractDays {
  const daysFor = (symbol?: string) => daysOf(settings, symbol === undefined ? symbol : calendarOf(settings, symbol));
  return {
    dateOf: (timeMs) =>
      settings.bars?.lengthMs === DAY_MS ? daysFor().sessionAt(timeMs).dayMs : dateOfRow(settings, timeMs),
    closeOf: (symbol, dateMs) => (daysFor(symbol).calendar?.sessionOn(dateMs) ?? daysFor().sessionFrom(dateMs)).closeMs,
    daysPerYear: (symbol, isAllWeek) => daysFor(symbol).perYear(isAllWeek),
  };
}
