// What `calibrate` does. It is loaded only when it runs.
import { writeFile } from 'node:fs/promises';
import { availableParallelism } from 'node:os';
import type { Command } from 'commander';
import { calibrate, type Running, taskOf } from '../../calibration/calibrate';
import { runChains } from '../../calibration/driver';
import { jointFits } from '../../calibration/fit';
import { methodOf } from '../../calibration/methods';
import { FEWEST_MOVES } from '../../calibration/names';
import { optionPlansOf } from '../../calibration/options/plan';
import { type Plan, PlanError, type PlanFlags, plansOf, planWithSignals } from '../../calibration/plan';
import { keepsZeros } from '../../calibration/problem';
import { calibrationHtml } from '../../dashboards/report/calibration';
import { type ModelName, MODELS } from '../../filter/catalogue';
import { checkDt } from '../../filter/parameter-file';
import { isYieldModel, type YieldModelName } from '../../filter/yields/models';
import { nameOf } from '../../ingest/files/read-files';
import { InputError, quoted } from '../../ingest/input';
import type { Observation } from '../../ingest/return-series';
import { DEFAULT_MODEL } from '../../monitor/settings/model';
import { checkSeed, wholeNumber } from '../../monitor/settings/checks';
import { SettingsError } from '../../monitor/settings/schema';
import { writeLines } from '../../monitor/sinks/text';
import { checkReportPath } from '../backtest-report';
import type { Format } from '../flags';
import { note, warn } from '../messages';
import { showShare } from '../progress';
import { recipeOf } from '../recipe';
import { joined, readSymbols, type Sample, sampleOf } from './input';
import { type OptionFlags, type OptionSample, optionSampleOf, readUnderlying } from './option-input';
import { type Outcome, outcomeCsv, outcomeLines, sectionOf, titleOf } from './outcome';
import * as output from './output';
import { checkReadings, withSignalCautions } from './signal-notes';
import type { YieldFlags } from './yield-input';
import { fitCurves } from './yields';

type Name = ModelName | YieldModelName | 'auto';

export interface Flags extends OptionFlags, PlanFlags, YieldFlags {
  readonly model: Name | Name[];
  readonly seed: number;
  readonly workers?: number;
  readonly format?: Format;
  readonly report?: string;
  readonly list?: boolean;
}

export async function runCalibration(paths: string[], flags: Flags, command: Command): Promise<void> {
  if (flags.list) return writeLines(process.stdout, output.methodLines(flags.format ?? 'table'));
  if (paths.length === 0 && flags.options === undefined)
    throw new SettingsError('name a file of history, or use --list');
  // The package that locks state folders listens for these, and no listener runs while a chain holds the thread.
  for (const signal of ['SIGINT', 'SIGTERM']) process.removeAllListeners(signal);
  const { report, format = 'jsonl' } = flags;
  // A count that is meant for the monitor would make every step of a chain many times as slow.
  if (command.getOptionValueSource('particles') !== 'cli') command.setOptionValue('particles', undefined);
  const running = {
    seed: checkSeed(flags.seed),
    workers: wholeNumber('workers', flags.workers ?? availableParallelism(), 1, 256),
  };
  if (report !== undefined) checkReportPath(report);

  const all: Outcome[] = [];
  for await (const outcome of outcomesOf(paths, command.opts(), running)) {
    all.push(outcome);
    await print(outcome, format);
  }
  if (format === 'csv') await writeLines(process.stdout, outcomeCsv(all));
  if (report === undefined) return;
  await writeFile(report, calibrationHtml(all.map(sectionOf), await recipeOf(command, paths)));
  note(`wrote ${report}`);
}

/** The flags say what kind of subject the files hold. */
function outcomesOf(paths: string[], flags: Flags, running: Running): AsyncIterable<Outcome> {
  const names = [flags.model].flat();
  if (names.some(isYieldModel) && flags.options === undefined) return fitCurves(paths, names, flags, running);
  const stray = (['yields', 'frequency', 'curve'] as const).find((name) => flags[name] !== undefined);
  if (stray) throw new SettingsError(`--${stray} is for the models of a curve, such as --model vasicek`);
  if (flags.options !== undefined) return fitWithOptions(paths, flags.options, flags, running);
  return fitReturns(paths, flags, running);
}

async function* fitReturns(paths: string[], flags: Flags, running: Running): AsyncIterable<Outcome> {
  const plans = plansOf(modelsOf(flags), flags);
  const dt = flags.dt === undefined ? undefined : checkDt(flags.dt);
  const needs = plans.map(({ model }) => MODELS[model].needsLevel);
  const needsLevel = (['share', 'positive', 'any'] as const).find((each) => needs.includes(each));
  const symbols = samplesOf(await readSymbols(paths, flags, needsLevel), plans, dt);
  for (const samples of flags.joint ? [symbols.flat()] : symbols) {
    const fitted = await (flags.joint
      ? fitTogether(samples, plans[0], running)
      : fitEach(samples, plans, flags, running));
    yield* fitted.map(withSignalCautions).map(output.outcomeOf);
  }
}

async function* fitWithOptions(paths: string[], path: string, flags: Flags, running: Running): AsyncIterable<Outcome> {
  const plans = optionPlansOf(
    [...new Set([flags.model].flat().map((name) => (name === 'auto' ? 'heston' : name)))],
    flags,
  );
  const dt = flags.dt === undefined ? undefined : checkDt(flags.dt);
  const { chain, observations } = await readUnderlying(paths, path, flags);
  const [samples] = samplesOf([observations], plans, dt);
  const quotes = optionSampleOf(chain, samples[0], nameOf(path), flags);
  yield* (await fitEach(samples, plans, flags, running, quotes)).map(withSignalCautions).map(output.outcomeOf);
}

function modelsOf({ model, method, audit }: Flags): ModelName[] {
  const isStepped =
    (audit ?? false) ||
    (method !== undefined &&
      !methodOf(method).models().includes('gbm') &&
      methodOf(method).models().includes('gbm:level'));
  const names = [model].flat().flatMap((name) => (isYieldModel(name) ? [] : name === 'auto' ? DEFAULT_MODEL : name));
  if (isStepped && names.includes('gbm'))
    note('as a diffusion, gbm is gbm:level: a model of the level, with parameters per year');
  return [...new Set(names.map((name) => (isStepped && name === 'gbm' ? 'gbm:level' : name)))];
}

/** One symbol, with a sample for each plan. */
async function fitEach(
  samples: readonly Sample[],
  plans: readonly Plan[],
  flags: Flags,
  running: Running,
  quotes?: OptionSample,
) {
  const tasks = plans.map((plan, i) => {
    try {
      checkReadings(plan.model, samples[i]);
      return taskOf(plan, samples[i].periods, samples[i].covariates, quotes);
    } catch (error) {
      throw error instanceof PlanError
        ? new SettingsError(`cannot fit ${plan.model} to ${quoted(samples[i].symbol)}: ${error.message}`)
        : error;
    }
  });
  const own: output.Calibration[] = [];
  for (const [i, usual] of plans.entries()) {
    const plan = tasks[i].covariates ? planWithSignals(usual, flags) : usual;
    const about = { sample: samples[i], plan, seed: running.seed, quotes };
    const progress = (what: string) => showShare(titleOf({ ...plan, symbol: samples[i].symbol }) + what);
    own.push({ ...about, ...(await calibrate(plan, tasks[i], { ...running, progress })) });
  }
  return quotes ? own : withBayesFactors(own);
}

async function fitTogether(given: readonly Sample[], plan: Plan, { seed, workers }: Running) {
  const [{ samples, panel }, bar] = [joined(given), showShare(plan.model)];
  const results = await runChains({ ...plan, subject: panel, seed }, workers, bar.show).finally(bar.close);
  const partners = samples.map(({ symbol }) => symbol);
  return jointFits(panel, results).map((fit, i): output.Calibration => {
    return { sample: samples[i], plan, seed, task: taskOf(plan, samples[i].periods), fit, partners };
  });
}

/** By symbol, and then by plan. A symbol that is too short is passed over, unless all are. */
function samplesOf(symbols: readonly Observation[][], plans: readonly Plan[], dt: number | undefined): Sample[][] {
  const shortage = ([{ symbol }]: readonly Observation[]) =>
    `${quoted(symbol)} has fewer than ${FEWEST_MOVES} returns that are not zero, which is too few to fit`;
  // Models that are compared must have the same data.
  const keeps = plans.every(({ model }) => keepsZeros(model));
  const samples = symbols.map((observations) =>
    plans.flatMap(({ model }) => sampleOf(observations, model, dt, keeps) ?? []),
  );
  const isWhole = (own: readonly Sample[]) => own.length === plans.length;
  if (!samples.some(isWhole)) throw new InputError(shortage(symbols[0]));
  for (const [i, own] of samples.entries()) if (!isWhole(own)) warn(shortage(symbols[i]));
  return samples.filter(isWhole);
}

/** Only fits that have converged are compared. */
function withBayesFactors(calibrations: readonly output.Calibration[]): output.Calibration[] {
  const evidences = calibrations.map(({ fit }) => (fit.doubts.length === 0 ? fit.evidence?.value : undefined));
  const known = evidences.filter((evidence) => evidence !== undefined);
  const absent = calibrations.filter((_, i) => evidences[i] === undefined).map(({ plan }) => plan.model);
  if (calibrations.length > 1 && absent.length > 0)
    warn(
      `there is no Bayes factor for ${absent.join(', ')}: that needs a fit that has converged, with a marginal likelihood`,
    );
  return calibrations.map((each, i) => {
    const evidence = evidences[i];
    return evidence === undefined || known.length < 2
      ? each
      : { ...each, logBayesFactor: evidence - Math.max(...known) };
  });
}

async function print(outcome: Outcome, format: Format): Promise<void> {
  const [{ fit, advice, record }, title] = [outcome, titleOf(outcome)];
  if (format === 'jsonl') await writeLines(process.stdout, [JSON.stringify(record)]);
  await writeLines(format === 'table' ? process.stdout : process.stderr, outcomeLines(outcome));
  for (const caution of fit.cautions) warn(`${title}: ${caution}`);
  if (fit.doubts.length > 0) warn(`${title} has not converged: ${fit.doubts.join('; ')}. ${advice}`);
}
