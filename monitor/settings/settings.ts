import { symbolBytes } from '../../filter/footprint';
import type { FilterSettings } from '../../filter/settings';
import type { BarSettings } from '../../ingest/bars';
import { quoted } from '../../ingest/input';
import { Zone } from '../../ingest/zone';
import type { Rules } from '../../risk/alerts/rules';
import type { Contract } from '../../risk/portfolio/contracts/terms';
import { readRules } from './alerts';
import { barCalendarsOf, checkCalendarNames } from './calendars';
import { wholeNumber } from './checks';
import { withContracts } from './instruments';
import { type IntraperiodSettings, resolveIntraperiod } from './intraperiod';
import { type ModelSettings, resolveModel } from './model';
import { type CheckedOptions, type GivenOptions, MAX_SYMBOLS, OPTION_LIST, OPTIONS } from './options';
import { withCurrencies, withinDays } from './portfolios';
import { SettingsError } from './schema';

/** What follows from several options together. */
interface Derived extends ModelSettings {
  readonly intraperiod: IntraperiodSettings | undefined;
  readonly rules: Rules | undefined;
  readonly maxSymbols: number;
  /** The options and bonds, by symbol. */
  readonly contracts: ReadonlyMap<string, Contract>;
  readonly bars: BarSettings | undefined;
}

/** Plain data, since worker threads get a copy. */
export interface Settings extends Derived, Omit<CheckedOptions, keyof Derived | 'parameters' | 'alerts'> {}

/** WebAssembly addresses 4 GiB. */
const PARTICLE_MEMORY_BYTES = 3.5 * 2 ** 30;

/** Validates options and fills in the defaults. */
export function resolveSettings(given: GivenOptions): Settings {
  const alone = checkEach(given);
  const checked = { ...alone, ...withContracts(alone.instruments, alone.curves, alone.values) };
  const { parameters, alerts, ...own } = checked;
  const { barMs, latenessMs, timezone = String(Zone.UTC) } = own;
  checkCalendarNames(own);
  const model = resolveModel({ ...own, parameters });
  return {
    ...own,
    ...model,
    portfolios: withCurrencies(own.daily ? withinDays(own.portfolios) : own.portfolios, own.instruments),
    intraperiod: resolveIntraperiod(checked, model.needsLevel),
    rules: readRules(alerts, own.levels, own.portfolios.length > 0),
    maxSymbols: symbolLimit(own.maxSymbols, { ...own, ...model }),
    bars: barMs === undefined ? undefined : { lengthMs: barMs, latenessMs, timezone, ...barCalendarsOf(own) },
  };
}

function checkEach(given: GivenOptions): CheckedOptions {
  const unknown = Object.keys(given).find((key) => !Object.hasOwn(OPTIONS, key));
  if (unknown !== undefined) {
    throw new SettingsError(`there is no option ${quoted(unknown)}; there are ${Object.keys(OPTIONS).join(', ')}`);
  }
  const entries = OPTION_LIST.map(([name, option]) => {
    const value = 'default' in option ? (given[name] ?? option.default) : given[name];
    return [option.as ?? name, value === undefined ? value : option.read(value as never, name)];
  });
  return Object.fromEntries(entries) as CheckedOptions;
}

/** How many symbols' particles one process can hold. */
export function fittingSymbols(filter: FilterSettings): number {
  return Math.floor(PARTICLE_MEMORY_BYTES / symbolBytes(filter));
}

function symbolLimit(wanted: number | undefined, filter: FilterSettings): number {
  const fitting = fittingSymbols(filter);
  if (wanted === undefined) return Math.min(MAX_SYMBOLS, fitting);
  if (wanted > fitting) {
    throw new SettingsError(`at most ${fitting} symbols fit in memory with these particles and lag, not ${wanted}`);
  }
  return wholeNumber('max symbols', wanted, 1, fitting);
}
