// Zero rates in models where each is a straight line in the factors (Johannes and Polson 2006, section 5.2).
// A bond is worth exp(A - B·x), and the signs here follow from that. Rates are fractions a year, compounded continuously.

/** By tenor: the zero rate is `intercepts[i]` plus `slopes[k][i]` times each factor k. */
export interface Loadings {
  readonly intercepts: readonly number[];
  readonly slopes: readonly (readonly number[])[];
}

/** Under the risk-neutral measure. The short rate is the first factor, plus the second if there is one. */
export interface GaussianLaw {
  /** The first factor's drift is `drift - reversion * x1`. Its reversion may be zero or negative. */
  readonly drift: number;
  readonly reversion: number;
  /** How fast the second factor reverts: to the third, or without one to zero. */
  readonly secondReversion?: number | undefined;
  /** The third reverts as fast, to this multiple of the second. It is below 1, and 0 gives Nelson and Siegel's curves. */
  readonly feedback?: number | undefined;
  /** Of the factors' noise, per year. */
  readonly covariance: readonly (readonly number[])[];
  /** Normal jumps of the first factor. Their mean is part of `drift`. */
  readonly jumps?: { readonly rate: number; readonly mean: number; readonly sd: number } | undefined;
}

/** Under the risk-neutral measure: dr = (drift - reversion r) dt + sigma sqrt(r) dW. */
export interface SquareRootLaw {
  readonly drift: number;
  readonly reversion: number;
  readonly sigma: number;
}

/** Gauss and Legendre's five places between -1 and 1, each with its weight. */
const NODES = [
  [0, 128 / 225],
  ...[-1, 1].flatMap((side) =>
    [-1, 1].map((far) => [
      (side * Math.sqrt(5 + far * 2 * Math.sqrt(10 / 7))) / 3,
      (322 - far * 13 * Math.sqrt(70)) / 900,
    ]),
  ),
];
/** In years. The steps of an integral grow from the one to the other, since fast factors bend it only near zero. */
const [SHORTEST_STEP, LONGEST_STEP] = [0.02, 2];

function exposure(reversion: number, years: number): number {
  return reversion === 0 ? years : -Math.expm1(-reversion * years) / reversion;
}

/** B, by factor. */
function exposures({ reversion, secondReversion: pace, feedback }: GaussianLaw, years: number): number[] {
  const first = exposure(reversion, years);
  if (pace === undefined) return [first];
  if (feedback === undefined) return [first, exposure(pace, years)];
  // What a unit of the second factor, and one of the third, adds to the short rate after so long.
  const [time, root] = [pace * years, Math.sqrt(Math.abs(feedback))];
  const left = Math.exp(feedback < 0 ? -time : (root - 1) * time);
  const ofSecond = left * (feedback < 0 ? Math.cos(root * time) : (1 + Math.exp(-2 * root * time)) / 2);
  const ofThird = left * (feedback < 0 ? Math.sin(root * time) / root : exposure(2 * root, time));
  const third = (1 - ofSecond - ofThird) / (pace * (1 - feedback));
  return [first, third + ofThird / pace, third];
}

/**
 * A is integrated numerically. With jumps it has no closed form, and without them that loses its digits as a reversion
 * nears zero, where fits to real curves put it.
 * @param tenors In years, rising.
 */
export function gaussianLoadings(law: GaussianLaw, tenors: readonly number[]): Loadings {
  const { drift, covariance, jumps } = law;
  const slopeOfA = (years: number) => {
    const b = exposures(law, years);
    let slope = -drift * b[0];
    for (let i = 0; i < b.length; i++) for (let j = 0; j < b.length; j++) slope += (b[i] * covariance[i][j] * b[j]) / 2;
    if (!jumps?.rate) return slope;
    return slope + jumps.rate * (Math.expm1((b[0] * jumps.sd) ** 2 / 2 - b[0] * jumps.mean) + b[0] * jumps.mean);
  };
  let [from, a] = [0, 0];
  const intercepts = tenors.map((years) => {
    while (from < years) {
      const to = Math.min(from + Math.min(Math.max(from / 2, SHORTEST_STEP), LONGEST_STEP), years);
      const half = (to - from) / 2;
      for (const [place, weight] of NODES) a += half * weight * slopeOfA(from + half * (1 + place));
      from = to;
    }
    return -a / years;
  });
  return { intercepts, slopes: covariance.map((_, k) => tenors.map((years) => exposures(law, years)[k] / years)) };
}

/** Cox, Ingersoll and Ross 1985, eq. 23, divided through by exp(gamma years) so that nothing overflows. */
export function squareRootLoadings({ drift, reversion, sigma }: SquareRootLaw, tenors: readonly number[]): Loadings {
  const gamma = Math.hypot(reversion, Math.SQRT2 * sigma);
  // It is gamma less the reversion, without the cancellation of a small sigma.
  const excess = reversion > 0 ? (2 * sigma * sigma) / (gamma + reversion) : gamma - reversion;
  const shortfall = (years: number) => (excess * exposure(gamma, years)) / 2;
  return {
    intercepts: tenors.map((years) => (drift * (excess + (2 * Math.log1p(-shortfall(years))) / years)) / sigma ** 2),
    slopes: [tenors.map((years) => exposure(gamma, years) / (1 - shortfall(years)) / years)],
  };
}
