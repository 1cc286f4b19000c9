// A portfolio's risk and exposure at one moment, in all, by symbol and by child.
import { is, type Saved } from '../../numerics/saved';
import type { HorizonForecasts, TestedHorizon } from '../horizon/horizon-tests';
import { isFlat } from './account';
import { type Priced, type Sensitivities, sensitivitiesTimes } from './contracts/terms';
import { forecastsFrom } from './history-horizons';
import type { Line } from './holdings';
import type { ProfitScore } from './profit-law';
import { coverOf, moversOf, NO_RISK, type PortfolioRisk, riskOf, varsAlone } from './risk-of';
import type { Outlook, ScenarioHistory, Scenarios } from './scenarios';
import { lossesAlone, type Position, SAVED_POSITIONS } from './valuation';

/** By level, with undefined where there is no figure. */
type Figures = readonly (number | undefined)[];

export interface Exposure {
  readonly value: number;
  /** An option counts in these as its delta, in its underlying. */
  readonly net: number;
  /** After each symbol is netted. */
  readonly gross: number;
  /** As in `Line`. Undefined too if nothing is held. */
  readonly sensitivities: Sensitivities | undefined;
}

export interface SymbolAppraisal extends Pick<Exposure, 'value' | 'sensitivities'> {
  readonly symbol: string;
  /** As in `Position`. */
  readonly amount: number;
  readonly contract: Priced | undefined;
  /** Undefined if there is only a constant amount. */
  readonly quantity: number | undefined;
  readonly isFlat: boolean;
  readonly isStandIn: boolean;
  /** Why its risk is left out, if it is. */
  readonly omission: string | undefined;
  /** Its VaR alone. */
  readonly vars: Figures;
  readonly contributions: Figures;
}

export interface Appraisal extends Exposure, Omit<PortfolioRisk, 'contributions'> {
  /** Whether the monitor is too young for anything to have a risk. */
  readonly isCold: boolean;
  readonly symbols: readonly SymbolAppraisal[];
  readonly children: readonly (Exposure & { readonly contributions: Figures })[];
  /** The positions whose risk it holds, and the others that have a value. */
  readonly covered: readonly Position[];
  readonly uncovered: readonly Position[];
  /** Undefined without horizons, or without `risks`. */
  readonly ahead: HorizonForecasts | undefined;
}

/** How a period has fared, and the appraisal for the next. */
export interface PeriodOutcome extends ProfitScore {
  readonly timeMs: number;
  /** Of the positions that `tested` held. Undefined if there was no forecast. */
  readonly pnl: number | undefined;
  readonly actualPnl: number;
  readonly ended: readonly TestedHorizon[];
  /** The symbols that had a return in the period. */
  readonly current: ReadonlySet<string>;
  readonly next: Appraisal;
}

export const SAVED_STANDING = is.fields({
  risks: is.list(is.optional(is.each(['var', 'es'], is.number))),
  quantiles: is.numbers,
  covered: SAVED_POSITIONS,
  uncovered: SAVED_POSITIONS,
});
/** As much of an appraisal as it takes to test it. */
export type Standing = Saved<typeof SAVED_STANDING>;

export const NO_STANDING: Standing = { risks: [], quantiles: [], covered: [], uncovered: [] };

export function standingOf({ risks, quantiles, covered, uncovered }: Appraisal): Standing {
  return { risks, quantiles, covered, uncovered };
}

/** All that it was made for. */
export function heldBy({ covered, uncovered }: Pick<Standing, 'covered' | 'uncovered'>): Position[] {
  return [...covered, ...uncovered];
}

/** @param outlookOf Is given the positions that can be valued. */
export function appraise(
  lines: readonly Line[],
  outlookOf: (positions: readonly Position[]) => Outlook,
  shape: { readonly levels: readonly number[]; readonly horizons?: readonly number[]; readonly children: number },
): Appraisal {
  const positions = lines.flatMap(({ position }) => position ?? []);
  const outlook = outlookOf(positions);
  const [{ levels, children }, { history, stretchOf }] = [shape, outlook];
  const scenarios = history.scenarios(outlook);
  const isBlind = positions.length === 0 && !lines.every(isFlat);
  const risk = isBlind ? NO_RISK : riskOf(scenarios, positions, levels);
  const shares = new Map(positions.map((position, i) => [position, risk.contributions[i]]));
  const none = risk.risks.map((each) => each && 0);
  const contributionsOf = (own: readonly Line[]) => {
    const all = own.flatMap(({ position }) =>
      position && shares.get(position) ? [shares.get(position) as Figures] : [],
    );
    if (all.length === 0) return own.every(isFlat) ? none : [];
    return all.reduce((sum, each) => sum.map((figure, i) => (figure === undefined ? figure : figure + (each[i] ?? 0))));
  };
  const omissionOf = ({ position, fault }: Line) => {
    if (!position || shares.get(position)) return fault;
    const lacking = moversOf(scenarios, position).find(
      (each) => !scenarios.symbols.has(each) && !scenarios.standIns?.has(each),
    );
    return `${lacking} has ${history.symbols.get(lacking ?? '')?.latest ? 'too few returns' : 'had no return'}`;
  };
  const bySymbol = groupsOf(lines, ({ symbol }) => symbol);
  const byChild = children > 0 ? groupsOf(lines, ({ child }) => child) : undefined;
  const contractVars = varsOfContracts(bySymbol, scenarios, levels, risk);
  const symbols = [...bySymbol].map(([symbol, own]): SymbolAppraisal => {
    const valued = own.flatMap(({ position }) => position ?? []);
    return {
      symbol,
      amount: sumOf(valued, ({ amount }) => amount),
      contract: valued.at(0)?.contract,
      value: sumOf(own, ({ value }) => value),
      sensitivities: sensitivitiesOf(own),
      quantity: own.some(({ quantity, amount }) => quantity !== 0 || amount === 0)
        ? sumOf(own, ({ quantity }) => quantity)
        : undefined,
      isFlat: own.every(isFlat),
      isStandIn: valued.some((position) => coverOf(scenarios, position) === 'standIn'),
      omission: own.map(omissionOf).find((each) => each !== undefined),
      vars: own.every(isFlat)
        ? levels.map(() => 0)
        : (contractVars.get(symbol) ?? varsOf(valued, history, scenarios, levels, stretchOf)),
      contributions: contributionsOf(own),
    };
  });
  const covered = positions.filter((position) => shares.get(position));
  return {
    scenarios: risk.scenarios,
    risks: risk.risks,
    quantiles: risk.quantiles,
    sd: risk.sd,
    isCold: !scenarios.standIns,
    ...exposureOf(lines),
    symbols,
    children: Array.from({ length: children }, (_, child) => {
      const own = byChild?.get(child) ?? [];
      return { ...exposureOf(own), contributions: contributionsOf(own) };
    }),
    covered,
    ahead: risk.risks.some(Boolean) ? forecastsFrom(outlook, scenarios, covered, shape) : undefined,
    uncovered: positions.filter((position) => !shares.get(position)),
  };
}

/** Of the positions in one symbol. Its own forecast serves if that is for a whole period, and there is no rate. */
function varsOf(
  positions: readonly Position[],
  history: ScenarioHistory,
  scenarios: Scenarios,
  levels: readonly number[],
  stretchOf: Outlook['stretchOf'],
) {
  if (positions.length === 0) return [];
  const { symbol } = positions[0];
  const own = history.symbols.get(symbol);
  const [{ latest, finerThanPeriods } = {}, stretch] = [own, own ? stretchOf(own) : 1];
  if (!latest?.next || (latest.warmingUp && !scenarios.standIns?.has(symbol))) return [];
  if (finerThanPeriods || latest.warmingUp || positions.some(({ foreign }) => foreign))
    return riskOf(scenarios, positions, levels).risks.map((risk) => risk?.var);
  const position = { symbol, amount: sumOf(positions, ({ amount }) => amount) };
  return lossesAlone(position, latest.next, latest.isChange, levels, stretch);
}

/** By symbol of an option or a bond. One that is all that the portfolio holds has the portfolio's own. */
function varsOfContracts(
  bySymbol: ReadonlyMap<string, readonly Line[]>,
  scenarios: Scenarios,
  levels: readonly number[],
  whole: PortfolioRisk,
): Map<string, Figures> {
  const held = [...bySymbol.values()]
    .map((own) => own.flatMap(({ position }) => position ?? []))
    .filter(({ length }) => length > 0);
  const contracts = held.filter(([{ contract }]) => contract);
  const joint =
    held.length > 1 ? contracts.filter((own) => own.every((each) => coverOf(scenarios, each) === 'scenarios')) : [];
  const vars = new Map<string, Figures>(varsAlone(scenarios, joint, levels).map((own, i) => [joint[i][0].symbol, own]));
  for (const own of contracts) {
    if (vars.has(own[0].symbol)) continue;
    const { risks } = held.length > 1 ? riskOf(scenarios, own, levels) : whole;
    vars.set(
      own[0].symbol,
      risks.map((risk) => risk?.var),
    );
  }
  return vars;
}

function exposureOf(lines: readonly Line[]): Exposure {
  const underlyingOf = ({ position }: Line) =>
    position?.contract?.type === 'option' ? position.contract.underlying : undefined;
  const sizeOf = (line: Line) => (underlyingOf(line) === undefined ? line.value : (line.sensitivities?.delta ?? 0));
  const groups = [...groupsOf(lines, (line) => underlyingOf(line) ?? line.symbol).values()];
  const sizes = groups.map((own) => sumOf(own, sizeOf));
  return {
    value: sumOf(groups, (own) => sumOf(own, ({ value }) => value)),
    net: sumOf(sizes, (size) => size),
    gross: sumOf(sizes, Math.abs),
    sensitivities: sensitivitiesOf(lines),
  };
}

function sensitivitiesOf(lines: readonly Line[]): Sensitivities | undefined {
  return lines.reduce<Sensitivities | undefined>(
    (sum, { sensitivities }) => sensitivities && sensitivitiesTimes(sensitivities, 1, sum),
    undefined,
  );
}

function groupsOf<Key>(lines: readonly Line[], keyOf: (line: Line) => Key): Map<Key, Line[]> {
  const groups = new Map<Key, Line[]>();
  for (const line of lines) if (!groups.get(keyOf(line))?.push(line)) groups.set(keyOf(line), [line]);
  return groups;
}

function sumOf<T>(items: readonly T[], sizeOf: (item: T) => number): number {
  return items.reduce((sum, item) => sum + sizeOf(item), 0);
}
