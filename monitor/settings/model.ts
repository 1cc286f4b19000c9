// Which model, learner and back end the options come to, and whether they go together.
import type { BackendName } from '../../filter/backends';
import { isCustom, MODEL_NAMES, type ModelName, MODELS } from '../../filter/catalogue';
import { isFamily } from '../../filter/family';
import { BAYESIAN } from '../../filter/learning/methods';
import type { ExtraName, LearnerName, Model } from '../../filter/model';
import { type FittedFile, type Provenance, readParameters } from '../../filter/parameter-file';
import type { FilterSettings } from '../../filter/settings';
import { EXPERT_NAMES, type ExpertName } from '../../risk/forecaster';
import { SettingsError } from './schema';

export interface ModelSettings extends Pick<FilterSettings, 'model' | 'learning' | 'backend'> {
  /** If there is one, it runs alone and there is no filter. */
  readonly expert: ExpertName | undefined;
  readonly pooled: boolean;
  /** These three are the model's. */
  readonly jumps: boolean;
  readonly extra: ExtraName | undefined;
  readonly needsLevel: Model['needsLevel'];
  readonly periodsPerYear: number | undefined;
  readonly dt: number | undefined;
  readonly provenance: Provenance | undefined;
}

type Counts = Readonly<Record<'workers' | 'draws' | 'drawParticles' | 'window', number>>;
interface Asked extends Counts, Pick<ModelSettings, 'backend' | 'periodsPerYear' | 'dt'> {
  readonly model: 'auto' | ModelName | ExpertName;
  readonly learn: LearnerName | undefined;
  readonly parameters: FittedFile | undefined;
}

export const DEFAULT_MODEL = 'svj';

export function resolveModel(asked: Asked): ModelSettings {
  const { learn, parameters, backend, workers, periodsPerYear, draws, drawParticles, window } = asked;
  if (backend === 'gpu' && workers > 1)
    throw new SettingsError('the gpu back end runs from one thread; leave workers at 1');
  const named = MODEL_NAMES.find((name) => name === asked.model);
  const expert = EXPERT_NAMES.find((name) => name === asked.model);
  if (expert && (parameters !== undefined || (learn ?? 'em') !== 'em' || backend === 'gpu')) {
    throw new SettingsError(
      `model ${expert} is no particle filter: it takes no parameters, learns in its own way, and has no gpu back end`,
    );
  }
  const given = parameters === undefined ? undefined : readParameters(parameters, named);
  // For a learner that does not serve the default model, `auto` is the richest that it does.
  const model = given?.model ?? named ?? (learn === 'sgpf' ? 'svjj' : learn === 'practical' ? 'sv' : DEFAULT_MODEL);
  const { learners, timed, jumps, extra, needsLevel } = MODELS[model];
  const method = learn ?? learners[0];
  checkCombination(model, method, backend);
  if (isCustom(model) && workers > 1)
    throw new SettingsError(`model ${model} is known to one thread; leave workers at 1`);
  if (method === 'none' && !given)
    throw new SettingsError('with learning off, parameters must be given (--params FILE)');
  const dt = asked.dt ?? given?.dt ?? (periodsPerYear && 1 / periodsPerYear);
  const mayOffload = workers === 1 && (method === 'em' || method === 'none');
  return {
    model,
    learning: {
      method,
      start: given?.parameters,
      ...(given?.effects && { effects: given.effects }),
      ...(given?.fit && { fit: given.fit }),
      ...(BAYESIAN.includes(method) && { population: { draws, particles: drawParticles, window } }),
    },
    backend: backend !== 'auto' ? backend : !isFamily(model) ? 'scalar' : mayOffload ? 'auto' : 'simd',
    expert,
    // A pool learns its weights, so with learning off there is only the filter.
    pooled: asked.model === 'auto' && method !== 'none' && !timed,
    jumps: !expert && jumps,
    extra,
    needsLevel,
    periodsPerYear: periodsPerYear ?? (dt && 1 / dt),
    dt,
    provenance: given?.provenance,
  };
}

function checkCombination(model: ModelName, learner: LearnerName, backend: BackendName): void {
  const learnersOf = (name: ModelName) => [...MODELS[name].learners, 'none'];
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
