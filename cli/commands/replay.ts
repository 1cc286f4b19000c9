import { basename } from 'node:path';
import type { Command } from 'commander';
import type { Reading } from '../../ingest/input';
import type { AlertRecord } from '../../monitor/records';
import { type AlertFlags, notifyFlags } from '../alert-flags';
import { configFlag, type FilterFlags, type Format, formatFlag, settingFlags, settingsOf } from '../flags';
import { runHistory } from '../history';
import { type InfluxFlags, influxFlags } from '../influx-flags';
import { examples } from '../messages';
import { type EventFlags, eventFlags, fileFlags, readingFlags } from '../reading-flags';
import { type ServeFlags, serveFlags, withPage } from '../serve';
import { type StateFlags, stateFlags, withFixedBackend } from '../state-flags';

type Flags = FilterFlags &
  InfluxFlags &
  AlertFlags &
  ServeFlags &
  StateFlags &
  EventFlags &
  Reading & { readonly format?: Format };

export function addReplay(program: Command): void {
  const command = program
    .command('replay')
    .description('Run history through the monitor: prices or returns in CSV, xlsx, JSON or Parquet.')
    .argument('<files...>', 'one or more files; - is standard input')
    .addHelpText(
      'after',
      examples(
        'tailwatch replay prices.csv',
        'tailwatch replay prices.csv --serve',
        'tailwatch replay prices.csv --levels 0.99 --format csv > risk.csv',
        'tailwatch replay stocks.csv --config portfolio.json --horizon 1,10',
        'tailwatch replay stocks.csv --config portfolio.json --events trades.csv',
        'tailwatch replay prices.csv --state saved',
        'tailwatch replay yields.csv --values levels',
        'tailwatch replay prices.csv --influx http://localhost:8086 --influx-database risk',
        'tailwatch simulate --steps 5000 | tailwatch replay -',
      ),
    )
    .action(replay);
  const format = formatFlag('table on a terminal or with --influx or --serve, otherwise jsonl');
  for (const option of [
    configFlag(),
    ...readingFlags(),
    ...settingFlags('bar'),
    ...fileFlags(),
    ...eventFlags(),
    ...settingFlags('filter'),
    ...settingFlags('horizon'),
    ...stateFlags('go on from the state in this folder, skipping rows that it has had, and save it there'),
    format,
    ...serveFlags(),
    ...influxFlags(),
    ...notifyFlags(),
  ]) {
    command.addOption(option);
  }
}

async function replay(paths: string[], flags: Flags): Promise<void> {
  const output =
    flags.format ?? (process.stdout.isTTY || flags.influx !== undefined || flags.serve ? 'table' : 'jsonl');
  const settings = flags.state === undefined ? settingsOf(flags) : withFixedBackend(settingsOf(flags));
  const source = `Replay of ${paths.map((path) => (path === '-' ? 'standard input' : basename(path))).join(', ')}`;
  await withPage({ settings, flags, source, linger: () => true }, (sinks) => {
    const onRestore = (firing: readonly AlertRecord[]) => void sinks.at(0)?.write(firing);
    const { state: folder, checkpointEvery } = flags;
    const keeping = folder === undefined ? undefined : { folder, saveEveryMs: 1000 * checkpointEvery, onRestore };
    return runHistory(paths, { settings, flags, output, sinks }, keeping);
  });
}
