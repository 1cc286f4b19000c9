// Reads a panel of yields for `calibrate`.
import { MOST_RETURNS } from '../../calibration/names';
import type { YieldPanel } from '../../calibration/yields/problem';
import { HIGHEST_YIELD, isYield, LOWEST_YIELD } from '../../filter/yields/models';
import { Files } from '../../ingest/files/read-files';
import { InputError, isRejection, type Origin, type Quote, quoted } from '../../ingest/input';
import { parseTenor } from '../../ingest/tenor';
import {
  type CurveOptions,
  type CurveSettings,
  frequencyOf,
  MOST_TENORS,
  readCurves,
} from '../../monitor/settings/curves';
import { SettingsError } from '../../monitor/settings/schema';
import { zeroRates } from '../../pricing/zero-rates';
import { barsOf } from '../flags';
import { counted, describeRejection, LOG, note, warn } from '../messages';
import { readingOf } from '../reading-flags';
import type { InputFlags } from './input';

export interface YieldFlags {
  readonly yields?: CurveOptions['kind'] | undefined;
  readonly frequency?: string | undefined;
  readonly curve?: string | undefined;
  readonly curves?: Readonly<Record<string, CurveOptions>> | undefined;
}

export interface YieldSample {
  readonly name: string;
  /** With the tenors that the panel has. */
  readonly curve: CurveSettings;
  readonly panel: YieldPanel;
  /** As the files have them. */
  readonly negatives: readonly Quote[];
}

const FEWEST_DATES = 20;
/** In percent. Yields that all lie nearer zero than this may well be fractions. */
const SUSPECT_FRACTION = 0.2;

interface Row {
  timeMs: number;
  readonly quotes: Map<string, Quote>;
}

export async function readYields(paths: readonly string[], flags: InputFlags & YieldFlags): Promise<YieldSample> {
  const curves = [...readCurves(flags.curves ?? {})].filter(([name]) => name === (flags.curve ?? name));
  if (flags.curve !== undefined && curves.length === 0)
    throw new SettingsError(`--curve: the config has no curve ${quoted(flags.curve)}`);
  const listed = new Set(curves.flatMap(([, { symbols }]) => symbols));
  const isTenor = (symbol: string) => flags.curve === undefined && !Number.isNaN(parseTenor(symbol));
  const { rows, symbols, others } = await readRows(paths, flags, (symbol) => listed.has(symbol) || isTenor(symbol));

  const found = curves.filter(([, curve]) => curve.symbols.some((symbol) => symbols.has(symbol)));
  if (found.length > 1)
    throw new SettingsError(`choose among the curves ${found.map(([name]) => quoted(name)).join(', ')} with --curve`);
  const [name, given] = found.at(0) ?? ['curve', curveOfNames([...symbols], flags)];
  if (found.length > 0) checkAgreement(name, given, flags);
  const unused = [...others, ...[...symbols].filter((symbol) => !given.symbols.includes(symbol))];
  if (unused.length > 0)
    warn(
      `left out ${some(unused)}: not ${found.length > 0 ? `in curve ${quoted(name)}` : 'named as a tenor such as "3m" or "10y"'}`,
    );

  const { kept, curve, panel } = panelOf(rows, given, flags.last);
  const absent = given.symbols.filter((symbol) => !curve.symbols.includes(symbol));
  if (absent.length > 0) note(`the dates that are fitted have no yields of ${some(absent)}`);
  if (kept.every(({ value }) => Math.abs(value) < SUSPECT_FRACTION))
    warn(
      `yields are read as percent, and all of these are below ${SUSPECT_FRACTION}%; if they are fractions, multiply them by 100`,
    );
  return { name, curve, panel, negatives: kept.filter(({ value }) => value < 0) };
}

const some = (names: readonly string[]) =>
  names.slice(0, 5).map(quoted).join(', ') + (names.length > 5 ? ' and more' : '');

async function readRows(paths: readonly string[], flags: InputFlags, isWanted: (symbol: string) => boolean) {
  const [{ last = Infinity }, barMs] = [flags, barsOf(flags)?.lengthMs];
  const periodOf = (timeMs: number) => Math.floor(timeMs / (barMs ?? 1));
  const reading = { ...readingOf(flags), values: 'levels', valuesBySymbol: undefined } as const;
  const [rows, symbols, others]: [Row[], Set<string>, Set<string>] = [[], new Set(), new Set()];
  const count: { all: number; wild: number; rejected: number; first?: string } = { all: 0, wild: 0, rejected: 0 };
  const reject = (reason: string, origin: Origin) => {
    count.rejected++;
    count.first ??= describeRejection(reason, origin);
  };
  const take = (quote: Quote): void => {
    const { symbol, timeMs, value, origin } = quote;
    count.all++;
    if (!isYield(value)) {
      count.wild++;
      return reject(`${value} is no yield in percent`, origin);
    }
    let row = rows.at(-1);
    if (row && timeMs < row.timeMs) return reject('its time is earlier than the one before', origin);
    if (!row || periodOf(timeMs) > periodOf(row.timeMs)) rows.push((row = { timeMs, quotes: new Map() }));
    const twin = barMs === undefined ? row.quotes.get(symbol) : undefined;
    if (twin)
      return twin.value === value ? undefined : reject(`${quoted(symbol)} has another yield at this time`, origin);
    row.timeMs = timeMs;
    row.quotes.set(symbol, quote);
    if (symbols.add(symbol).size > 10 * MOST_TENORS) throw new InputError(`the input has over ${MOST_TENORS} tenors`);
    if (rows.length > 3 * last) rows.splice(0, last);
    if (Math.min(rows.length, last) > MOST_RETURNS)
      throw new InputError(`the input has over ${counted(MOST_RETURNS, 'date')}: use --last or --bar`);
  };
  for await (const inputs of new Files(paths, reading, LOG, barMs).inputs()) {
    for (const input of inputs) {
      if (isRejection(input)) reject(input.reason, input.origin);
      else if (isWanted(input.symbol)) take(input);
      else if (others.size < MOST_TENORS) others.add(input.symbol);
    }
  }
  // What is left of a file in basis points would be its lowest yields, a hundred times too high.
  if (count.wild > count.all / 10)
    throw new InputError(
      `yields must be in percent, from ${LOWEST_YIELD} to ${HIGHEST_YIELD}, and ${count.wild.toLocaleString('en-US')} are not; leave those that are missing blank`,
    );
  if (symbols.size === 0) {
    const rule =
      'columns or symbols must be tenors such as "3m" and "10y", or those of a curve in --config; --symbol-column names a column of them';
    throw new InputError(
      `found no yields${others.size > 0 ? ` among ${some([...others])}: ${rule}` : `; ${count.first ?? rule}`}`,
    );
  }
  if (count.first) note(`${counted(count.rejected, 'input')} rejected, starting with ${count.first}`);
  return { rows, symbols, others };
}

function curveOfNames(names: readonly string[], { yields, frequency }: YieldFlags): CurveSettings {
  const symbols = names.toSorted((a, b) => parseTenor(a) - parseTenor(b));
  const years = symbols.map(parseTenor);
  const twin = years.findIndex((each, i) => each === years[i - 1]);
  if (twin > 0) throw new InputError(`${quoted(symbols[twin - 1])} and ${quoted(symbols[twin])} are the same tenor`);
  if (symbols.length > MOST_TENORS) throw new InputError(`the input has over ${MOST_TENORS} tenors`);
  if (!yields)
    warn(
      'taking the yields as zero rates; say so with --yields zero, or give --yields par for those of bonds at par, as the US Treasury publishes',
    );
  const kind = yields ?? 'zero';
  return {
    kind,
    frequency: frequencyOf(kind, frequency === undefined ? undefined : Number(frequency)),
    years,
    symbols,
  };
}

function checkAgreement(name: string, curve: CurveSettings, { yields = curve.kind, frequency }: YieldFlags): void {
  if (yields !== curve.kind || Number(frequency ?? curve.frequency) !== curve.frequency)
    throw new SettingsError(`the config says otherwise of curve ${quoted(name)}: leave out --yields and --frequency`);
}

function panelOf(rows: readonly Row[], given: CurveSettings, last = Infinity) {
  const all = rows
    .map(({ timeMs, quotes }) => {
      const own = given.symbols.map((symbol) => quotes.get(symbol));
      return {
        timeMs,
        own,
        rates: zeroRates(
          given,
          own.map((quote) => quote?.value ?? NaN),
        ),
      };
    })
    .filter(({ own }) => own.some(Boolean))
    .slice(-last);
  const dates = all.filter(({ rates }) => rates.some(Number.isFinite));
  const kept = dates.flatMap(({ own, rates }) =>
    own.flatMap((quote, i) => (quote && Number.isFinite(rates[i]) ? quote : [])),
  );
  const lone = all.reduce((sum, { own }) => sum + own.filter(Boolean).length, 0) - kept.length;
  if (lone > 0)
    warn(
      `left out ${counted(lone, 'par yield')} with too few shorter ones at the same time to give a zero rate; --bar lines up times that differ`,
    );
  if (dates.length < FEWEST_DATES)
    throw new InputError(`the yields have ${counted(dates.length, 'date')}, and a fit needs ${FEWEST_DATES}`);
  const isThere = given.symbols.map((_, i) => dates.some(({ rates }) => Number.isFinite(rates[i])));
  const there = <T>(byTenor: readonly T[]) => byTenor.filter((_, i) => isThere[i]);
  const curve = { ...given, years: there(given.years), symbols: there(given.symbols) };
  const panel = {
    tenors: curve.years,
    timesMs: dates.map(({ timeMs }) => timeMs),
    rates: dates.map(({ rates }) => there(rates)),
  };
  return { kept, curve, panel };
}
