// Reads an option chain, and sets it beside the returns of its underlying.
import { mean } from '../../calibration/diagnostics';
import { median } from '../../calibration/options/parity';
import { type OptionPrices, quotesOf } from '../../calibration/options/quotes';
import { type Omission, OMISSIONS, type Selection, selectQuotes } from '../../calibration/options/selection';
import { readChainFile } from '../../ingest/files/chain-file';
import { nameOf, STANDARD_INPUT } from '../../ingest/files/read-files';
import { InputError, quoted, type Quote } from '../../ingest/input';
import type { Observation } from '../../ingest/return-series';
import { listed } from '../../ingest/tables/cells';
import type { Chain } from '../../ingest/tables/options/chain-table';
import { DAY_MS, isoTime } from '../../ingest/time';
import { SettingsError } from '../../monitor/settings/schema';
import { counted, describeRejection, LOG, note } from '../messages';
import { type InputFlags, readSymbols, type Sample, symbolsOf } from './input';

export interface OptionFlags extends InputFlags {
  readonly options?: string;
  readonly optionsSheet?: string;
}

/** A chain's quotes, as a fit takes them. */
export type OptionSample = OptionPrices & Pick<Selection, 'omitted'>;

const FEWEST_QUOTES = 10;
/** A gap of this many usual periods is a hole in the history, and says nothing of their length. */
const LONGEST_GAP = 10;
/** The forwards' changes must be so correlated with the returns, if there are so many. */
const [LEAST_AGREEMENT, FEWEST_CHANGES] = [0.6, 20];

/** Without files of history, the returns are those of the chain's own underlying. */
export async function readUnderlying(
  paths: readonly string[],
  path: string,
  flags: OptionFlags,
): Promise<{ chain: Chain; observations: Observation[] }> {
  if (flags.bar !== undefined) throw new SettingsError('--options takes no --bar: give it daily prices');
  if (path === STANDARD_INPUT && paths.includes(path))
    throw new SettingsError('standard input cannot be both the history and --options');
  const given = paths.length > 0 ? await readSymbols(paths, flags, undefined) : undefined;
  const wanted = [flags.symbol ?? [], (given ?? []).map(([{ symbol }]) => symbol)].flat();
  const chain = await readChainFile(path, { ...flags, sheet: flags.optionsSheet }, wanted, LOG);
  const { count, first } = chain.rejected;
  if (first) note(`${counted(count, 'row')} rejected, starting with ${describeRejection(first.reason, first.origin)}`);
  const symbols = given ?? (await symbolsOf([underlyingOf(chain, nameOf(path), flags.symbol)], flags, undefined));
  const observations = symbols.length === 1 ? symbols[0] : symbols.find(([{ symbol }]) => symbol === chain.symbol);
  if (!observations) {
    const names = listed(symbols.map(([{ symbol }]) => symbol));
    throw new InputError(`--options takes the history of one underlying, but there are ${names}; give that one alone`);
  }
  if (observations[0].isChange) throw new InputError('--options needs prices or returns, and the history is of levels');
  return { chain, observations };
}

function underlyingOf(chain: Chain, file: string, given: string | undefined): Quote[] {
  const symbol = given ?? chain.symbol ?? 'underlying';
  const quotes = [...chain.days].flatMap(([day, rowsOf]): Quote[] => {
    // Options on futures have an underlying for each expiry.
    const rows = rowsOf().filter(({ underlying }) => underlying > 0);
    const nearest = rows.reduce((least, { expiry }) => Math.min(least, expiry), Infinity);
    const value = rows.findLast(({ expiry }) => expiry === nearest)?.underlying;
    return value ? [{ symbol, timeMs: day * DAY_MS, kind: 'prices', value, origin: { file } }] : [];
  });
  if (quotes.length > 1) return quotes;
  throw new InputError(
    `${file} has the underlying's price on ${counted(quotes.length, 'day')}; name a file of its history as well, as in ` +
      'tailwatch calibrate history.csv --options chain.csv',
  );
}

export function optionSampleOf(chain: Chain, sample: Sample, file: string, { timezone }: OptionFlags): OptionSample {
  const dayOf = (timeMs: number) =>
    Math.floor((timeMs + (timeMs % DAY_MS === 0 ? 0 : (timezone?.offsetMs(timeMs) ?? 0))) / DAY_MS);
  const states = new Map(sample.timesMs.map((timeMs, t) => [dayOf(timeMs), t + 1]));
  if (states.size < 0.9 * sample.timesMs.length)
    throw new InputError(`--options needs one price a day or fewer, and ${quoted(sample.symbol)} has several`);
  const { days, omitted, presumed } = selectQuotes(chain.days, states);
  const count = quotesOf(days).length;
  if (count < FEWEST_QUOTES) {
    const spanOf = (all: number[]) =>
      [all[0], all[all.length - 1]].map((day) => isoTime(day * DAY_MS).slice(0, 10)).join(' to ');
    const spans = `. The quotes are of ${spanOf([...chain.days.keys()])}, and the returns of ${spanOf([...states.keys()])}`;
    throw new InputError(
      `${file} has ${counted(count, 'quote')} that can be used, and a fit needs ${FEWEST_QUOTES}. ` +
        `Left out: ${omissionsIn(omitted) || 'none'}${omitted.noReturn && chain.days.size > 0 ? spans : ''}`,
    );
  }
  const gapsMs = sample.timesMs.slice(1).map((timeMs, t) => timeMs - sample.timesMs[t]);
  const longestMs = LONGEST_GAP * median(gapsMs);
  const periodsPerYear = 1 / (sample.dt ?? mean(gapsMs.filter((gapMs) => gapMs <= longestMs)) / (365 * DAY_MS));
  const agreement = agreementOf(days, sample);
  const cautions = [
    presumed > 0 &&
      `for ${counted(presumed, 'quote')}, too few strikes have both a call and a put to show the forward and the ` +
        'interest rate; what they do not show is taken as if rates and dividends were zero, which can bias the fit',
    agreement < LEAST_AGREEMENT &&
      `the options' forwards move with the returns by a correlation of only ${agreement.toFixed(2)}; check that they ` +
        'are of this underlying, and dated alike',
  ].filter((caution) => caution !== false);
  return { days, periodsPerYear, omitted, cautions };
}

export const omissionsIn = (omitted: Selection['omitted']) =>
  Object.entries(omitted)
    .map(([reason, count]) => `${count.toLocaleString('en-US')} ${OMISSIONS[reason as Omission]}`)
    .join('; ');

/** NaN if there are too few days to tell. */
function agreementOf(days: OptionPrices['days'], { periods }: Sample): number {
  const pairs = days
    .slice(1)
    .map(({ state, smiles }, i) => [
      Math.log(smiles[0].worth / days[i].smiles[0].worth),
      periods.slice(days[i].state, state).reduce((sum, { value }) => sum + value, 0),
    ]);
  const moment = (i: number, j: number) => mean(pairs.map((pair) => pair[i] * pair[j]));
  return pairs.length < FEWEST_CHANGES ? NaN : moment(0, 1) / Math.sqrt(moment(0, 0) * moment(1, 1));
}
