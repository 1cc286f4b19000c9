import type { Command } from 'commander';
import { Files } from '../../ingest/files/read-files';
import { InputError, type Reading } from '../../ingest/input';
import { sourceOf } from '../../monitor/pipeline';
import { configFlag, type FilterFlags, filterFlags, type Format, formatFlag, readingFlags, settingsOf } from '../flags';
import { type InfluxFlags, influxFlags } from '../influx-flags';
import { counted, describeRejection, examples, note } from '../messages';
import { run } from '../run';

type Flags = FilterFlags & InfluxFlags & Reading & { readonly format?: Format };

export function addReplay(program: Command): void {
  const command = program
    .command('replay')
    .description('Run history through the monitor: CSV files of dates and prices, or JSON Lines.')
    .argument('<files...>', 'one or more files; - is standard input')
    .addHelpText(
      'after',
      examples(
        'tailwatch replay prices.csv',
        'tailwatch replay prices.csv --levels 0.99 --format csv > risk.csv',
        'tailwatch replay yields.csv --values levels',
        'tailwatch replay prices.csv --influx http://localhost:8086 --influx-database risk',
        'tailwatch simulate --steps 5000 | tailwatch replay -',
      ),
    )
    .action(replay);
  const format = formatFlag('table on a terminal or with --influx, otherwise jsonl');
  for (const option of [configFlag(), ...readingFlags(), ...filterFlags(), format, ...influxFlags()]) {
    command.addOption(option);
  }
}

async function replay(paths: string[], flags: Flags): Promise<void> {
  const settings = settingsOf(flags);
  const files = new Files(paths, flags, note);
  const output = flags.format ?? (process.stdout.isTTY || flags.influx !== undefined ? 'table' : 'jsonl');
  const share = () => (files.totalBytes ? files.bytesRead / files.totalBytes : undefined);
  const { symbols, rejected, firstRejections } = await run({
    source: sourceOf(files.inputs()),
    settings,
    flags,
    output,
    share,
  });

  const first = firstRejections.map((record) => describeRejection(record.reason, record)).at(0);
  if (symbols.size === 0) throw new InputError(`found no returns; ${first ?? 'a return needs two prices'}`);
  if (first && output === 'jsonl') note(`${counted(rejected, 'row')} rejected, starting with ${first}`);
}
