// What options and bonds make in scenarios. Each is valued afresh in every one, with its time shorter.
import { bondValue, paidBetween, paymentsAfter } from '../../../pricing/bond';
import { Curve, interpolate } from '../../../pricing/curve';
import { optionPricer } from '../../../pricing/option';
import { DAY_MS } from '../../intraday/trading-clock';
import type { Scaled, Scenarios } from '../scenarios';
import { growth } from '../valuation';
import { driversOf, scaledIn } from './drivers';
import { type Priced, type PricedBond, type PricedCurve, type PricedOption, YEAR_MS } from './terms';
import { lastingShare, TRADING_DAYS } from './volatility-moves';

/** The standard deviation of a day's change in the log of an implied volatility, as of the VIX. */
const VOLATILITY_OF_VOLATILITY = 0.07;

/** In the log of a volatility. It keeps a scenario that no linear response describes from ruling the ES. */
const LARGEST_CHANGE = 1.5;

/** The variance of a return's size, over that of the return. It is between a normal law's and a Laplace law's. */
const SIZE_VARIANCE = 0.45;

/** By symbol, and then by scenario. */
export interface ScenarioMoves {
  readonly count: number;
  readonly movesOf: (symbol: string) => Float64Array;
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
  const moves = { count: 1, movesOf };
  if (contract.type === 'bond') writeBonds(scenarios, [[contract, into]], moves);
  else {
    const days = Math.max(scaledIn(scenarios, contract.underlying).spanMs / DAY_MS, 1);
    const shock = -size * VOLATILITY_OF_VOLATILITY * Math.sqrt(days) * lastingShare(contract.years * TRADING_DAYS);
    new OptionMarket(scenarios, moves, shock).write(contract, into);
  }
  return into[0];
}

/** The prices and volatilities of the scenarios, which options share. */
class OptionMarket {
  private readonly known = new Map<string, Float64Array>();

  /** @param shock Given in the place of the changes in log volatility that follow from the underlyings' moves. */
  constructor(
    private readonly scenarios: Scenarios,
    private readonly moves: ScenarioMoves,
    private readonly shock?: number,
  ) {}

  write(option: PricedOption, into: Float64Array): void {
    const { underlying, spot, years, basis, worth } = option;
    const span = scaledIn(this.scenarios, underlying).spanMs / YEAR_MS;
    // It settles on the part of the move that comes before its expiry.
    const share = years < span ? Math.sqrt(years / span) : 1;
    const prices = this.ratiosOf(underlying, share);
    const priceAt = optionPricer(option, years - span);
    const rest = years > span ? basis : 0;
    this.writeVolatilities(option, into);
    for (let s = 0; s < into.length; s++) into[s] = Math.max(priceAt(spot * prices[s], into[s]) + rest, 0) - worth;
  }

  private writeVolatilities(option: PricedOption, into: Float64Array): void {
    const [{ volatilitySymbol: symbol, volatility }, { shock }] = [option, this];
    if (symbol === undefined)
      return shock === undefined ? this.writeResponses(option, into) : void into.fill(volatility * Math.exp(shock));
    const [{ isChange }, moves] = [scaledIn(this.scenarios, symbol), this.movesOf(symbol)];
    const ratios = this.ratiosOf(symbol, 1);
    for (let s = 0; s < into.length; s++) into[s] = isChange ? volatility + moves[s] / 100 : volatility * ratios[s];
  }

  /** The noise is the underlying's move in another scenario, with alternate signs. Each option takes its own from yet another. */
  private writeResponses(option: PricedOption, into: Float64Array): void {
    const { underlying, volatility, response, dayScale, strike, sign, years, clockMs } = option;
    const [moves, count] = [this.movesOf(underlying), into.length];
    const sizes = this.kept(`sizes ${underlying}`, () => {
      const mean = moves.reduce((sum, move) => sum + Math.abs(move), 0) / count;
      return moves.map((move) => Math.abs(move) - mean);
    });
    const [{ slope }, { scale }] = [response, scaledIn(this.scenarios, underlying)];
    // Over several days, the size of their sum says little of the size of each. The rest of that term is noise.
    const tied = scale > dayScale ? dayScale / scale : 1;
    const bend = tied * response.bend;
    const noise = Math.hypot(response.noise, response.bend * Math.sqrt((1 - tied * tied) * SIZE_VARIANCE));
    const own = scale > 0 ? response.own / scale : 0;
    const name =
      Math.round(Math.abs(1e7 * Math.log(strike) + 100 * sign)) +
      Math.abs(Math.round((clockMs + years * YEAR_MS) / DAY_MS));
    for (let s = 0, shared = count >> 1, apart = (count >> 3) + (name % (count >> 2)); s < count; s++) {
      const chance = noise * moves[shared] + own * moves[apart];
      const change = slope * moves[s] + bend * sizes[s] + (s & 1 ? -chance : chance);
      into[s] = volatility * Math.exp(Math.min(change, LARGEST_CHANGE));
      if (++shared === count) shared = 0;
      if (++apart === count) apart = 0;
    }
  }

  /** Of its price after a share of each move to that before. */
  private ratiosOf(symbol: string, share: number): Float64Array {
    return this.kept(`${share} ${symbol}`, () => this.movesOf(symbol).map((move) => 1 + growth(share * move)));
  }

  private movesOf(symbol: string): Float64Array {
    return this.kept(`moves ${symbol}`, () => this.moves.movesOf(symbol));
  }

  private kept(key: string, make: () => Float64Array): Float64Array {
    let values = this.known.get(key);
    if (!values) this.known.set(key, (values = make()));
    return values;
  }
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
  { count, movesOf }: ScenarioMoves,
): Float64Array[] {
  const places = drivers.map((symbol) => years[symbols.indexOf(symbol)]);
  const [moves, scales] = [drivers.map(movesOf), drivers.map((symbol) => scaledIn(scenarios, symbol).scale)];
  return symbols.map((symbol, i) => {
    if (drivers.includes(symbol)) return moves[drivers.indexOf(symbol)];
    const own: Scaled | undefined = scenarios.symbols.get(symbol) ?? scenarios.standIns?.get(symbol);
    const usual = interpolate(places, scales, years[i]);
    const ratio = own && ages[i] > 0 && own.scale > 0 && usual > 0 ? own.scale / usual : 1;
    const result = new Float64Array(count);
    for (const [j, driver] of drivers.entries()) {
      const alone = drivers.map((each) => Number(each === driver));
      const weight = ratio * interpolate(places, alone, years[i]);
      if (weight !== 0) for (let s = 0; s < count; s++) result[s] += weight * moves[j][s];
    }
    return result;
  });
}
