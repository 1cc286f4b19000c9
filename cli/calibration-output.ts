// What `calibrate` prints.
import type { Fit } from '../calibration/fit';
import { METHOD_NAMES, methodOf, methodsFor } from '../calibration/methods';
import { toParameterFile } from '../filter/parameter-file';
import { isoTime } from '../ingest/time';
import { csvLine } from '../monitor/sinks/text';
import type { Sample } from './calibration-input';
import type { Plan } from './calibration-plan';
import type { Format } from './flags';
import { printable } from './inspection-text';
import { counted } from './messages';
import { aligned, shortTime } from './table';

export interface Calibration {
  readonly sample: Sample;
  readonly plan: Plan;
  readonly seed: number;
  readonly fit: Fit;
  /** Against the best of several models. */
  readonly logBayesFactor?: number;
  /** Of a joint fit: all of its symbols, in order. */
  readonly partners?: readonly string[];
}

const MOST_JUMPS = 100;

/** Those more likely than not, in order of time. Of very many, the likeliest. */
export function jumpsOf({ sample, fit }: Calibration): { t: number; time: string; probability: number }[] | undefined {
  return fit.history.jumpProbability
    ?.flatMap((probability, t) => (probability > 0.5 ? { t, time: isoTime(sample.timesMs[t]), probability } : []))
    .sort((a, b) => b.probability - a.probability)
    .slice(0, MOST_JUMPS)
    .sort((a, b) => a.t - b.t);
}

function correlationsOf({ fit, partners }: Calibration) {
  return fit.correlations?.flatMap((each, i) => (each ? { symbol: partners?.[i] ?? '', ...each } : []));
}

export function calibrationJson(calibration: Calibration): string {
  const { sample, plan, seed, fit, logBayesFactor } = calibration;
  const { method, prior, chains, burnIn, iterations } = plan;
  const [from, time] = [sample.timesMs[0], sample.timesMs[sample.timesMs.length - 1]].map(isoTime);
  return JSON.stringify({
    ...{ type: 'parameters', symbol: sample.symbol, time, ...toParameterFile(plan.model, fit.parameters) },
    fit: {
      ...{ method, prior, from, observations: sample.periods.length, chains, burnIn, iterations, seed },
      ...{ converged: fit.doubts.length === 0, warnings: fit.doubts },
      ...{ logMarginalLikelihood: fit.logMarginalLikelihood, logBayesFactor, parameters: fit.marginals },
      correlations: correlationsOf(calibration),
      jumps: jumpsOf(calibration)?.map(({ time, probability }) => ({ time, probability })),
    },
  });
}

export function calibrationCsv(calibrations: readonly Calibration[]): string[] {
  const columns = ['mean', 'sd', 'low', 'high', 'ess', 'rhat'] as const;
  const rows = calibrations.flatMap(({ sample, plan, fit }) =>
    Object.entries(fit.marginals).map(([name, marginal]) => [
      ...[sample.symbol, plan.model, plan.method, name],
      ...columns.map((column) => marginal[column]),
    ]),
  );
  return [['symbol', 'model', 'method', 'parameter', ...columns], ...rows].map(csvLine);
}

/** With enough digits to tell values apart that are `sd` apart. */
export function figure(value: number, sd = Math.abs(value) / 10): string {
  const digits = Math.min(Math.max(Math.ceil(Math.log10(Math.abs(value) / sd || 1)) + 2, 2), 7);
  const rounded = Number(value.toPrecision(digits));
  return rounded !== 0 && Math.abs(rounded) < 1e-4 ? rounded.toExponential() : String(rounded);
}

/** The first row has the heads. */
export function parameterRows(calibration: Calibration): string[][] {
  const { plan, fit } = calibration;
  const pairs = (correlationsOf(calibration) ?? []).flatMap(({ symbol, diffusion, jump }) => [
    [`correlation with ${printable(symbol)}`, diffusion] as const,
    ['and that of their jumps', jump] as const,
  ]);
  const learned = [...Object.entries(fit.marginals), ...pairs].map(([name, { mean, sd, low, high, ess, rhat }]) => [
    ...[name, figure(mean, sd), figure(sd), figure(low, sd), figure(high, sd)],
    ...[Math.round(ess).toLocaleString('en-US'), rhat.toFixed(2)],
  ]);
  const held = Object.entries(toParameterFile(plan.model, fit.parameters)).flatMap(([name, value]) =>
    typeof value === 'number' && !(name in fit.marginals) ? [[name, figure(value), 'held', '', '', '', '']] : [],
  );
  return [['Parameter', 'Mean', 'SD', '2.5%', '97.5%', 'ESS', 'R-hat'], ...learned, ...held];
}

/** What was fitted and how, in sentences. */
export function descriptionOf({ sample: { periods, timesMs }, plan, fit, logBayesFactor }: Calibration): string[] {
  const [from, to] = [timesMs[0], timesMs[timesMs.length - 1]].map((timeMs) => shortTime(isoTime(timeMs)));
  const how = methodOf(plan.method).isApproximate
    ? 'The posterior is approximated by a normal law at its peak.'
    : `${counted(plan.chains, 'chain')} of ${counted(plan.iterations, 'draw')}, after a burn-in of ${plan.burnIn.toLocaleString('en-US')}.`;
  const factor = logBayesFactor === undefined ? '' : `; log Bayes factor against the best ${logBayesFactor.toFixed(1)}`;
  const evidence = fit.logMarginalLikelihood;
  return [
    `${counted(periods.length, 'return')}, ${from} to ${to}, with the ${plan.prior} prior. ${how}`,
    ...(evidence === null ? [] : [`Log marginal likelihood ${evidence.toFixed(1)}${factor}.`]),
  ];
}

export const titleOf = ({ sample, plan }: Pick<Calibration, 'sample' | 'plan'>) =>
  `${printable(sample.symbol)}: ${plan.model} by ${plan.method}`;

export function adviceFor({ method }: Plan): string {
  return methodOf(method).isApproximate
    ? 'Do not rely on these figures. The posterior may have no single peak: try --method pmmh, or hold a parameter with --fix.'
    : 'Do not rely on these figures. Raise --iterations and --burn-in, or try a simpler model.';
}

export function calibrationLines(calibration: Calibration): string[] {
  const { doubts } = calibration.fit;
  return [
    titleOf(calibration),
    ...descriptionOf(calibration).map((line) => `  ${line}`),
    ...aligned(parameterRows(calibration)),
    doubts.length === 0 ? '  It has converged.' : '  It has NOT converged.',
  ];
}

export function methodLines(format: Format): string[] {
  const records = METHOD_NAMES.map((name) => {
    const { summary, models, sources, isApproximate = false } = methodOf(name);
    const defaultFor = models.filter((model) => methodsFor(model)[0] === name);
    return { type: 'method', name, summary, models, defaultFor, sources, isApproximate };
  });
  if (format === 'jsonl') return records.map((record) => JSON.stringify(record));
  if (format === 'csv') {
    const rows = records.map(({ name, summary, models, defaultFor, sources }) => [
      ...[name, summary, models.join(' '), defaultFor.join(' '), sources.join('; ')],
    ]);
    return [['name', 'summary', 'models', 'defaultFor', 'sources'], ...rows].map(csvLine);
  }
  const lines = records.flatMap(({ name, summary, models, defaultFor, sources }) => [
    `${name}: ${summary} (${sources.join('; ')})`,
    `  ${models.map((model) => (defaultFor.includes(model) ? `${model}*` : model)).join(', ')}`,
  ]);
  return [...lines, '', '* marks the default method of a model.'];
}
