// Horizons as the records of symbols and of portfolios have them. The results share no object with their arguments.
import { isoTime } from '../ingest/time';
import type { HorizonRisk, TestedHorizon } from '../risk/horizon/horizon-tests';
import { byLevel, type EndedHorizon, type RiskRecord } from './records';

export function horizonsByLevel(
  keys: readonly string[],
  horizons: readonly HorizonRisk[] | undefined,
): Required<RiskRecord>['horizons'] {
  if (!horizons) return null;
  const copiesOf = ({ risks }: HorizonRisk) => risks.map((risk) => risk && { ...risk });
  return Object.fromEntries(horizons.map((each) => [each.periods, byLevel(keys, copiesOf(each)) ?? {}]));
}

export function testedByLevel<Result extends string>(
  keys: readonly string[],
  ended: readonly TestedHorizon[],
  result: Result,
): Record<string, EndedHorizon<Result>> | null {
  if (ended.length === 0) return null;
  const entries = ended.map(({ periods, fromMs, profit, spansClosure, tested, coverage }) => {
    const own = { spansClosure, tested: byLevel(keys, tested), coverage: byLevel(keys, coverage) };
    return [periods, { from: isoTime(fromMs), [result]: profit, ...own } as EndedHorizon<Result>] as const;
  });
  return Object.fromEntries(entries);
}
