import type { Point } from '../../filter/bayes/draws';
import { powerOfTwo } from '../../filter/diffusion/dynamics';
import { type Ends, Piece } from '../../filter/exact/piece';
import { poissonCoin } from '../../filter/exact/poisson';
import { type Bounds, weightedBounds, within } from '../../filter/exact/unit-form';
import { clamp } from '../../numerics/clamp';
import type { Dice } from '../../numerics/dice';
import type { Chain } from '../chain';
import type { Peak } from '../moves/climb';
import { exactPeak } from './likelihood';
import { drawNear } from './peak-draws';
import type { Form, Subject } from './subject';
import { jointCoin, type Odds, twoCoin } from './two-coin';

/** In the posterior's standard deviations, over the root of the number of parameters. */
const STRIDE = 1.3;
/** In a part of the record, the two coins' integrals come to about this, unless there would be more than the most parts. */
const [PART_SIZE, MOST_PARTS] = [3, 32];
const COPIES = 16;

/** One period's share in the odds of a move of the parameters. */
interface Stake extends Odds {
  /** About what its two coins' integrals come to. */
  readonly size: number;
}

/** Barker's rule for the paths and for the parameters (Goncalves, Latuszynski and Roberts 2017). The cost needs no floor. */
export class Barker implements Chain {
  point: Point;
  /** The moves of the parameters that were taken. */
  accepted = 0;
  private readonly peak: Peak;
  private readonly pieces: Piece[];

  constructor(
    private readonly subject: Subject,
    private readonly dice: Dice,
  ) {
    this.peak = exactPeak(subject, COPIES, dice);
    const start = drawNear(this.peak, dice);
    this.point = subject.posterior(() => 0)(start) > -Infinity ? start : this.peak.point;
    const form = subject.formAt(this.point);
    this.pieces = subject.moves.map((move) =>
      within(1000, 'a first path', () => [this.freshPiece(form, form.endsOf(move))].find(({ isInside }) => isInside)),
    );
  }

  step(): void {
    const { subject, dice } = this;
    const form = subject.formAt(this.point);
    subject.moves.forEach((move, t) => this.redraw(form, form.endsOf(move), t));

    const point = drawNear({ ...this.peak, point: this.point }, dice, STRIDE / Math.sqrt(this.point.length));
    const prior = subject.posterior(() => 0);
    if (prior(point) === -Infinity) return;
    const tried = subject.formAt(point);
    const stakes = subject.moves.map((_, t) => this.stakeOf(tried, form, t));
    const count = powerOfTwo(stakes.reduce((sum, { size }) => sum + size, 0) / PART_SIZE, 1, MOST_PARTS);
    const parts = Array.from({ length: count }, (_, part): Odds => {
      const own = stakes.filter((_, t) => t % count === part);
      return {
        logOdds: own.reduce((sum, { logOdds }) => sum + logOdds, (prior(point) - prior(this.point)) / count),
        forProposal: () => own.every((stake) => stake.forProposal()),
        forCurrent: () => own.every((stake) => stake.forCurrent()),
      };
    });
    if (!jointCoin(parts, dice)) return;
    this.point = point;
    this.accepted++;
  }

  private freshPiece({ unit, dt }: Form, ends: Ends): Piece {
    return new Piece(unit, ends, dt, this.dice, !unit.isFixed);
  }

  private redraw(form: Form, ends: Ends, t: number): void {
    const { unit, dt } = form;
    const pieces = [this.freshPiece(form, ends), this.pieces[t]];
    if (!pieces[0].isInside) return;
    const bounds = pieces.map((piece) => piece.bounds(unit, ends));
    const coin = (i: number) => () =>
      !!poissonCoin((time) => unit.cost(pieces[i].at(time, ends)), bounds[i], dt, this.dice);
    const odds = { logOdds: (bounds[1][0] - bounds[0][0]) * dt || 0, forProposal: coin(0), forCurrent: coin(1) };
    if (twoCoin(odds, this.dice)) this.pieces[t] = pieces[0];
  }

  /** The two costs nearly cancel. So each side's coin is only for where its own is the higher, beyond their usual gap. */
  private stakeOf(tried: Form, form: Form, t: number): Stake {
    const [move, piece, { dt }] = [this.subject.moves[t], this.pieces[t], form];
    const [next, ends] = [tried.endsOf(move), form.endsOf(move)];
    const [lowest, highest] = gapBounds(tried, next, form, ends, piece);
    const middle = tried.unit.cost((next[0] + next[1]) / 2) - form.unit.cost((ends[0] + ends[1]) / 2);
    const usual = clamp(middle, lowest, highest);
    const gap = (time: number) => tried.unit.cost(piece.at(time, next)) - form.unit.cost(piece.at(time, ends)) - usual;
    const coin = (side: number, most: number) => () =>
      !!poissonCoin((time) => Math.max(side * gap(time), 0), [0, most + 1e-9 * Math.abs(usual)], dt, this.dice);
    return {
      logOdds: tried.logKnown(move, next) - form.logKnown(move, ends) - usual * dt,
      forProposal: coin(1, highest - usual),
      forCurrent: coin(-1, usual - lowest),
      size: Math.abs(gap(dt / 2)) * dt,
    };
  }
}

/** Of the tried cost less the present one, along a piece. */
function gapBounds(tried: Form, next: Ends, form: Form, ends: Ends, piece: Piece): Bounds {
  const [own, other] = [tried.unit.terms, form.unit.terms];
  if (own && other)
    return weightedBounds(
      own.weights.map((weight, i) => weight - other.weights[i]),
      own.bounds(...piece.range(ends)),
    );
  return weightedBounds([1, -1], [piece.bounds(tried.unit, next), piece.bounds(form.unit, ends)]);
}
