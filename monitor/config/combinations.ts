// Which models, learners and back ends go together.
import type { BackendName } from '../../filter/backends';
import { MODEL_NAMES, type ModelName, MODELS } from '../../filter/catalogue';
import { isFamily } from '../../filter/family';
import type { LearnerName } from '../../filter/model';
import { SettingsError } from './schema';

export const DEFAULT_MODEL = 'svj';

/** The filter of `auto`: the default one, or for a learner that does not serve it, the richest that it does. */
export function modelFor(learner: LearnerName | undefined): ModelName {
  return learner === 'sgpf' ? 'svjj' : learner === 'practical' ? 'sv' : DEFAULT_MODEL;
}

function learnersOf(model: ModelName): LearnerName[] {
  return [...MODELS[model].learners, 'none'];
}

export function checkCombination(model: ModelName, learner: LearnerName, backend: BackendName): void {
  if (!learnersOf(model).includes(learner)) {
    const served = MODEL_NAMES.filter((name) => learnersOf(name).includes(learner));
    throw new SettingsError(
      `model ${model} cannot learn with ${learner}: it takes --learn ${learnersOf(model).join(', ')}; ` +
        `${learner} serves ${served.join(', ')}`,
    );
  }
  if (!isFamily(model) && (backend === 'simd' || backend === 'gpu')) {
    throw new SettingsError(
      `model ${model} runs on the scalar back end only; ${backend} serves ${MODEL_NAMES.filter(isFamily).join(', ')}`,
    );
  }
  if (backend === 'gpu' && learner !== 'em' && learner !== 'none') {
    throw new SettingsError(
      `${learner} learns on the CPU: use --backend simd or scalar, or on the gpu --learn em or none`,
    );
  }
}
