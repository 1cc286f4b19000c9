import type { Dynamics } from './diffusion/dynamics';
import type { FamilyName } from './family';
import type { GeneralModel, Model } from './model';
import { cev, cevSv, cir, hiddenDrift, levelGbm, noisyOu, ou } from './models/diffusions';
import { gbm, gbmPremium, merton, regime } from './models/exact';
import { hyperbolic, logistic, noisyLogistic, sine, tanh, wrightFisher } from './models/exact-diffusions';
import { heston, hestonJumps } from './models/heston';
import { hestonVix } from './models/heston-vix';
import { logVarianceModel } from './models/log-variance';
import { diffPjsv, diffSjsv, pjsv, sj, sjsv } from './models/szerszen';
import { ticks, ticksOu } from './models/ticks';
import { trend } from './models/trend';
import { twoSided } from './models/two-sided';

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
  'svj:two-sided': twoSided,
  stable: diffSjsv,
  'stable:sj': sj,
  'stable:sjsv': sjsv,
  heston,
  'heston:jumps': hestonJumps,
  'heston:vix': hestonVix,
  merton,
  regime,
  gbm,
  'gbm:premium': gbmPremium,
  trend,
  ticks,
  'ticks:ou': ticksOu,
  ou,
  'ou:noisy': noisyOu,
  'ou:drift': hiddenDrift,
  cir,
  cev,
  'cev-sv': cevSv,
  'gbm:level': levelGbm,
  logistic,
  'logistic:noisy': noisyLogistic,
  sine,
  hyperbolic,
  'wright-fisher': wrightFisher,
  tanh,
};

type All = typeof FAMILY_MODELS & typeof GENERAL;
/** The name of a library user's own model. No model of ours will ever have one like it. */
export type CustomName = `custom:${string}`;
export type ModelName = keyof All | CustomName;
export type ParameterName = { [Name in keyof All]: keyof All[Name]['typical'] }[keyof All];

const general: Record<keyof typeof GENERAL | CustomName, GeneralModel> = { ...GENERAL };
const all: Record<ModelName, Model> = { ...FAMILY_MODELS, ...GENERAL };
const names = Object.keys(all) as ModelName[];

export const GENERAL_MODELS: Readonly<typeof general> = general;
export const MODELS: Readonly<typeof all> = all;
export const MODEL_NAMES: readonly ModelName[] = names;

/** It is known to this thread alone. */
export function addModel(name: CustomName, model: GeneralModel): void {
  all[name] = general[name] = model;
  names.push(name);
}

export const isCustom = (model: string): model is CustomName => model.startsWith('custom:');

export function parameterNames(model: ModelName): string[] {
  return Object.keys(MODELS[model].ranges);
}

/** Shows which features a diffusion has. Undefined for any other model. */
export function typicalDynamics(model: ModelName): Dynamics | undefined {
  return MODELS[model].dynamicsOf?.(MODELS[model].typical);
}
