import { InputError, type Reading } from '../ingest/input';
import { leadingLevel } from '../monitor/settings/alerts';
import { ModelComparison } from '../monitor/backtest/model-comparison';
import { SettingsError } from '../monitor/settings/schema';
import type { Settings } from '../monitor/settings/settings';
import { writeLines } from '../monitor/sinks/text';
import { EXPERT_NAMES } from '../risk/forecaster';
import { type FilterFlags, type Format, loadParameters, settingsOf } from './flags';
import { runHistory } from './history';
import { counted, describeRejection, EXIT, note } from './messages';
import { rankingConclusion, rankingCsv, rankingJson, rankingLines } from './ranking-output';
import type { EventFlags } from './reading-flags';

export type BacktestFlags = FilterFlags &
  EventFlags &
  Reading & { readonly format?: Format; readonly skip: number; readonly strict?: boolean; readonly report?: string };

type Model = FilterFlags['model'];

/** `backtest` for several models. */
export async function rank(paths: readonly string[], models: readonly Model[], flags: BacktestFlags): Promise<void> {
  if (flags.report !== undefined) throw new SettingsError('--report takes one model: rank them first, then name one');
  const comparison = new ModelComparison(settingsByModel(models, flags), flags.skip);
  const [first, ...others] = comparison.candidates;
  const { settings } = first;
  await runHistory(paths, { settings, flags, output: 'none', sourceFor: (batches) => comparison.sourceOf(batches) });
  for (const { model, summary } of others) {
    const own = summary.firstRejections.at(0);
    if (!own || summary.rejected === first.summary.rejected) continue;
    note(`${model}: ${counted(summary.rejected, 'row')} rejected, starting with ${describeRejection(own.reason, own)}`);
  }

  const tables = comparison.tables();
  if (tables.length === 0) {
    const skipped = flags.skip > 0 ? ' and --skip' : '';
    throw new InputError(`no return is left that every model is tested on, after the warm-up of 100${skipped}`);
  }
  const reports = new Map(comparison.candidates.map(({ model, backtester }) => [model, backtester.reports()]));
  if (flags.strict && [...reports.values()].flat().some(({ verdict }) => verdict === 'rejected')) {
    process.exitCode = EXIT.rejected;
  }
  const { format = 'table' } = flags;
  const print = { table: rankingLines, jsonl: rankingJson, csv: rankingCsv }[format];
  await writeLines(process.stdout, print({ tables, reports, level: leadingLevel(settings.levels) }));
  if (format !== 'table') note(rankingConclusion(tables));
}

/** Parameters go to their own model and to `auto`. The experts take no notice of how filters learn or where they run. */
function settingsByModel(models: readonly Model[], flags: FilterFlags): Map<string, Settings> {
  const given = loadParameters({ ...flags, model: 'auto' });
  const takesThem = (model: Model) => model === 'auto' || model === given?.model;
  if (given && !models.some(takesThem)) {
    throw new SettingsError(`the parameters are for model ${given.model}, which is not among ${models.join(', ')}`);
  }
  const settingsFor = (model: Model) => {
    if (takesThem(model)) return settingsOf({ ...flags, model }, given);
    const isExpert = EXPERT_NAMES.some((name) => name === model);
    const learn = isExpert || (given && flags.learn === 'none') ? undefined : flags.learn;
    return settingsOf({ ...flags, model, learn, params: undefined, backend: isExpert ? 'auto' : flags.backend });
  };
  return new Map(models.map((model) => [model, settingsFor(model)]));
}
