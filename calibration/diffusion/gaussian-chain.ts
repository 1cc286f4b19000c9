/** A run of places that are free, from `first` up to but without `end`. Those on either side, if any, stay. */
export interface Run {
  readonly first: number;
  readonly end: number;
}

/**
 * A normal law on a path of numbers: x[k] is N(gains[k] x[k-1] + bases[k], variances[k]), and is then weighed by
 * exp(pulls[k] x - grips[k] x^2 / 2). It maps standard normals to paths and back.
 */
export class GaussianChain {
  readonly gains: Float64Array;
  readonly bases: Float64Array;
  readonly variances: Float64Array;
  readonly pulls: Float64Array;
  readonly grips: Float64Array;
  /** The same two, with what the later places add. */
  private readonly allPulls: Float64Array;
  private readonly allGrips: Float64Array;

  constructor(readonly length: number) {
    const blank = () => new Float64Array(length);
    [this.gains, this.bases, this.variances, this.pulls] = [blank(), blank(), blank(), blank()];
    [this.grips, this.allPulls, this.allGrips] = [blank(), blank(), blank()];
  }

  /** Sets the run's places from its noises, or with `reads` its noises from them. Returns minus their log density. */
  map({ first, end }: Run, path: Float64Array, noises: Float64Array, reads: boolean): number {
    const { gains, bases, variances, pulls, grips, allPulls, allGrips, length } = this;
    for (let k = end - 1; k >= first; k--) {
      allPulls[k] = pulls[k];
      allGrips[k] = grips[k];
      if (k + 1 === length) continue;
      const isPinned = k + 1 === end;
      const damping = 1 / (isPinned ? variances[end] : 1 + variances[k + 1] * allGrips[k + 1]);
      const grip = isPinned ? damping : allGrips[k + 1] * damping;
      const pull = (isPinned ? path[end] : allPulls[k + 1]) * damping;
      allPulls[k] += gains[k + 1] * (pull - grip * bases[k + 1]);
      allGrips[k] += gains[k + 1] * gains[k + 1] * grip;
    }
    let sum = 0;
    for (let k = first; k < end; k++) {
      const damping = 1 / (1 + variances[k] * allGrips[k]);
      const centre = damping * ((k > 0 ? gains[k] * path[k - 1] : 0) + bases[k] + variances[k] * allPulls[k]);
      const sd = Math.sqrt(variances[k] * damping);
      if (reads) noises[k] = (path[k] - centre) / sd;
      else path[k] = centre + sd * noises[k];
      sum += Math.log(sd) + 0.5 * noises[k] * noises[k];
    }
    return sum;
  }
}
