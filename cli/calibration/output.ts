// What `calibrate` prints.
import type { Calibrated } from '../../calibration/calibrate';
import { drawsWanted, type Fit } from '../../calibration/fit';
import { methodOf, methodsFor } from '../../calibration/methods';
import { METHOD_NAMES } from '../../calibration/names';
import { fitFields } from '../../calibration/record';
import { parameterNames } from '../../filter/catalogue';
import { toParameterFile } from '../../filter/parameter-file';
import { isoTime } from '../../ingest/time';
import { csvLine } from '../../monitor/sinks/text';
import type { Sample } from './input';
import type { Plan } from '../../calibration/plan';
import type { Format } from '../flags';
import { printable } from '../inspection-text';
import { counted } from '../messages';
import { aligned, shortTime } from '../table';
import { figure } from './figure';
import { signalsOf } from './signal-notes';
import { auditView, timeStepOf } from './time-step';

export interface Calibration extends Calibrated {
  readonly sample: Sample;
  readonly plan: Plan;
  readonly seed: number;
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
  const { timesMs, isChange, stale } = sample;
  const [from, time] = [timesMs[0], timesMs[timesMs.length - 1]].map(isoTime);
  const gapsMs = Float64Array.from(timesMs.slice(1), (timeMs, t) => timeMs - timesMs[t]).sort();
  return JSON.stringify({
    ...{
      type: 'parameters',
      symbol: sample.symbol,
      time,
      ...toParameterFile(plan.model, fit.parameters, sample.dt, fit.parameters),
    },
    fit: {
      ...{ from, isChange, seconds: gapsMs[gapsMs.length >> 2] / 1000, stale, logBayesFactor },
      ...fitFields(plan, seed, calibration),
      correlations: correlationsOf(calibration),
      jumps: jumpsOf(calibration)?.map(({ time, probability }) => ({ time, probability })),
    },
  });
}

/** With the correlations of a joint fit. */
function learnedOf(calibration: Calibration) {
  const pairs = (correlationsOf(calibration) ?? []).flatMap(({ symbol, diffusion, jump }) => [
    [`correlation with ${printable(symbol)}`, diffusion] as const,
    [`jumps' correlation with ${printable(symbol)}`, jump] as const,
  ]);
  return [...Object.entries(calibration.fit.marginals), ...pairs];
}

function heldOf({ plan, task, fit }: Calibration) {
  const names = [...parameterNames(plan.model), ...Object.keys(task.covariates ?? {})].filter(
    (name) => !(name in fit.marginals),
  );
  return names.map((name) => [name, fit.parameters[name]] as const);
}

export function calibrationCsv(calibrations: readonly Calibration[]): string[] {
  const columns = ['mean', 'sd', 'low', 'high', 'ess', 'rhat'] as const;
  const rows = calibrations.flatMap((calibration) => {
    const { sample, plan, fit, logBayesFactor } = calibration;
    const own = [
      ...learnedOf(calibration).map(([name, marginal]) => [name, ...columns.map((column) => marginal[column])]),
      ...heldOf(calibration).map(([name, value]) => [name, value, ...columns.slice(1).map(() => '')]),
    ];
    const verdict = [String(fit.doubts.length === 0), fit.evidence?.value ?? '', logBayesFactor ?? ''];
    return own.map((row) => [sample.symbol, plan.model, plan.method, ...row, ...verdict]);
  });
  const verdicts = ['converged', 'logMarginalLikelihood', 'logBayesFactor'];
  return [['symbol', 'model', 'method', 'parameter', ...columns, ...verdicts], ...rows].map(csvLine);
}

/** The first row has the heads. */
export function parameterRows(calibration: Calibration): string[][] {
  const learned = learnedOf(calibration).map(([name, { mean, sd, low, high, ess, rhat }]) => [
    ...[name, figure(mean, sd), figure(sd), figure(low, sd), figure(high, sd)],
    ...[Math.round(ess).toLocaleString('en-US'), rhat.toFixed(2)],
  ]);
  const held = heldOf(calibration).map(([name, value]) => [name, figure(value), 'held', '', '', '', '']);
  return [['Parameter', 'Mean', 'SD', '2.5%', '97.5%', 'ESS', 'R-hat'], ...learned, ...held];
}

/** What was fitted and how, in sentences. */
export function descriptionOf(calibration: Calibration): string[] {
  const { sample, plan, fit, logBayesFactor } = calibration;
  const [{ periods, timesMs, stale }, { evidence, iterations }] = [sample, fit];
  const [from, to] = [timesMs[0], timesMs[timesMs.length - 1]].map((timeMs) => shortTime(isoTime(timeMs)));
  const how = methodOf(plan.method).isApproximate
    ? 'The posterior is approximated by a normal law at its peak.'
    : `${counted(plan.chains, 'chain')} of ${counted(iterations, 'draw')}, after a burn-in of ${plan.burnIn.toLocaleString('en-US')}.`;
  const factor = logBayesFactor === undefined ? '' : `; log Bayes factor against the best ${logBayesFactor.toFixed(1)}`;
  return [
    `${counted(periods.length, 'return')}, ${from} to ${to}, with the ${plan.prior} prior. ${how}`,
    ...(iterations < plan.iterations ? ['The chains were stopped by --max-time.'] : []),
    ...(stale > 0
      ? [`It leaves out ${counted(stale, 'stale price')}, so it is of periods in which the price moves.`]
      : []),
    ...signalsOf(calibration),
    ...timeStepOf(calibration),
    ...(evidence
      ? [`Log marginal likelihood ${evidence.value.toFixed(1)} ± ${evidence.error.toFixed(1)}${factor}.`]
      : []),
  ];
}

export const titleOf = ({ sample, plan }: Pick<Calibration, 'sample' | 'plan'>) =>
  `${printable(sample.symbol)}: ${plan.model} by ${plan.method}`;

export function adviceFor({ method }: Plan, fit: Fit): string {
  const wanted = drawsWanted(fit);
  const longer = wanted ? `--iterations to about ${wanted}` : '--iterations and --burn-in';
  if (method === 'unbiased-mcmc')
    return 'Do not rely on these figures. Raise --substeps, which tames the weights, or --iterations.';
  return methodOf(method).isApproximate
    ? 'Do not rely on these figures. The posterior may have no single peak: try --method pmmh, or hold a parameter with --fix.'
    : `Do not rely on these figures. Raise ${longer}, or try ${method === 'controlled-smc' ? '--method imputation' : 'a simpler model'}.`;
}

/** At every fourth level. */
function curveRows(curves: NonNullable<Calibration['curves']>): string[][] {
  const cells = ({ mean, sd, model }: (typeof curves)[number]['drift']) => [
    figure(mean, sd),
    figure(sd),
    figure(model, sd),
  ];
  const rows = curves
    .filter((_, i) => i % 4 === 0)
    .map(({ level, volatility, drift }) => [figure(level), ...cells(volatility), ...cells(drift)]);
  return [['Level', 'Spline volatility', 'SD', 'Model', 'Spline drift', 'SD', 'Model'], ...rows];
}

export function calibrationLines(calibration: Calibration): string[] {
  const [{ doubts }, audit] = [calibration.fit, calibration.audit && auditView(calibration.audit)];
  return [
    titleOf(calibration),
    ...descriptionOf(calibration).map((line) => `  ${line}`),
    ...aligned(parameterRows(calibration)),
    ...(calibration.curves ? aligned(curveRows(calibration.curves)) : []),
    doubts.length === 0 ? '  It has converged.' : '  It has NOT converged.',
    ...(audit ? ['', `  ${audit.lead}`, ...aligned(audit.table), ...audit.notes.map((line) => `  ${line}`)] : []),
  ];
}

export function methodLines(format: Format): string[] {
  const records = METHOD_NAMES.map((name) => {
    const [{ summary, sources, isApproximate = false }, models] = [methodOf(name), methodOf(name).models()];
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
