// What options and bonds make in scenarios. Each is valued afresh in every one, with its time shorter.
import { bondValue, paidBetween, paymentsAfter } from '../../../pricing/bond';
import { Curve, interpolate } from '../../../pricing/curve';
import { optionPricer } from '../../../pricing/option';
import { toVolatilityRatios } from '../profit-volatility';
import type { Scaled, Scenarios } from '../scenarios';
import { growth } from '../valuation';
import { driversOf, scaledIn } from './drivers';
import { type Priced, type PricedBond, type PricedCurve, type PricedOption, YEAR_MS } from './terms';

/** The standard deviation of a day's change in the log of an implied volatility, as of the VIX. */
const VOLATILITY_OF_VOLATILITY = 0.07;

/** By symbol, and then by scenario. */
export interface ScenarioMoves {
  readonly count: number;
  movesOf(symbol: string): Float64Array;
  /** Those of the past periods themselves, at the period's scale, and the factor that brought them to it. */
  pastOf(symbol: string): { readonly moves: Float64Array; readonly stretch: number };
}

/** @param longest The most years that it will be asked for. */
export function curveOf(curve: PricedCurve, longest: number): Curve {
  return new Curve(curve, longest).fit(curve.yields);
}

/** Of one unit of each, by scenario, with what it pays in the period. */
export function changesIn(
  scenarios: Scenarios,
  contracts: readonly Priced[],
  moves: ScenarioMoves,
): Map<Priced, Float64Array> {
  const [{ count }, distinct] = [moves, [...new Set(contracts)]];
  const all = new Float64Array(distinct.length * count);
  const changes = new Map(distinct.map((each, i) => [each, all.subarray(i * count, (i + 1) * count)]));
  const market = new OptionMarket(scenarios, moves);
  const curves = new Map<string, [PricedBond, Float64Array][]>();
  for (const [contract, into] of changes) {
    if (contract.type === 'option') market.write(contract, into);
    else {
      const key = JSON.stringify(contract.curve);
      if (!curves.get(key)?.push([contract, into])) curves.set(key, [[contract, into]]);
    }
  }
  for (const bonds of curves.values()) writeBonds(scenarios, bonds, moves);
  return changes;
}

/** Of one unit, when all that it depends on moves by so many scales against a buyer. */
export function changeAgainst(scenarios: Scenarios, contract: Priced, size: number): number {
  const into = new Float64Array(1);
  const signOf = (symbol: string) =>
    contract.type === 'bond' ? 1 : symbol === contract.underlying ? -contract.sign : -1;
  const movesOf = (symbol: string) => Float64Array.of(signOf(symbol) * size * scaledIn(scenarios, symbol).scale);
  const moves = { count: 1, movesOf, pastOf: () => ({ moves: into, stretch: 0 }) };
  if (contract.type === 'bond') writeBonds(scenarios, [[contract, into]], moves);
  else {
    const days = (365 * scaledIn(scenarios, contract.underlying).spanMs) / YEAR_MS;
    const shock = -size * VOLATILITY_OF_VOLATILITY * Math.sqrt(Math.max(days, 1));
    new OptionMarket(scenarios, moves, Float64Array.of(shock)).write(contract, into);
  }
  return into[0];
}

/** The prices and volatilities of the scenarios, which options share. */
class OptionMarket {
  private readonly known = new Map<string, Float64Array>();

  /** @param shocks Given in the place of those that the underlyings' past has. */
  constructor(
    private readonly scenarios: Scenarios,
    private readonly moves: ScenarioMoves,
    private readonly shocks?: Float64Array,
  ) {}

  write(option: PricedOption, into: Float64Array): void {
    const { underlying, spot, volatility, years, basis, worth } = option;
    const span = scaledIn(this.scenarios, underlying).spanMs / YEAR_MS;
    // It settles on the part of the move that comes before its expiry.
    const share = years < span ? Math.sqrt(years / span) : 1;
    const prices = this.kept(`${share} ${underlying}`, () =>
      this.moves.movesOf(underlying).map((move) => 1 + growth(share * move)),
    );
    const priceAt = optionPricer(option, years - span);
    const [volatilityIn, rest] = [this.volatilities(option), years > span ? basis : 0];
    for (let s = 0; s < into.length; s++)
      into[s] = Math.max(priceAt(spot * prices[s], volatilityIn(volatility, s)) + rest, 0) - worth;
  }

  private volatilities({ underlying, volatilitySymbol, response }: PricedOption): (now: number, s: number) => number {
    if (volatilitySymbol === undefined) {
      const shocks = this.shocks ?? this.kept(`shocks ${underlying}`, () => shocksOf(this.moves.pastOf(underlying)));
      return (now, s) => now * Math.exp(response * shocks[s]);
    }
    const moves = this.moves.movesOf(volatilitySymbol);
    if (scaledIn(this.scenarios, volatilitySymbol).isChange) return (now, s) => now + moves[s] / 100;
    const ratios = this.kept(`1 ${volatilitySymbol}`, () => moves.map((move) => 1 + growth(move)));
    return (now, s) => now * ratios[s];
  }

  private kept(key: string, make: () => Float64Array): Float64Array {
    let values = this.known.get(key);
    if (!values) this.known.set(key, (values = make()));
    return values;
  }
}

/** By past period, the change that its return made in the log of the symbol's own volatility. */
function shocksOf({ moves, stretch }: ReturnType<ScenarioMoves['pastOf']>): Float64Array {
  const ratios = moves.slice();
  toVolatilityRatios(ratios);
  return ratios.map((ratio, s) => stretch * Math.log(ratio / (s + 1 < ratios.length ? ratios[s + 1] : 1)));
}

/** They are on one curve, which is fitted once for each scenario. */
function writeBonds(scenarios: Scenarios, bonds: readonly [PricedBond, Float64Array][], moves: ScenarioMoves): void {
  const [[first]] = bonds;
  const drivers = driversOf(scenarios, first);
  const spanMs = Math.max(...drivers.map((symbol) => scaledIn(scenarios, symbol).spanMs));
  const later = bonds.map(([bond, into]) => {
    const payments = paymentsAfter(bond, bond.clockMs + spanMs);
    return { bond, into, payments, rest: paidBetween(bond, paymentsAfter(bond, bond.clockMs), payments) - bond.worth };
  });
  const curve = new Curve(first.curve, Math.max(...later.map(({ bond, payments }) => payments.count / bond.frequency)));
  const tenors = tenorMoves(scenarios, first.curve, drivers, moves);
  const yields = new Float64Array(tenors.length);
  for (let s = 0; s < moves.count; s++) {
    for (let i = 0; i < yields.length; i++) yields[i] = first.curve.yields[i] + tenors[i][s] / 100;
    curve.fit(yields);
    for (const { bond, into, payments, rest } of later) into[s] = bondValue(bond, payments, curve) + rest;
  }
}

/** By tenor, in points. One that is no driver moves as the drivers do there, at its own scale if it has one and is not missing. */
export function tenorMoves(
  scenarios: Scenarios,
  { years, symbols, ages }: PricedCurve,
  drivers: readonly string[],
  { count, movesOf }: Pick<ScenarioMoves, 'count' | 'movesOf'>,
): Float64Array[] {
  const places = drivers.map((symbol) => years[symbols.indexOf(symbol)]);
  const [moves, scales] = [drivers.map(movesOf), drivers.map((symbol) => scaledIn(scenarios, symbol).scale)];
  return symbols.map((symbol, i) => {
    if (drivers.includes(symbol)) return moves[drivers.indexOf(symbol)];
    const own: Scaled | undefined = scenarios.symbols.get(symbol) ?? scenarios.standIns?.get(symbol);
    const usual = interpolate(places, scales, years[i]);
    const ratio = own && ages[i] > 0 && own.scale > 0 && usual > 0 ? own.scale / usual : 1;
    const result = new Float64Array(count);
    drivers.forEach((_, j) => {
      const weight =
        ratio *
        interpolate(
          places,
          drivers.map((__, k) => Number(k === j)),
          years[i],
        );
      if (weight !== 0) for (let s = 0; s < count; s++) result[s] += weight * moves[j][s];
    });
    return result;
  });
}
