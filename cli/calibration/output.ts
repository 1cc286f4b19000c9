// What `calibrate` says of a series of returns, and of its methods.
import type { Calibrated } from '../../calibration/calibrate';
import type { Fit } from '../../calibration/fit';
import { methodOf, methodsFor } from '../../calibration/methods';
import { METHOD_NAMES } from '../../calibration/names';
import { OPTION_RANGES } from '../../calibration/options/risk-neutral';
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
import { shortTime } from '../table';
import { figure } from './figure';
import type { OptionSample } from './option-input';
import { optionView } from './option-output';
import { adviceToRunLonger, effortSentence, type Outcome } from './outcome';
import { figuresOf } from './report';
import { signalsOf } from './signal-notes';
import { auditView, timeStepOf } from './time-step';

export interface Calibration extends Calibrated {
  readonly sample: Sample;
  readonly plan: Plan;
  readonly seed: number;
  readonly quotes?: OptionSample | undefined;
  /** Against the best of several models. */
  readonly logBayesFactor?: number;
  /** Of a joint fit: all of its symbols, in order. */
  readonly partners?: readonly string[];
}

const MOST_JUMPS = 100;

/** Those more likely than not, in order of time. Of very many, the likeliest. */
function jumpsOf({ sample, fit }: Calibration): { t: number; time: string; probability: number }[] | undefined {
  return fit.history.jumpProbability
    ?.flatMap((probability, t) => (probability > 0.5 ? { t, time: isoTime(sample.timesMs[t]), probability } : []))
    .sort((a, b) => b.probability - a.probability)
    .slice(0, MOST_JUMPS)
    .sort((a, b) => a.t - b.t);
}

function correlationsOf({ fit, partners }: Calibration) {
  return fit.correlations?.flatMap((each, i) => (each ? { symbol: partners?.[i] ?? '', ...each } : []));
}

function recordOf(calibration: Calibration, options: object | undefined): object {
  const { sample, plan, seed, fit, logBayesFactor } = calibration;
  const { timesMs, isChange, stale } = sample;
  const [from, time] = [timesMs[0], timesMs[timesMs.length - 1]].map(isoTime);
  const gapsMs = Float64Array.from(timesMs.slice(1), (timeMs, t) => timeMs - timesMs[t]).sort();
  return {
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
      options,
    },
  };
}

export function outcomeOf(calibration: Calibration): Outcome {
  const { sample, plan, fit, logBayesFactor, curves, audit, quotes, options } = calibration;
  const priced = quotes && options && optionView(quotes, sample.timesMs, options);
  return {
    ...{ symbol: sample.symbol, model: plan.model, method: plan.method, fit, logBayesFactor },
    derived:
      priced?.derived ??
      (correlationsOf(calibration) ?? []).flatMap(({ symbol, diffusion, jump }) => [
        [`correlation with ${printable(symbol)}`, diffusion] as const,
        [`jumps' correlation with ${printable(symbol)}`, jump] as const,
      ]),
    held: heldOf(calibration),
    description: [...descriptionOf(calibration), ...(priced?.description ?? [])],
    advice: adviceFor(plan, fit),
    tables: curves ? [{ name: 'The splines beside the model', rows: curveRows(curves) }] : (priced?.tables ?? []),
    audit: audit && auditView(audit),
    ...figuresOf(
      sample,
      calibration,
      jumpsOf(calibration)?.map(({ t }) => t),
    ),
    record: recordOf(calibration, priced?.record),
  };
}

function heldOf({ plan, task, fit }: Calibration) {
  const names = [
    ...parameterNames(plan.model),
    ...Object.keys(task.covariates ?? {}),
    ...Object.keys((task.options && OPTION_RANGES[plan.model]) ?? {}),
  ].filter((name) => !(name in fit.marginals));
  return names.map((name) => [name, fit.parameters[name]] as const);
}

/** What was fitted and how, in sentences. */
function descriptionOf(calibration: Calibration): string[] {
  const { sample, plan, fit, logBayesFactor } = calibration;
  const [{ periods, timesMs, stale }, { evidence, iterations }] = [sample, fit];
  const [from, to] = [timesMs[0], timesMs[timesMs.length - 1]].map((timeMs) => shortTime(isoTime(timeMs)));
  const how = methodOf(plan.method).isApproximate
    ? 'The posterior is approximated by a normal law at its peak.'
    : effortSentence(plan, fit);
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

function adviceFor({ method }: Plan, fit: Fit): string {
  if (method === 'unbiased-mcmc')
    return 'Do not rely on these figures. Raise --substeps, which tames the weights, or --iterations.';
  return methodOf(method).isApproximate
    ? 'Do not rely on these figures. The posterior may have no single peak: try --method pmmh, or hold a parameter with --fix.'
    : adviceToRunLonger(fit, method === 'controlled-smc' ? '--method imputation' : undefined);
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
