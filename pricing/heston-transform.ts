// The transform of the log price under Heston's variance with double jumps (Duffie, Pan and Singleton 2000, section 4).

/** Risk-neutral. Rates and variances are per unit of time, which may be any, so long as the expiry is in it too. */
export interface HestonModel {
  readonly kappa: number;
  readonly longVariance: number;
  readonly sigma: number;
  readonly rho: number;
  readonly jumpRate: number;
  /** A jump adds an exponential rise of mean `varianceJump` to the variance, and a normal to the log price. */
  readonly varianceJump: number;
  /** That normal's mean is `jumpMean` plus `jumpSlope` times the rise. */
  readonly jumpMean: number;
  readonly jumpSlope: number;
  readonly jumpSd: number;
}

/** Below this squared size, log(1 + y) / y is taken from its series. */
const SMALL = 1e-8;

/**
 * For X the log of the price at expiry over its forward, and v the variance now, E exp(z X) = exp(A + B v). `at` sets A
 * and B, so that it allocates nothing. Complex numbers are pairs such as `aRe` and `aIm`.
 */
export class HestonTransform {
  aRe = NaN;
  aIm = NaN;
  bRe = NaN;
  bIm = NaN;
  private ratioRe = NaN;
  private ratioIm = NaN;
  /** The mean simple return of a jump, which the drift makes up for. */
  private readonly meanJump: number;

  constructor(
    private readonly model: HestonModel,
    private readonly time: number,
  ) {
    const { jumpMean, jumpSd, jumpSlope, varianceJump } = model;
    const rest = 1 - jumpSlope * varianceJump;
    this.meanJump = rest > 0 ? Math.exp(jumpMean + (jumpSd * jumpSd) / 2) / rest - 1 : NaN;
  }

  /** In the form whose logarithms cross no branch (Albrecher and others 2007), and which never divides by sigma. */
  at(zRe: number, zIm: number): void {
    const { time, model } = this;
    const { kappa, longVariance, sigma, rho, jumpRate } = model;
    const square = sigma * sigma;
    // w = z^2 - z, beta = kappa - rho sigma z, d = sqrt(beta^2 - sigma^2 w)
    const wRe = zRe * zRe - zIm * zIm - zRe;
    const wIm = (2 * zRe - 1) * zIm;
    const betaRe = kappa - rho * sigma * zRe;
    const betaIm = -rho * sigma * zIm;
    const ddRe = betaRe * betaRe - betaIm * betaIm - square * wRe;
    const ddIm = 2 * betaRe * betaIm - square * wIm;
    const larger = Math.sqrt((Math.sqrt(ddRe * ddRe + ddIm * ddIm) + Math.abs(ddRe)) / 2);
    const dRe = ddRe >= 0 ? larger : Math.abs(ddIm) / (2 * larger);
    const dIm = ddRe >= 0 ? ddIm / (2 * larger) : ddIm < 0 ? -larger : larger;
    // r = w / (beta + d), which B tends to, and f = (1 - exp(-d T)) / d
    const sum = (betaRe + dRe) * (betaRe + dRe) + (betaIm + dIm) * (betaIm + dIm);
    const rRe = (wRe * (betaRe + dRe) + wIm * (betaIm + dIm)) / sum;
    const rIm = (wIm * (betaRe + dRe) - wRe * (betaIm + dIm)) / sum;
    const decay = Math.exp(-dRe * time);
    const goneRe = 1 - decay * Math.cos(dIm * time);
    const goneIm = decay * Math.sin(dIm * time);
    const fRe = (goneRe * dRe + goneIm * dIm) / (dRe * dRe + dIm * dIm);
    const fIm = (goneIm * dRe - goneRe * dIm) / (dRe * dRe + dIm * dIm);
    // s = r f, y = sigma^2 s / 2, B = w f / (2 (1 + y)), A = kappa theta (r T - s log(1 + y) / y)
    const sRe = rRe * fRe - rIm * fIm;
    const sIm = rRe * fIm + rIm * fRe;
    const yRe = (square * sRe) / 2;
    const yIm = (square * sIm) / 2;
    const topRe = wRe * fRe - wIm * fIm;
    const topIm = wRe * fIm + wIm * fRe;
    const bottom = 2 * ((1 + yRe) * (1 + yRe) + yIm * yIm);
    this.bRe = (topRe * (1 + yRe) + topIm * yIm) / bottom;
    this.bIm = (topIm * (1 + yRe) - topRe * yIm) / bottom;
    this.setLogRatio(yRe, yIm);
    this.aRe = kappa * longVariance * (rRe * time - sRe * this.ratioRe + sIm * this.ratioIm);
    this.aIm = kappa * longVariance * (rIm * time - sRe * this.ratioIm - sIm * this.ratioRe);
    if (jumpRate === 0) return;

    // With m the mean rise, c = 1 - m slope z and p = c - m r, the integral of 1 / (c - m B) up to the expiry is
    // (T - n log(1 + x) / x) / p, where n = m s / c and x = y - m w f / (2 c).
    const { varianceJump: m, jumpMean, jumpSlope, jumpSd } = model;
    const cRe = 1 - m * jumpSlope * zRe;
    const cIm = -m * jumpSlope * zIm;
    const share = m / (cRe * cRe + cIm * cIm);
    const nRe = share * (sRe * cRe + sIm * cIm);
    const nIm = share * (sIm * cRe - sRe * cIm);
    this.setLogRatio(yRe - (share * (topRe * cRe + topIm * cIm)) / 2, yIm - (share * (topIm * cRe - topRe * cIm)) / 2);
    const restRe = time - nRe * this.ratioRe + nIm * this.ratioIm;
    const restIm = -nRe * this.ratioIm - nIm * this.ratioRe;
    const pRe = cRe - m * rRe;
    const pIm = cIm - m * rIm;
    const integralRe = (restRe * pRe + restIm * pIm) / (pRe * pRe + pIm * pIm);
    const integralIm = (restIm * pRe - restRe * pIm) / (pRe * pRe + pIm * pIm);
    const size = Math.exp(jumpMean * zRe + (jumpSd * jumpSd * (zRe * zRe - zIm * zIm)) / 2);
    const angle = (jumpMean + jumpSd * jumpSd * zRe) * zIm;
    const normalRe = size * Math.cos(angle);
    const normalIm = size * Math.sin(angle);
    this.aRe += jumpRate * (normalRe * integralRe - normalIm * integralIm - time * (1 + this.meanJump * zRe));
    this.aIm += jumpRate * (normalRe * integralIm + normalIm * integralRe - time * this.meanJump * zIm);
  }

  /** log E exp(z X) for a real z outside 0 to 1. It is infinite from some time on (Andersen and Piterbarg 2007). */
  logMoment(z: number, variance: number): number {
    const { kappa, sigma, rho, jumpRate, varianceJump, jumpSlope } = this.model;
    const beta = kappa - rho * sigma * z;
    const dd = beta * beta - sigma * sigma * (z * z - z);
    const d = Math.sqrt(Math.abs(dd));
    const explosion =
      dd < 0 ? (2 * Math.atan2(d, -beta)) / d : beta < 0 ? Math.log((beta - d) / (beta + d)) / d : Infinity;
    if (!(this.time < explosion)) return Infinity;
    this.at(z, 0);
    if (jumpRate > 0 && varianceJump * (jumpSlope * z + this.bRe) >= 1) return Infinity;
    return this.aRe + this.bRe * variance;
  }

  /** Sets the ratio to log(1 + y) / y. */
  private setLogRatio(re: number, im: number): void {
    const size = re * re + im * im;
    if (size < SMALL) {
      this.ratioRe = 1 - re / 2 + (re * re - im * im) / 3;
      this.ratioIm = -im / 2 + (2 * re * im) / 3;
      return;
    }
    const logRe = Math.log1p(2 * re + size) / 2;
    const logIm = Math.atan2(im, 1 + re);
    this.ratioRe = (logRe * re + logIm * im) / size;
    this.ratioIm = (logIm * re - logRe * im) / size;
  }
}
