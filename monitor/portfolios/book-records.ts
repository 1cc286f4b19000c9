import type { Coverage } from '../../risk/backtest/traffic-light';
import type { Appraisal, Exposure, SymbolAppraisal } from '../../risk/portfolio/appraisal';
import type { PeriodOutcome } from '../../risk/portfolio/portfolio';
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

  constructor(
    private readonly own: PortfolioSettings,
    { levels, horizons, rules }: Settings,
  ) {
    this.keys = levels.map(String);
    this.hasHorizons = horizons.length > 0;
    this.watched = levels.indexOf(rules?.level ?? leadingLevel(levels));
  }

  period(time: string, outcome: PeriodOutcome, coverage: readonly (Coverage | undefined)[]): PortfolioRecord {
    const { pnl, actualPnl, tested, current, next } = outcome;
    const rates = [...next.covered, ...next.uncovered].flatMap(
      ({ foreign }) => foreign?.rates.map(({ symbol }) => symbol) ?? [],
    );
    return {
      type: 'portfolio',
      portfolio: this.own.name,
      time,
      pnl: pnl ?? null,
      actualPnl,
      carried: [...new Set([...namesOf(next, ({ isFlat }) => !isFlat), ...rates])].filter((each) => !current.has(each)),
      tested: byLevel(this.keys, tested),
      coverage: byLevel(this.keys, coverage),
      ...(this.hasHorizons && { testedHorizons: testedByLevel(this.keys, outcome.ended, 'pnl') }),
      ...this.figuresOf(next),
    };
  }

  revaluation(time: string, next: Appraisal): RevaluationRecord {
    return { type: 'revaluation', portfolio: this.own.name, time, ...this.figuresOf(next) };
  }

  private figuresOf(next: Appraisal) {
    const [{ keys }, { currency = null, limit, children }] = [this, this.own];
    const risks = next.risks.map((risk) => risk && { ...risk });
    const watched = risks.at(this.watched);
    return {
      currency,
      warmingUp: risks.length === 0,
      scenarios: next.scenarios,
      excluded: namesOf(next, ({ omission }) => omission !== undefined),
      standIns: namesOf(next, ({ isStandIn }) => isStandIn),
      ...exposureOf(next),
      limitUsed: watched && limit !== undefined ? watched.var / limit : null,
      next: byLevel(keys, risks),
      ...(this.hasHorizons && { horizons: horizonsByLevel(keys, next.ahead?.horizons) }),
      positions: next.symbols.map(({ symbol, amount, quantity = null, vars, contributions }) => ({
        symbol,
        amount,
        quantity,
        var: byLevel(keys, vars),
        contribution: byLevel(keys, contributions),
      })),
      children: next.children.map((each, i) => ({
        portfolio: children[i],
        ...exposureOf(each),
        contribution: byLevel(keys, each.contributions),
      })),
    };
  }
}

function exposureOf({ net, gross }: Exposure) {
  return { value: net, gross, net };
}

function namesOf({ symbols }: Appraisal, holds: (each: SymbolAppraisal) => boolean): string[] {
  return symbols.filter(holds).map(({ symbol }) => symbol);
}
