// A portfolio's risk and exposure at one moment, in all, by symbol and by child.
import { is, type Saved } from '../../numerics/saved';
import type { HorizonForecasts, TestedHorizon } from '../horizon/horizon-tests';
import { isFlat } from './account';
import { forecastsFrom } from './history-horizons';
import type { Line } from './holdings';
import type { ProfitScore } from './profit-law';
import { coverOf, NO_RISK, type PortfolioRisk, riskOf } from './risk-of';
import type { Outlook, ScenarioHistory, Scenarios } from './scenarios';
import { factorsOf, lossesAlone, type Position, SAVED_POSITIONS } from './valuation';

/** By level, with undefined where there is no figure. */
type Figures = readonly (number | undefined)[];

export interface Exposure {
  readonly net: number;
  /** After each symbol is netted. */
  readonly gross: number;
}

export interface SymbolAppraisal {
  readonly symbol: string;
  /** As in `Position`. */
  readonly amount: number;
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
  const [{ levels, children }, { history, isSeasoned, stretchOf }] = [shape, outlook];
  const scenarios = history.scenarios(isSeasoned, stretchOf);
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
    const lacking = factorsOf(position).find((each) => !scenarios.symbols.has(each) && !scenarios.standIns?.has(each));
    return `${lacking} has ${history.symbols.get(lacking ?? '')?.latest ? 'too few returns' : 'had no return'}`;
  };
  const bySymbol = groupsOf(lines, ({ symbol }) => symbol);
  const byChild = children > 0 ? groupsOf(lines, ({ child }) => child) : undefined;
  const symbols = [...bySymbol].map(([symbol, own]): SymbolAppraisal => {
    const valued = own.flatMap(({ position }) => position ?? []);
    return {
      symbol,
      amount: sumOf(valued, ({ amount }) => amount),
      quantity: own.some(({ quantity, amount }) => quantity !== 0 || amount === 0)
        ? sumOf(own, ({ quantity }) => quantity)
        : undefined,
      isFlat: own.every(isFlat),
      isStandIn: valued.some((position) => coverOf(scenarios, position) === 'standIn'),
      omission: own.map(omissionOf).find((each) => each !== undefined),
      vars: own.every(isFlat) ? levels.map(() => 0) : varsOf(valued, history, scenarios, levels, stretchOf),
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
    ...exposureOf(bySymbol),
    symbols,
    children: Array.from({ length: children }, (_, child) => {
      const own = byChild?.get(child) ?? [];
      return { ...exposureOf(groupsOf(own, ({ symbol }) => symbol)), contributions: contributionsOf(own) };
    }),
    covered,
    ahead: risk.risks.some(Boolean) ? forecastsFrom(outlook, covered, shape) : undefined,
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

function exposureOf(bySymbol: ReadonlyMap<string, readonly Line[]>): Exposure {
  const values = [...bySymbol.values()].map((own) => sumOf(own, ({ value }) => value));
  return { net: sumOf(values, (value) => value), gross: sumOf(values, Math.abs) };
}

function groupsOf<Key>(lines: readonly Line[], keyOf: (line: Line) => Key): Map<Key, Line[]> {
  const groups = new Map<Key, Line[]>();
  for (const line of lines) if (!groups.get(keyOf(line))?.push(line)) groups.set(keyOf(line), [line]);
  return groups;
}

function sumOf<T>(items: readonly T[], sizeOf: (item: T) => number): number {
  return items.reduce((sum, item) => sum + sizeOf(item), 0);
}
