import type { FamilyName } from './family';
import type { GeneralModel, Model } from './model';
import { gbm, merton, regime } from './models/exact';
import { heston, hestonJumps } from './models/heston';
import { logVarianceModel } from './models/log-variance';
import { diffPjsv, diffSjsv, pjsv, sj, sjsv } from './models/szerszen';
import { ticks, ticksOu } from './models/ticks';
import { trend } from './models/trend';

const FAMILY_MODELS = {
  sv: logVarianceModel('sv'),
  svl: logVarianceModel('svl'),
  svj: logVarianceModel('svj'),
  svt: logVarianceModel('svt'),
  'svt:level': logVarianceModel('svt:level'),
  svjj: logVarianceModel('svjj'),
  svcj: logVarianceModel('svcj'),
} satisfies Record<FamilyName, Model>;

/** What follows a colon is an option of the model before it. */
const GENERAL = {
  'svj:pjsv': pjsv,
  'svj:diffpjsv': diffPjsv,
  stable: diffSjsv,
  'stable:sj': sj,
  'stable:sjsv': sjsv,
  heston,
  'heston:jumps': hestonJumps,
  merton,
  regime,
  gbm,
  trend,
  ticks,
  'ticks:ou': ticksOu,
};

type All = typeof FAMILY_MODELS & typeof GENERAL;
export type ModelName = keyof All;
export type ParameterName = { [Name in ModelName]: keyof All[Name]['typical'] }[ModelName];

export const GENERAL_MODELS: Readonly<Record<keyof typeof GENERAL, GeneralModel>> = GENERAL;
export const MODELS: Readonly<Record<ModelName, Model>> = { ...FAMILY_MODELS, ...GENERAL };
export const MODEL_NAMES = Object.keys(MODELS) as ModelName[];

export function parameterNames(model: ModelName): string[] {
  return Object.keys(MODELS[model].ranges);
}
