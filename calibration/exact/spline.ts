import { clamp } from '../../numerics/clamp';

/** A cubic spline on even knots, from its B-spline coefficients. Beyond its ends it keeps its value there. */
export class Spline {
  readonly spans: number;
  /** Each span's cubic in its own share, from the constant up, and the integral to its start. */
  private readonly cubics: number[][] = [];
  private readonly integrals = [0];

  constructor(
    readonly start: number,
    readonly step: number,
    coefficients: readonly number[],
  ) {
    this.spans = coefficients.length - 3;
    for (let i = 0; i < this.spans; i++) {
      const [a, b, c, d] = coefficients.slice(i, i + 4);
      const cubic = [(a + 4 * b + c) / 6, (c - a) / 2, (a + c) / 2 - b, (d - a) / 6 + (b - c) / 2];
      this.cubics.push(cubic);
      this.integrals.push(this.integrals[i] + step * cubic.reduce((sum, each, k) => sum + each / (k + 1), 0));
    }
  }

  at(x: number): number {
    const span = this.spanOf(x);
    const [c, u] = [this.cubics[span], this.shareOf(x, span)];
    return c[0] + u * (c[1] + u * (c[2] + u * c[3]));
  }

  slope(x: number): number {
    const span = this.spanOf(x);
    const [c, u] = [this.cubics[span], (x - this.start) / this.step - span];
    return u < 0 || u > 1 ? 0 : (c[1] + u * (2 * c[2] + 3 * u * c[3])) / this.step;
  }

  /** From its start. */
  integral(x: number): number {
    const span = this.spanOf(x);
    const [c, u] = [this.cubics[span], this.shareOf(x, span)];
    const beyond = x - this.start - (span + u) * this.step;
    const within = this.step * u * (c[0] + u * (c[1] / 2 + u * (c[2] / 3 + (u * c[3]) / 4)));
    return this.integrals[span] + within + (u > 0 && u < 1 ? 0 : beyond * this.at(x));
  }

  /** At least the size of its value, its slope and its second derivative anywhere in a span. */
  sizes(span: number): number[] {
    const [a, b, c, d] = this.cubics[span].map(Math.abs);
    return [a + b + c + d, (b + 2 * c + 3 * d) / this.step, (2 * c + 6 * d) / this.step ** 2];
  }

  private spanOf(x: number): number {
    return clamp(Math.floor((x - this.start) / this.step), 0, this.spans - 1);
  }

  private shareOf(x: number, span: number): number {
    return clamp((x - this.start) / this.step - span, 0, 1);
  }
}
