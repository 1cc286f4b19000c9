import { RandomStream } from '../../numerics/random';
import { is, type Saved, stored } from '../../numerics/saved';
import { drawsAt } from '../engine';
import { type Model, problemOf, type Seen, type Size, type Values } from '../model';
import type { Learner, Posterior } from './learner';
import { ScaleEstimate, SETTLING_MOVES } from './prior';
import { centredOn, centreOf, type Fitted, Space } from './space';
import { WarmUp } from './warm-up';

/** A way of learning from a prior that is already scaled to the series. */
export interface Method<P extends Values = Values> {
  readonly parameters: P;
  readonly posterior?: Posterior;
  observe(seen: Seen): void;
  save(): unknown;
  restore(saved: unknown): void;
}

const SAVED = stored('learner', {
  gaps: is.number,
  size: is.fields({ theta: is.number, seconds: is.number, level: is.number, dt: is.optional(is.number) }),
  warmUp: is.nested,
  scale: is.nested,
  method: is.nested,
});

/** Spends a series' first moves on finding its scale, then hands the prior to a method. They are not used again. */
export class ScaledLearner<P extends Values> implements Learner<P> {
  private readonly warmUp = new WarmUp();
  private readonly scale = new ScaleEstimate(Infinity);
  private gaps = 0;
  private size: Size = { theta: 0, seconds: 1, level: NaN };
  private method: Method<P> | undefined;

  constructor(
    private readonly model: Model<P>,
    private readonly given: P | undefined,
    private readonly fit: Fitted | undefined,
    private readonly begin: (space: Space<P>) => Method<P>,
  ) {}

  get parameters(): P | undefined {
    const { model, method, given, scale } = this;
    if (method || given || scale.moves === 0) return method?.parameters ?? given;
    const centre = centreOf(model.prior(this.size));
    return model.settling?.(centre, scale.moves) ?? centre;
  }

  get warmingUp(): boolean {
    return !this.given && !this.warmUp.over;
  }

  get settling(): boolean {
    return !this.given && !this.method;
  }

  get posterior(): Posterior | undefined {
    return this.method?.posterior;
  }

  observe(seen: Seen): void {
    const { given, scale } = this;
    this.warmUp.add(seen.value);
    if (!this.method) {
      const { seconds } = this.size;
      scale.add(seen.value);
      this.size = {
        theta: given ? this.thetaOf(given, seen) : scale.theta,
        seconds: seen.seconds > 0 ? seconds + (seen.seconds - seconds) / ++this.gaps : seconds,
        level: seen.levelBefore,
        ...(seen.dt !== undefined && { dt: seen.dt }),
      };
      if (given || scale.moves >= SETTLING_MOVES) this.start();
      if (!given) return;
    }
    this.method?.observe(seen);
  }

  save(): Saved<typeof SAVED> {
    const { gaps, warmUp, scale, method } = this;
    const size = { ...this.size, dt: this.size.dt };
    return { gaps, size, warmUp: warmUp.save(), scale: scale.save(), method: method?.save() };
  }

  restore(saved: unknown): void {
    const own = SAVED(saved);
    this.gaps = own.gaps;
    this.size = own.size;
    this.warmUp.restore(own.warmUp);
    this.scale.restore(own.scale);
    if (own.method) this.start().restore(own.method);
  }

  private start(): Method<P> {
    const { model, given } = this;
    const prior = model.prior(this.size);
    const space = new Space(given ? centredOn(prior, given, this.fit) : prior, (each) => problemOf(model, each));
    return (this.method = this.begin(space));
  }

  private thetaOf(given: P, seen: Seen): number {
    const [filter, draws] = [this.model.filter({ particles: 64, lag: 0 }), drawsAt(new RandomStream(0, 'scale'), 0)];
    filter.open(given, draws);
    filter.update(given, { ...seen, value: 0, stale: true }, draws);
    return 2 * Math.log(filter.forecast(given).scale);
  }
}
