import { clamp } from '../../numerics/clamp';
import { is, type Saved, stored } from '../../numerics/saved';
import type { Parameters } from '../family';
import type { SmoothedMoments } from '../moments';
import type { Taught } from './learner';

type Name = keyof Parameters;

/** What one period says of one parameter, in the coordinate that it is learned in. */
interface Lesson {
  readonly score: number;
  /** About what the returns alone hold, which is far less than the path of h would. */
  readonly information: number;
  /** Of its prior. */
  readonly sd: number;
}

interface Coordinate {
  readonly of: (value: number) => number;
  readonly value: (coordinate: number) => number;
}

const plain = (lowest = -Infinity, highest = Infinity): Coordinate => ({
  of: (value) => value,
  value: (coordinate) => clamp(coordinate, lowest, highest),
});
const logarithmic = (lowest: number, highest: number): Coordinate => ({
  of: Math.log,
  value: (coordinate) => clamp(Math.exp(coordinate), lowest, highest),
});

const COORDINATES: Partial<Record<Name, Coordinate>> = {
  nu: { of: (nu) => 1 / nu, value: (inverse) => 1 / clamp(inverse, 1 / 128, 1 / 2.5) },
  lagMean: plain(-0.9, 0.9),
  levelPower: plain(-1, 2),
  volatilityJumpRate: logarithmic(1e-4, 0.2),
  volatilityJumpMean: plain(-3, 3),
  volatilityJumpSd: logarithmic(0.05, 2),
  varianceJump: logarithmic(1e-60, 1e24),
};

/** In its own standard deviations, no parameter moves further than this in one period. */
const LARGEST_STEP = 0.5;
/** Periods. The level's effect on the variance is learned from its distance from a mean over this many. */
const LEVEL_MEMORY = 500;

const SAVED = stored('extension', {
  held: is.byName(is.number),
  periods: is.number,
  meanLogLevel: is.number,
  latestLogLevel: is.number,
});

/**
 * The part of online EM that learns an extension's own parameters. They have no closed M step, so each takes one
 * Newton step on its smoothed score, over-relaxed as the other statistics are.
 */
export class ExtensionAscent {
  /** By parameter: the information so far. */
  private held: Partial<Record<Name, number>> = {};
  private periods = 0;
  private meanLogLevel = 0;
  private latestLogLevel = 0;

  /** @param head How many periods the centre counts as. */
  constructor(
    private readonly memory: number,
    private readonly head: number,
  ) {}

  /** `current`, with the extension's parameters moved on. */
  step(current: Parameters, centre: Parameters, moments: SmoothedMoments, period: Taught): Parameters {
    const next = { ...current };
    for (const [name, lesson] of Object.entries(this.lessons(moments, period)) as [Name, Lesson][]) {
      const { of, value } = COORDINATES[name] ?? plain();
      const [now, origin] = [of(current[name] ?? 0), of(centre[name] ?? 0)];
      // A rate or a size of zero switches its feature off.
      if (!Number.isFinite(origin)) continue;
      const before = this.held[name] ?? this.head * lesson.information;
      const prior = lesson.sd ** -2;
      const precision = prior + (this.held[name] = before * (1 - 1 / this.memory) + lesson.information);
      const largest = LARGEST_STEP / Math.sqrt(precision);
      next[name] = value(
        now + clamp((lesson.score - (prior * (now - origin)) / this.memory) / precision, -largest, largest),
      );
    }
    return next;
  }

  save(): Saved<typeof SAVED> {
    const { held, periods, meanLogLevel, latestLogLevel } = this;
    return { held, periods, meanLogLevel, latestLogLevel };
  }

  restore(saved: unknown): void {
    const own = SAVED(saved);
    this.held = own.held;
    this.periods = own.periods;
    this.meanLogLevel = own.meanLogLevel;
    this.latestLogLevel = own.latestLogLevel;
  }

  private lessons(moments: SmoothedMoments, { parameters, regressors }: Taught): Partial<Record<Name, Lesson>> {
    const { scores } = moments;
    const { sigma, jumpRate, volatilityJumpRate: rate, volatilityJumpSd = 0 } = parameters;
    if (!scores) return {};
    if (regressors) return this.heavyLessons(moments, scores, parameters, regressors);
    if (rate === undefined) return { varianceJump: { score: scores.logJump, information: 0.5 * jumpRate, sd: 1 } };
    const whole = sigma ** 2 + volatilityJumpSd ** 2;
    return {
      volatilityJumpRate: { score: scores.logRate, information: 0.08 * rate, sd: 0.8 },
      volatilityJumpMean: { score: scores.mean, information: 0.4 * rate, sd: 0.5 },
      volatilityJumpSd: { score: scores.logSd, information: 0.12 * rate * (1 + whole), sd: 0.5 },
    };
  }

  private heavyLessons(
    moments: SmoothedMoments,
    scores: Readonly<Record<string, number>>,
    { kappa, theta, sigma, nu = Infinity, levelBase }: Parameters,
    { previous, value, level }: NonNullable<Taught['regressors']>,
  ): Partial<Record<Name, Lesson>> {
    const unit = Math.exp(theta / 2);
    const onMean = (regressor: number, sd: number) => ({
      score: (moments.shockOverVolatility * regressor) / unit,
      information: moments.precision * (regressor / unit) ** 2,
      sd,
    });
    // Returns show only the slow part of h's innovations: about sigma / 3 of a series of independent ones.
    const floored = Math.max(sigma, 0.05);
    const lessons = {
      nu: { score: (scores.logHeaviness * nu * nu) / (nu - 2), information: 0.8, sd: 0.08 },
      lagMean: onMean(previous, 0.1),
      lagVariance: {
        score: (moments.innovation * value) / floored ** 2,
        information: (value * value) / (3 * floored),
        sd: 0.05 / unit,
      },
    };
    if (levelBase === undefined) return lessons;

    const logLevel = Math.log(level / levelBase);
    const change = this.periods++ > 0 ? logLevel - this.latestLogLevel : 0;
    this.latestLogLevel = logLevel;
    this.meanLogLevel += (logLevel - this.meanLogLevel) / Math.min(this.periods, LEVEL_MEMORY);
    const distance = logLevel - this.meanLogLevel;
    const slow = (2 * distance * kappa) ** 2 / (floored ** 2 + 2.5 * kappa ** 2);
    return {
      ...lessons,
      levelMean: onMean(level - levelBase, (0.1 * unit) / level),
      levelPower: { score: scores.logScale * distance, information: slow + (4 * change ** 2) / (3 * floored), sd: 0.5 },
    };
  }
}
