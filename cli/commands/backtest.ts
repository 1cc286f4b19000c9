import { writeFile } from 'node:fs/promises';
import type { Command } from 'commander';
import { reportHtml } from '../../dashboards/report/report';
import { InputError } from '../../ingest/input';
import { Backtester } from '../../monitor/backtest/backtester';
import { leadingLevel } from '../../monitor/settings/alerts';
import { wholeNumber } from '../../monitor/settings/checks';
import { OPTIONS } from '../../monitor/settings/options';
import { Summary } from '../../monitor/sinks/summary';
import { writeLines } from '../../monitor/sinks/text';
import { backtestCsv, backtestJson } from '../backtest-records';
import { checkReportPath, reportView } from '../backtest-report';
import { backtestLines, conclusionOf } from '../backtest-text';
import * as parse from '../flag-values';
import { configFlag, flag, formatFlag, settingFlag, settingFlags, settingsOf } from '../flags';
import { runHistory } from '../history';
import { examples, EXIT, note } from '../messages';
import { type BacktestFlags, rank } from '../ranking';
import { eventFlags, fileFlags, readingFlags } from '../reading-flags';
import { recipeOf } from '../recipe';

type Flags = Omit<BacktestFlags, 'model'> & { readonly model: BacktestFlags['model'] | BacktestFlags['model'][] };

export function addBacktest(program: Command): void {
  const command = program
    .command('backtest')
    .description('Test the forecasts out of sample, beside EWMA, historical simulation and GARCH, and give a verdict.')
    .argument('<files...>', 'one or more files; - is standard input')
    .addHelpText(
      'after',
      examples(
        'tailwatch backtest prices.csv',
        'tailwatch backtest prices.csv --report out.html',
        'tailwatch backtest prices.csv --model ewma --levels 0.99 --strict',
        'tailwatch backtest prices.csv --horizon 10 --horizon-every 5',
        'tailwatch backtest prices.csv --model auto,svj,svt,garch',
        'tailwatch backtest stocks.csv --config portfolio.json --skip 1000 --format csv > tests.csv',
      ),
    )
    .action(backtest);
  const options = [
    configFlag(),
    ...readingFlags(),
    ...settingFlags('bar'),
    ...fileFlags(),
    ...eventFlags(),
    flag('Input', '--skip <n>', "leave each series' first returns out of the tests", parse.number).default(
      0,
      'the first 100, which are never tested',
    ),
    flag(
      'Model',
      '--model <models>',
      `one, or several with commas to rank them: ${OPTIONS.model.read.choices.join(', ')}`,
    )
      .argParser(parse.someOf(OPTIONS.model.read.choices))
      .default(OPTIONS.model.default),
    ...settingFlags('filter').filter((option) => option.name() !== 'model'),
    settingFlag('horizon'),
    settingFlag('horizonEvery'),
    formatFlag('table'),
    flag('Output', '--report <file>', 'also write a printable page, with charts, to this .html file'),
    flag('Output', '--strict', 'exit 3 if a model is rejected'),
  ];
  for (const option of options) command.addOption(option);
}

async function backtest(paths: string[], { model, ...rest }: Flags, command: Command): Promise<void> {
  const skip = wholeNumber('skip', rest.skip, 0, 1e12);
  const models = [model].flat();
  const flags = { ...rest, model: models[0] };
  if (models.length > 1) return rank(paths, models, flags);
  const settings = settingsOf(flags);
  const { report, format = 'table' } = flags;
  if (report !== undefined) checkReportPath(report);
  const level = leadingLevel(settings.levels);
  const backtester = new Backtester(settings, skip, report === undefined ? undefined : level);
  const summary = new Summary();
  const sinks = report === undefined ? [backtester] : [backtester, summary];
  await runHistory(paths, { settings, flags, output: 'none', sinks });

  const reports = backtester.reports();
  if (reports.every(({ levels }) => levels.length === 0)) {
    throw new InputError(`no return is left to test after the warm-up of 100${flags.skip > 0 ? ' and --skip' : ''}`);
  }
  if (flags.strict && reports.some(({ verdict }) => verdict === 'rejected')) process.exitCode = EXIT.rejected;
  if (report !== undefined) {
    const style = { settings, level, values: flags.values };
    await writeFile(
      report,
      reportHtml(reportView(reports, summary.days ?? summary, style, await recipeOf(command, paths))),
    );
    note(`wrote ${report}`);
  }
  await writeLines(process.stdout, { table: backtestLines, jsonl: backtestJson, csv: backtestCsv }[format](reports));
  if (format !== 'table') note(conclusionOf(reports));
}
