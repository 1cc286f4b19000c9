// What a user is told of the signals that a fit took, and of those that it left out.
import type { Calibrated } from '../../calibration/calibrate';
import { type Plan, PlanError } from '../../calibration/plan';
import { type ModelName, MODELS } from '../../filter/catalogue';
import { EFFECT_NAMES, takesSignals } from '../../filter/signals/covariates';
import { SIGNAL_NAMES, type SignalName } from '../../filter/signals/signal';
import { counted } from '../messages';
import { FEWEST_READINGS, type SampleSignals } from './signals';

interface Fitted extends Calibrated {
  readonly sample: SampleSignals;
  readonly plan: Plan;
  /** Only a joint fit has them. */
  readonly partners?: readonly string[];
}

const WORDS = { realised: 'realised variance', implied: 'implied volatility' };

const isObserved = ({ plan }: Fitted, name: SignalName) =>
  name === 'implied' && MODELS[plan.model].observesImplied === true;
const isTaken = (fitted: Fitted, name: SignalName) =>
  isObserved(fitted, name) || fitted.task.covariates?.[EFFECT_NAMES[name][0]] !== undefined;

/** Without its readings, the parameters that describe them would be their prior. */
export function checkReadings(model: ModelName, { readings: { implied = 0 } }: SampleSignals): void {
  if (!MODELS[model].observesImplied || implied >= FEWEST_READINGS) return;
  throw new PlanError(
    `it has ${counted(implied, 'usable reading')} of the implied volatility, and a fit needs ${FEWEST_READINGS}; ` +
      'give a column named implied, or --implied, or use --model heston',
  );
}

/** In sentences. */
export function signalsOf(fitted: Fitted): string[] {
  const taken = SIGNAL_NAMES.filter((name) => isTaken(fitted, name)).map(
    (name) => `${WORDS[name]} (${counted(fitted.sample.readings[name] ?? 0, 'reading')})`,
  );
  if (taken.length === 0) return [];
  if (isObserved(fitted, 'implied'))
    return [`It observes the ${taken[0]}, and is judged by its forecasts of the returns.`];
  return [`It has the effects of ${taken.join(' and ')}. The model's parameters are of what those leave unexplained.`];
}

export function withSignalCautions<F extends Fitted>(fitted: F): F {
  const cautions = SIGNAL_NAMES.flatMap((name) => (isTaken(fitted, name) ? [] : cautionsOf(fitted, name)));
  return { ...fitted, fit: { ...fitted.fit, cautions: [...fitted.fit.cautions, ...cautions] } };
}

/** For a signal that was not taken. */
function cautionsOf({ sample, plan, partners, task }: Fitted, name: SignalName): string[] {
  const readings = sample.readings[name];
  if (readings === undefined) {
    const held = EFFECT_NAMES[name].filter((effect) => effect in plan.held);
    return held.length > 0 ? [`--fix ${held.join(', ')} is left out, since the input has no ${WORDS[name]}`] : [];
  }
  const reason =
    partners || task.options
      ? `${partners ? '--joint' : '--options'} takes no signals`
      : takesSignals(MODELS[plan.model])
        ? `it has ${counted(readings, 'usable reading')} and a fit needs ${FEWEST_READINGS}; one that is stale or wild does not count`
        : `model ${plan.model} takes no ${MODELS[plan.model].observesImplied ? 'other signal' : 'signals'}`;
  return [`the ${WORDS[name]} is left out, since ${reason}`];
}
