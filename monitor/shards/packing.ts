// Returns and outcomes cross between threads as arrays of doubles. Cloning them as objects would cost a third of computing them.
import { parameterNames } from '../../filter/catalogue';
import { byLimit, LIMIT_NAMES } from '../../risk/horizon/intraperiod';
import { POOL_MEMBERS } from '../../risk/pool';
import type { Settings } from '../settings';
import type { Outcome, ShardReturn } from './shard';

export interface PackedReturns {
  readonly symbols: readonly string[];
  readonly values: Float64Array<ArrayBuffer>;
}

export function packReturns(returns: readonly ShardReturn[]): PackedReturns {
  const values = new Float64Array(
    returns.flatMap(({ timeMs, value, range, noise, level, isChange }) => [
      timeMs,
      value,
      range,
      noise,
      level,
      Number(isChange),
    ]),
  );
  return { symbols: returns.map(({ symbol }) => symbol), values };
}

export function unpackReturns({ symbols, values }: PackedReturns): ShardReturn[] {
  let at = 0;
  const take = () => values[at++];
  return symbols.map((symbol) => ({
    symbol,
    timeMs: take(),
    value: take(),
    range: take(),
    noise: take(),
    level: take(),
    isChange: take() === 1,
  }));
}

/** Each part that may be undefined is led by a 1 or a 0. The two functions must visit the fields in the same order. */
export function packOutcomes(outcomes: readonly Outcome[], { model }: Settings): Float64Array<ArrayBuffer> {
  const names = parameterNames(model);
  const values: number[] = [];
  const has = <T>(part: T | undefined): part is T => values.push(part ? 1 : 0) > 0 && part !== undefined;
  for (const outcome of outcomes) {
    const { filtered, smoothed, score, next, gains, horizons, parameters, intervals, weights, scales } = outcome;
    if (has(filtered)) {
      const { volatility, volatilityLow, volatilityHigh, jumpProbability, effectiveSampleSize } = filtered;
      values.push(
        volatility,
        volatilityLow,
        volatilityHigh,
        jumpProbability,
        effectiveSampleSize,
        filtered.extra ?? NaN,
      );
    }
    if (has(smoothed)) values.push(smoothed.volatility, smoothed.jumpProbability, smoothed.extra ?? NaN);
    if (has(score)) {
      values.push(score.logLikelihood, score.pit);
      for (const risk of score.tested) values.push(risk.var, risk.es, risk.breach ? 1 : 0);
    }
    if (has(next)) {
      for (const risk of next.risks) values.push(risk.var, risk.es);
      values.push(next.scale);
    }
    if (has(gains)) values.push(...gains);
    if (has(horizons)) for (const risk of horizons.flat()) values.push(risk.var, risk.es);
    if (has(outcome.intraperiod)) {
      for (const { worst, touch } of outcome.intraperiod) {
        values.push(...worst.flatMap((risk) => [risk.var, risk.es]), ...LIMIT_NAMES.map((name) => touch[name]));
      }
    }
    if (has(parameters)) for (const name of names) values.push(parameters[name]);
    if (has(intervals)) {
      for (const interval of names.map((name) => (name in intervals ? intervals[name] : undefined))) {
        if (has(interval)) values.push(interval.mean, interval.sd, interval.low, interval.high);
      }
    }
    if (has(weights)) values.push(...weights);
    values.push(Number(outcome.warmingUp), scales.own, scales.expected, scales.next, Number(outcome.spansClosure));
  }
  return new Float64Array(values);
}

export function unpackOutcomes(values: Float64Array, { model, levels, horizons, intraperiod }: Settings): Outcome[] {
  const names = parameterNames(model);
  const outcomes: Outcome[] = [];
  let at = 0;
  const take = () => values[at++];
  const risks = () => levels.map(() => ({ var: take(), es: take() }));
  const interval = () => ({ mean: take(), sd: take(), low: take(), high: take() });
  while (at < values.length) {
    outcomes.push({
      filtered: take()
        ? {
            volatility: take(),
            volatilityLow: take(),
            volatilityHigh: take(),
            jumpProbability: take(),
            effectiveSampleSize: take(),
            extra: take(),
          }
        : undefined,
      smoothed: take() ? { volatility: take(), jumpProbability: take(), extra: take() } : undefined,
      score: take()
        ? {
            logLikelihood: take(),
            pit: take(),
            tested: levels.map(() => ({ var: take(), es: take(), breach: take() === 1 })),
          }
        : undefined,
      next: take() ? { risks: risks(), scale: take() } : undefined,
      gains: take() ? levels.map(take) : undefined,
      horizons: take() ? horizons.map(risks) : undefined,
      intraperiod: take() ? intraperiod?.periods.map(() => ({ worst: risks(), touch: byLimit(take) })) : undefined,
      parameters: take() ? Object.fromEntries(names.map((name) => [name, take()])) : undefined,
      intervals: take() ? Object.fromEntries(names.flatMap((name) => (take() ? [[name, interval()]] : []))) : undefined,
      weights: take() ? POOL_MEMBERS.map(take) : undefined,
      warmingUp: take() === 1,
      scales: { own: take(), expected: take(), next: take() },
      spansClosure: take() === 1,
    });
  }
  return outcomes;
}
