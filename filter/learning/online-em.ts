import { is, type Saved, stored } from '../../numerics/saved';
import { FAMILY, type FamilyName, type Parameters, savedParameters } from '../family';
import type { Seen } from '../model';
import type { SmoothedMoments } from '../moments';
import { ExtensionAscent } from './extension-ascent';
import type { FamilyLearner, Taught } from './learner';
import { maximise } from './maximise';
import { defaultCentre, ScaleEstimate, settling, SETTLING_MOVES } from './prior';
import { type Group, GROUPS, impliedBy, SAVED_STATISTICS, type Statistics, statisticsOf } from './statistics';
import { WarmUp } from './warm-up';

/** The lag of the smoothed statistics that EM learns from. It is fixed, so `--lag` cannot change a forecast. */
export const EM_LAG = 20;

/** Returns. Older evidence fades by a factor of e over this many. */
const MEMORY = 10_000;

/** Given parameters count as this many returns already seen, unless they come with a fit. */
const GIVEN_RETURNS = 1000;

/**
 * An EM step covers only a share of the way to the optimum: the share of the complete data's information that the
 * returns alone hold. For sigma that is about sigma / 35, so plain online EM would need millions of returns.
 * Averaging each group of statistics faster by the inverse of its share leaves the fixed point where it is.
 */
function overRelaxation({ theta, sigma, jumpMean, jumpSd }: Parameters): Record<Group, number> {
  const floored = Math.max(sigma, 0.05);
  // Jumps that stand far out from the diffusion are all but observed.
  const jump = Math.min(1 + (60 * Math.exp(theta)) / (jumpMean * jumpMean + jumpSd * jumpSd), 5);
  return { drift: 1.5, level: 1.5, reversion: 7, leverage: 10 / floored, residual: 35 / floored, jump };
}

/** The first steps are as small as if this many returns had gone before. */
const DAMPING_RETURNS = 400;
const LARGEST_STEP = 0.2;

const savedFor = (model: FamilyName) =>
  stored('em', {
    parameters: is.optional(savedParameters(model)),
    periods: is.number,
    averages: is.optional(SAVED_STATISTICS),
    warmUp: is.nested,
    scale: is.nested,
    extension: is.nested,
  });

/**
 * Online EM on fixed-lag smoothed statistics (Olsson and Strojby 2011). It keeps running averages of
 * the complete-data sufficient statistics, and after every period sets the parameters to their posterior mode.
 */
export class OnlineEm implements FamilyLearner {
  parameters: Parameters | undefined;
  private readonly warmUp = new WarmUp();
  private readonly scale = new ScaleEstimate(MEMORY);
  private periods = 0;
  private averages: Statistics | undefined;
  private readonly extension: ExtensionAscent | undefined;

  constructor(
    private readonly model: FamilyName,
    private readonly given?: Parameters,
    givenReturns = GIVEN_RETURNS,
  ) {
    this.parameters = given;
    if (given) this.periods = Math.min(givenReturns, MEMORY);
    if (FAMILY[model].extension) this.extension = new ExtensionAscent(MEMORY, this.periods);
  }

  get warmingUp(): boolean {
    return !this.given && !this.warmUp.over;
  }

  observe({ value, level }: Pick<Seen, 'value' | 'level'>): void {
    if (this.given) return;
    this.warmUp.add(value);
    this.scale.add(value);
    if (this.scale.moves === 0 || this.averages) return;
    const centre = defaultCentre(this.model, this.scale.theta, this.parameters?.levelBase ?? level);
    this.parameters = settling(centre, this.scale.moves);
  }

  learn(moments: SmoothedMoments, period: Taught): void {
    if (!this.given && this.scale.moves <= SETTLING_MOVES + EM_LAG) return;
    const centre = this.given ?? defaultCentre(this.model, this.scale.theta, this.parameters?.levelBase);
    const current = this.parameters ?? centre;
    const averages = (this.averages ??= impliedBy(centre));
    const latest = statisticsOf(moments, period, averages.level[2]);
    this.periods++;
    const step = 1 / Math.min(this.periods + DAMPING_RETURNS, MEMORY);
    const factors = overRelaxation(current);
    for (const group of GROUPS) {
      const rate = Math.min(factors[group] * step, LARGEST_STEP);
      const [average, news] = [averages[group], latest[group]];
      for (let i = 0; i < average.length; i++) average[i] += rate * (news[i] - average[i]);
    }
    this.parameters = maximise(this.model, averages, Math.min(this.periods, MEMORY), centre, current);
    if (this.extension) this.parameters = this.extension.step(this.parameters, centre, moments, period);
  }

  save(): Saved<ReturnType<typeof savedFor>> {
    const { parameters, periods, averages, warmUp, scale, extension } = this;
    return { parameters, periods, averages, warmUp: warmUp.save(), scale: scale.save(), extension: extension?.save() };
  }

  restore(saved: unknown): void {
    const own = savedFor(this.model)(saved);
    this.parameters = own.parameters;
    this.periods = own.periods;
    this.averages = own.averages;
    this.warmUp.restore(own.warmUp);
    this.scale.restore(own.scale);
    this.extension?.restore(own.extension);
  }
}
