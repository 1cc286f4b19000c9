import type { Point } from '../../filter/bayes/draws';
import type { Move } from '../../filter/diffusion/crossing';
import { powerOfTwo } from '../../filter/diffusion/dynamics';
import type { Ends, Piece } from '../../filter/exact/piece';
import { poissonCoin } from '../../filter/exact/poisson';
import { type Bounds, type UnitForm, weightedBounds, within } from '../../filter/exact/unit-form';
import { clamp } from '../../numerics/clamp';
import type { Dice } from '../../numerics/dice';
import { type Chain, Tuned } from '../chain';
import type { Peak } from '../moves/climb';
import { drawNear, startNear } from '../moves/peak-draws';
import { exactPeak } from './likelihood';
import { drawStretches, endsWithin, type Stretch, WHOLE_PERIOD } from './stretches';
import { allowedBy, type Form, type Subject } from './subject';
import { inverted, jointCoin, type Odds, productOf, twoCoin } from './two-coin';

/** In the posterior's standard deviations, over the root of the number of parameters. */
const STRIDE = { first: 0.5, longest: 2, acceptance: 0.3 };
/** In a part of the record, the two coins' integrals come to about this, unless there would be more than the most parts. */
const [PART_SIZE, MOST_PARTS] = [3, 32];
/** A period has so many stretches for each time to revert, but no more than the most. */
const [STRETCHES, MOST_STRETCHES] = [2, 64];
/** The most stretches that are proposed at once. */
const RUN = 6;
const [COPIES, FIRST_PATHS] = [16, 6];

/** One stretch's share in the odds of a move of the parameters. */
interface Stake extends Odds {
  /** About what its two coins' integrals come to. */
  readonly size: number;
}

/** Barker's rule for the paths and for the parameters (Goncalves, Latuszynski and Roberts 2017). The cost needs no floor. */
export class Barker implements Chain {
  point: Point;
  private readonly peak: Peak;
  private readonly paths: Stretch[][];
  private readonly stride = new Tuned(STRIDE.first, STRIDE.acceptance, STRIDE.longest);

  constructor(
    private readonly subject: Subject,
    private readonly dice: Dice,
  ) {
    this.peak = exactPeak(subject, COPIES, dice);
    this.point = startNear(this.peak, allowedBy(subject), dice);
    const form = subject.formAt(this.point);
    this.paths = subject.moves.map((move) => firstPath(form, move, dice));
  }

  step(burnt: number): void {
    const { subject, dice, stride } = this;
    const form = subject.formAt(this.point);
    subject.moves.forEach((move, t) => this.redraw(form, form.endsOf(move), this.paths[t]));
    const point = drawNear({ ...this.peak, point: this.point }, dice, stride.size / Math.sqrt(this.point.length));
    const prior = subject.posterior(() => 0);
    const logPriorOdds = prior(point) - prior(this.point);
    const isAccepted =
      logPriorOdds > -Infinity && jointCoin(this.parts(subject.formAt(point), form, logPriorOdds), dice);
    stride.note(isAccepted, burnt);
    if (isAccepted) this.point = point;
  }

  /** In runs, whose borders shift from step to step. */
  private redraw(form: Form, ends: Ends, path: Stretch[]): void {
    const { dice } = this;
    const weight = (run: readonly Stretch[]) => productOf(run.map((each) => weightOf(form.unit, ends, each, dice)));
    let end = path.length > RUN ? Math.ceil(RUN * dice.uniform()) : RUN;
    for (let first = 0; first < path.length; first = end, end += RUN) {
      const held = path.slice(first, end);
      const fresh = drawStretches(form, ends, [held[0].knots[0], held[held.length - 1].knots[1]], held.length, dice);
      if (fresh && twoCoin(productOf([weight(fresh), inverted(weight(held))]), dice))
        path.splice(first, held.length, ...fresh);
    }
  }

  /** Odds whose product is that of a move of the parameters. */
  private parts(tried: Form, form: Form, logPriorOdds: number): Odds[] {
    let size = 0;
    const periods = this.subject.moves.map((move, t) => {
      const [next, ends] = [tried.endsOf(move), form.endsOf(move)];
      const stakes = this.paths[t].map((stretch) =>
        stakeOf(
          { unit: tried.unit, ends: endsWithin(stretch, next) },
          { unit: form.unit, ends: endsWithin(stretch, ends) },
          stretch.piece,
          this.dice,
        ),
      );
      for (const stake of stakes) size += stake.size;
      return productOf(stakes, tried.logKnown(move, next) - form.logKnown(move, ends));
    });
    const count = powerOfTwo(size / PART_SIZE, 1, MOST_PARTS);
    return Array.from({ length: count }, (_, part) =>
      productOf(
        periods.filter((_, t) => t % count === part),
        logPriorOdds / count,
      ),
    );
  }
}

/** The best of a few, since a coin for one that goes near a wall would never land. */
function firstPath(form: Form, move: Move, dice: Dice): Stretch[] {
  const [{ unit, dynamics, dt }, ends] = [form, form.endsOf(move)];
  const count = powerOfTwo(STRETCHES * Math.abs(dynamics.driftSlope(move.levelBefore, 0)) * dt, 1, MOST_STRETCHES);
  const ceiling = (path: readonly Stretch[]) =>
    path.reduce((sum, stretch) => sum + stretch.piece.bounds(unit, endsWithin(stretch, ends))[1], 0);
  const drawn = () => within(1000, 'a first path', () => drawStretches(form, ends, WHOLE_PERIOD, count, dice));
  return Array.from({ length: FIRST_PATHS }, drawn).reduce((best, path) =>
    ceiling(path) < ceiling(best) ? path : best,
  );
}

/** exp(-integral of the cost) along a stretch, as odds against one. */
function weightOf(unit: UnitForm, period: Ends, stretch: Stretch, dice: Dice): Odds {
  const [{ piece }, ends] = [stretch, endsWithin(stretch, period)];
  const bounds = piece.bounds(unit, ends);
  return {
    logOdds: -bounds[0] * piece.length,
    forProposal: () => !!poissonCoin((time) => unit.cost(piece.at(time, ends)), bounds, piece.length, dice),
    forCurrent: () => true,
  };
}

/** A stretch at one point of the parameters. */
interface Side {
  readonly unit: UnitForm;
  readonly ends: Ends;
}

/** The two costs nearly cancel. So each side's coin is only for where its own is the higher, beyond their usual gap. */
function stakeOf(tried: Side, held: Side, piece: Piece, dice: Dice): Stake {
  const { length } = piece;
  const [lowest, highest] = gapBounds(tried, held, piece);
  const halfWay = ({ unit, ends }: Side) => unit.cost((ends[0] + ends[1]) / 2);
  const usual = clamp(halfWay(tried) - halfWay(held), lowest, highest);
  const gap = (time: number) =>
    tried.unit.cost(piece.at(time, tried.ends)) - held.unit.cost(piece.at(time, held.ends)) - usual;
  const coin = (side: number, most: number) => () =>
    !!poissonCoin((time) => Math.max(side * gap(time), 0), [0, most + 1e-9 * Math.abs(usual)], length, dice);
  return {
    logOdds: -usual * length,
    forProposal: coin(1, highest - usual),
    forCurrent: coin(-1, usual - lowest),
    size: Math.abs(gap(length / 2)) * length,
  };
}

/** Of the tried cost less the present one, along a piece. */
function gapBounds(tried: Side, held: Side, piece: Piece): Bounds {
  const [own, other] = [tried.unit.terms, held.unit.terms];
  if (own && other)
    return weightedBounds(
      own.weights.map((weight, i) => weight - other.weights[i]),
      own.bounds(...piece.range(held.ends)),
    );
  return weightedBounds([1, -1], [piece.bounds(tried.unit, tried.ends), piece.bounds(held.unit, held.ends)]);
}
