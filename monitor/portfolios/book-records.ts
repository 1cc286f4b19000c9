import type { Coverage } from '../../risk/backtest/traffic-light';
import {
  type Appraisal,
  type Exposure,
  heldBy,
  type PeriodOutcome,
  type SymbolAppraisal,
} from '../../risk/portfolio/appraisal';
import type { DayOutcome } from '../../risk/portfolio/book-day';
import { valuers } from '../../risk/portfolio/contracts/load';
import { inputsOf, NO_SENSITIVITIES } from '../../risk/portfolio/contracts/terms';
import { horizonsByLevel, testedByLevel } from '../horizon-records';
import { byLevel, type PortfolioRecord, type RevaluationRecord } from '../records';
import { leadingLevel } from '../settings/alerts';
import type { PortfolioSettings } from '../settings/portfolios';
import type { Settings } from '../settings/settings';

/** Makes one portfolio's records. They share no object with its state. */
export class BookRecords {
  private readonly keys: readonly string[];
  /** The place of the level that the limit is on. */
  private readonly watched: number;
  private readonly hasHorizons: boolean;
  private readonly hasContracts: boolean;

  constructor(
    private readonly own: PortfolioSettings,
    { levels, horizons, rules, contracts }: Settings,
  ) {
    this.keys = levels.map(String);
    this.hasHorizons = horizons.length > 0;
    this.hasContracts = contracts.size > 0;
    this.watched = levels.indexOf(rules?.level ?? leadingLevel(levels));
  }

  period(
    time: string,
    outcome: PeriodOutcome,
    coverage: readonly (Coverage | undefined)[],
    today?: DayOutcome,
  ): PortfolioRecord {
    const { pnl, actualPnl, tested, current, next } = outcome;
    const rates = heldBy(next).flatMap(({ foreign }) => foreign?.rates.map(({ symbol }) => symbol) ?? []);
    return {
      type: 'portfolio',
      portfolio: this.own.name,
      time,
      pnl: pnl ?? null,
      actualPnl,
      pit: outcome.pit ?? null,
      carried: [...new Set([...next.symbols.flatMap(pricesBehind), ...rates])].filter((each) => !current.has(each)),
      tested: byLevel(this.keys, tested),
      coverage: byLevel(this.keys, coverage),
      ...(this.hasHorizons && { testedHorizons: testedByLevel(this.keys, outcome.ended, 'pnl') }),
      ...this.figuresOf(next, today?.next),
      ...(today && {
        today: {
          pnl: today.pnl ?? null,
          actualPnl: today.actualPnl,
          tested: byLevel(
            this.keys,
            today.tested.map((risk) => risk && { ...risk }),
          ),
          ...this.forecastOf(today.next),
        },
      }),
    };
  }

  revaluation(time: string, next: Appraisal, today: Appraisal | undefined): RevaluationRecord {
    const record = { type: 'revaluation', portfolio: this.own.name, time, ...this.figuresOf(next, today) } as const;
    return today ? { ...record, today: this.forecastOf(today) } : record;
  }

  private forecastOf(appraisal: Appraisal) {
    return {
      next: byLevel(
        this.keys,
        appraisal.risks.map((risk) => risk && { ...risk }),
      ),
      excluded: namesOf(appraisal, ({ omission }) => omission !== undefined),
      standIns: namesOf(appraisal, ({ isStandIn }) => isStandIn),
    };
  }

  /** @param limited What the limit is on. */
  private figuresOf(next: Appraisal, limited = next) {
    const [{ keys }, { currency = null, limit, children }] = [this, this.own];
    const [{ excluded, standIns, next: risks }, watched] = [this.forecastOf(next), limited.risks.at(this.watched)];
    return {
      currency,
      warmingUp: next.risks.length === 0,
      scenarios: next.scenarios,
      excluded,
      standIns,
      ...this.exposureOf(next),
      limitUsed: watched && limit !== undefined ? watched.var / limit : null,
      next: risks,
      nextSd: risks && (next.sd ?? null),
      ...(this.hasHorizons && { horizons: horizonsByLevel(keys, next.ahead?.horizons) }),
      positions: next.symbols.map((own) => ({
        symbol: own.symbol,
        amount: own.contract ? own.value : own.amount,
        quantity: own.quantity ?? null,
        var: byLevel(keys, own.vars),
        contribution: byLevel(keys, own.contributions),
        ...own.sensitivities,
        ...valuationOf(own),
      })),
      children: next.children.map((each, i) => ({
        portfolio: children[i],
        ...this.exposureOf(each),
        contribution: byLevel(keys, each.contributions),
      })),
    };
  }

  private exposureOf({ value, net, gross, sensitivities = NO_SENSITIVITIES }: Exposure) {
    return { value, gross, net, ...(this.hasContracts && sensitivities) };
  }
}

function valuationOf({ contract, amount }: SymbolAppraisal) {
  if (!contract) return undefined;
  const price = valuers().quoteOf(contract);
  if (contract.type === 'bond') return { price, accrued: amount * valuers().accruedOn(contract) };
  return { price, volatility: contract.volatility, volatilitySource: contract.source };
}

/** The symbols that it stands at the last price of, if they have had no new one. */
function pricesBehind({ symbol, isFlat, contract }: SymbolAppraisal): readonly string[] {
  if (!contract) return isFlat ? [] : [symbol];
  const hasOldQuote = contract.type === 'option' && contract.source === 'quote' && !contract.isQuoted;
  return hasOldQuote ? [symbol, ...inputsOf(contract)] : inputsOf(contract);
}

function namesOf({ symbols }: Appraisal, holds: (each: SymbolAppraisal) => boolean): string[] {
  return symbols.filter(holds).map(({ symbol }) => symbol);
}
