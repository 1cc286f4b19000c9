import { writeFile } from 'node:fs/promises';
import { availableParallelism } from 'node:os';
import type { Command } from 'commander';
import { runChains } from '../../calibration/driver';
import { fitOf, jointFits } from '../../calibration/fit';
import { METHOD_NAMES } from '../../calibration/methods';
import { PRIOR_NAMES } from '../../calibration/priors';
import { flawOf, sizeOf } from '../../calibration/problem';
import type { Job } from '../../calibration/run-chain';
import { calibrationHtml } from '../../dashboards/report/calibration';
import { MODEL_NAMES, type ModelName, MODELS } from '../../filter/catalogue';
import { InputError, quoted } from '../../ingest/input';
import type { Observation } from '../../ingest/return-series';
import { DEFAULT_MODEL } from '../../monitor/config/combinations';
import { checkSeed, DEFAULTS, SettingsError, wholeNumber } from '../../monitor/settings';
import { writeLines } from '../../monitor/sinks/text';
import { checkReportPath } from '../backtest-report';
import {
  FEWEST_MOVES,
  type InputFlags,
  joined,
  MOST_RETURNS,
  readSymbols,
  type Sample,
  sampleOf,
} from '../calibration-input';
import * as output from '../calibration-output';
import { type Plan, type PlanFlags, plansOf } from '../calibration-plan';
import { fitSection } from '../calibration-report';
import * as parse from '../flag-values';
import { barFlags, configFlag, flag, type Format, formatFlag, maxAheadFlag, seedFlag } from '../flags';
import { examples, warn, note } from '../messages';
import { showShare } from '../progress';
import { fileFlags, readingFlags } from '../reading-flags';
import { recipeOf } from '../recipe';

interface Flags extends InputFlags, PlanFlags {
  readonly model: ModelName | 'auto' | (ModelName | 'auto')[];
  readonly seed: number;
  readonly workers?: number;
  readonly format?: Format;
  readonly report?: string;
  readonly list?: boolean;
}

export function addCalibrate(program: Command): void {
  const command = program
    .command('calibrate')
    .description('Fit a model to history, and print a parameter file with posterior intervals.')
    .argument('[files...]', 'one or more files; - is standard input')
    .addHelpText(
      'after',
      examples(
        'tailwatch calibrate history.csv --model svj > params.json',
        'tailwatch replay new.csv --params params.json',
        'tailwatch calibrate history.csv --model sv,svt,svj --format table --report out.html',
        'tailwatch calibrate --list',
      ),
    )
    .action(calibrate);
  const options = [
    ...[configFlag(), ...readingFlags(), ...barFlags(), ...fileFlags(), maxAheadFlag()],
    flag('Input', '--last <n>', "fit each symbol's latest returns alone", parse.countUpTo(MOST_RETURNS)),
    flag('Model', '--model <models>', `one, or several with commas for Bayes factors: ${MODEL_NAMES.join(', ')}`)
      .argParser(parse.someOf(['auto', ...MODEL_NAMES]))
      .default(DEFAULTS.model, DEFAULT_MODEL),
    flag('Model', '--prior <name>', "vague is ten times as wide; the rest are papers'")
      .choices(PRIOR_NAMES)
      .default('default'),
    flag('Model', '--fix <list>', 'hold parameters at these values, as in mu=0,rho=0', parse.namedNumbers),
    flag('Model', '--joint', 'for merton: fit the symbols together, with jumps at the same times'),
    flag('Method', '--method <name>', 'default: as --list shows').choices(METHOD_NAMES),
    flag('Method', '--list', 'show the methods, with their models and sources'),
    flag('Method', '--chains <n>', 'default: 2 or 4', parse.number),
    flag('Method', '--burn-in <n>', 'steps in which each chain settles and adapts', parse.number),
    flag('Method', '--iterations <n>', 'draws that each chain then keeps', parse.number),
    flag(
      'Method',
      '--particles <n>',
      'for pmmh, which otherwise finds how many it needs, and smooth-mle',
      parse.number,
    ),
    flag('Method', '--workers <n>', 'threads that share the chains (default: one for each core)', parse.number),
    seedFlag('Method'),
    formatFlag('jsonl, which for one fit is a parameter file'),
    flag('Output', '--report <file>', 'also write traces, posteriors and the smoothed volatility to this .html file'),
  ];
  for (const option of options) command.addOption(option);
}

async function calibrate(paths: string[], flags: Flags, command: Command): Promise<void> {
  if (flags.list) return writeLines(process.stdout, output.methodLines(flags.format ?? 'table'));
  if (paths.length === 0) throw new SettingsError('name a file of history, or use --list');
  const { report, format = 'jsonl' } = flags;
  // A count that is meant for the monitor would make every step of a chain many times as slow.
  if (command.getOptionValueSource('particles') !== 'cli') command.setOptionValue('particles', undefined);
  const models = [...new Set([flags.model].flat().map((name) => (name === 'auto' ? DEFAULT_MODEL : name)))];
  const plans = plansOf(models, command.opts());
  const seed = checkSeed(flags.seed);
  const workers = wholeNumber('workers', flags.workers ?? availableParallelism(), 1, 256);
  if (report !== undefined) checkReportPath(report);

  const needsLevel = models.some((model) => MODELS[model].needsLevel);
  const symbols = samplesOf(await readSymbols(paths, flags, needsLevel), plans);
  const run = async (title: string, plan: Plan, subject: Job['subject']) => {
    const bar = showShare(title);
    return runChains({ ...plan, subject, seed }, workers, bar.show).finally(bar.close);
  };
  const all: output.Calibration[] = [];
  const publish = async (calibrations: readonly output.Calibration[]) => {
    all.push(...calibrations);
    for (const each of calibrations) await print(each, format);
  };
  if (flags.joint) {
    const [[plan], { samples, panel }] = [plans, joined(symbols.flat())];
    const partners = samples.map(({ symbol }) => symbol);
    const fits = jointFits(panel, await run('merton', plan, panel));
    await publish(fits.map((fit, i) => ({ sample: samples[i], plan, seed, fit, partners })));
  }
  for (const samples of flags.joint ? [] : symbols) {
    const own: output.Calibration[] = [];
    for (const [i, plan] of plans.entries()) {
      const [sample, { method }] = [samples[i], plan];
      const task = { ...plan, periods: sample.periods, size: sizeOf(sample.periods) };
      const flaw = flawOf(task);
      if (flaw) throw new SettingsError(`cannot fit ${plan.model} to ${quoted(sample.symbol)}: ${flaw}`);
      const results = await run(output.titleOf({ sample, plan }), plan, { method, task });
      own.push({ sample, plan, seed, fit: await fitOf(method, task, results) });
    }
    await publish(withBayesFactors(own));
  }
  if (format === 'csv') await writeLines(process.stdout, output.calibrationCsv(all));
  if (report === undefined) return;
  await writeFile(report, calibrationHtml(all.map(fitSection), await recipeOf(command, paths)));
  note(`wrote ${report}`);
}

/** By symbol, and then by plan. A symbol that is too short is passed over, unless all are. */
function samplesOf(symbols: readonly Observation[][], plans: readonly Plan[]): Sample[][] {
  const shortage = ([{ symbol }]: readonly Observation[]) =>
    `${quoted(symbol)} has fewer than ${FEWEST_MOVES} returns that are not zero, which is too few to fit`;
  const samples = symbols.map((observations) => plans.flatMap(({ model }) => sampleOf(observations, model) ?? []));
  const isWhole = (own: readonly Sample[]) => own.length === plans.length;
  if (!samples.some(isWhole)) throw new InputError(shortage(symbols[0]));
  for (const [i, own] of samples.entries()) if (!isWhole(own)) warn(shortage(symbols[i]));
  return samples.filter(isWhole);
}

/** A timed model's likelihood is of other data, so it has no factor. */
function withBayesFactors(calibrations: readonly output.Calibration[]): output.Calibration[] {
  const evidences = calibrations.map(({ plan, fit }) => (MODELS[plan.model].timed ? null : fit.logMarginalLikelihood));
  const known = evidences.filter((evidence) => evidence !== null);
  return calibrations.map((each, i) => {
    const evidence = evidences[i];
    return evidence === null || known.length < 2 ? each : { ...each, logBayesFactor: evidence - Math.max(...known) };
  });
}

async function print(calibration: output.Calibration, format: Format): Promise<void> {
  const { fit, plan } = calibration;
  if (format === 'jsonl') await writeLines(process.stdout, [output.calibrationJson(calibration)]);
  await writeLines(format === 'table' ? process.stdout : process.stderr, output.calibrationLines(calibration));
  if (fit.doubts.length === 0) return;
  warn(`${output.titleOf(calibration)} has not converged: ${fit.doubts.join('; ')}. ${output.adviceFor(plan)}`);
}
