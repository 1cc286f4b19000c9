import type { Command } from 'commander';
import { METHOD_NAMES, MOST_RETURNS, PRIOR_NAMES } from '../../calibration/names';
import { MODEL_NAMES } from '../../filter/catalogue';
import { YIELD_MODEL_NAMES } from '../../filter/yields/models';
import { DEFAULT_MODEL } from '../../monitor/settings/model';
import { OPTIONS } from '../../monitor/settings/options';
import type { Flags } from '../calibration/run';
import * as parse from '../flag-values';
import { configFlag, flag, formatFlag, settingFlag, settingFlags } from '../flags';
import { examples } from '../messages';
import { fileFlags, readingFlags } from '../reading-flags';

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
        'tailwatch calibrate history.csv --implied vix.csv > params.json',
        'tailwatch calibrate spx.csv --model heston --options chain.csv',
        'tailwatch calibrate rates.csv --values levels --model cev --audit',
        'tailwatch calibrate treasury.csv --model vasicek:3 --yields par > curve.json',
        'tailwatch calibrate --list',
      ),
    )
    .action(calibrate);
  const options = [
    ...[configFlag(), ...readingFlags(), ...settingFlags('bar'), ...fileFlags(), settingFlag('maxAhead', 'Input')],
    flag('Input', '--last <n>', "fit each symbol's latest returns alone", parse.countUpTo(MOST_RETURNS)),
    flag('Input', '--options <file>', 'also fit the prices of these European options, with gbm or a heston model'),
    flag('Input', '--options-sheet <name>', 'as --sheet, for that file'),
    flag('Input', '--yields <kind>', 'for a curve: what its yields are (default: zero)').choices(['par', 'zero']),
    flag(
      'Input',
      '--frequency <n>',
      'times a year that par bonds pay (default: 2), or zero rates compound (default: continuously)',
    ).choices(['1', '2', '4', '12']),
    flag('Input', '--curve <name>', 'the curve of --config to fit, if the files have several'),
    flag(
      'Model',
      '--model <models>',
      `one, or several with commas for Bayes factors: ${MODEL_NAMES.join(', ')}; for a curve of yields: ${YIELD_MODEL_NAMES.join(', ')}`,
    )
      .argParser(parse.someOf(['auto', ...MODEL_NAMES, ...YIELD_MODEL_NAMES]))
      .default(OPTIONS.model.default, DEFAULT_MODEL),
    flag('Model', '--prior <name>', "vague is ten times as wide; the rest are papers'")
      .choices(PRIOR_NAMES)
      .default('default'),
    flag('Model', '--fix <list>', 'hold parameters at these values, as in mu=0,rho=0', parse.namedNumbers),
    settingFlag('dt'),
    flag('Model', '--joint', 'for merton: fit the symbols together, with jumps at the same times'),
    flag('Method', '--method <name>', 'default: as --list shows').choices(METHOD_NAMES),
    flag('Method', '--list', 'show the methods, with their models and sources'),
    flag('Method', '--chains <n>', 'default: 2 or 4', parse.number),
    flag('Method', '--burn-in <n>', 'steps in which each chain settles and adapts', parse.number),
    flag('Method', '--iterations <n>', 'draws that each chain then keeps', parse.number),
    flag('Method', '--particles <n>', 'for a method that runs a filter, which otherwise chooses them', parse.number),
    flag(
      'Method',
      '--substeps <n>',
      "for a diffusion: a period's steps, as a power of two (default: by the data)",
      parse.number,
    ),
    flag('Method', '--max-substeps <n>', 'the cap of the unbiased methods and of --audit', parse.number),
    flag('Method', '--audit', 'also say how far the time step moves each parameter and the VaR'),
    flag(
      'Method',
      '--max-time <time>',
      "stop a fit's chains after this, and its audit too (default: 1h)",
      parse.durationMs,
    ),
    flag('Method', '--workers <n>', 'threads that share the chains (default: one for each core)', parse.number),
    settingFlag('seed', 'Method'),
    formatFlag('jsonl, which for one fit is a parameter file'),
    flag('Output', '--report <file>', 'also write traces, posteriors and the smoothed volatility to this .html file'),
  ];
  for (const option of options) command.addOption(option);
}

async function calibrate(paths: string[], flags: Flags, command: Command): Promise<void> {
  const { runCalibration } = await import('../calibration/run.js');
  await runCalibration(paths, flags, command);
}
