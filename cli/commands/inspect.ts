import type { Command } from 'commander';
import { type FileLog, Files, nameOf } from '../../ingest/files/read-files';
import { InputError, isRejection, type Reading, type Rejection } from '../../ingest/input';
import { QualityWatch } from '../../ingest/quality/quality-watch';
import { type Observation, ReturnSeries } from '../../ingest/return-series';
import { isoTime } from '../../ingest/time';
import type { RejectedRecord } from '../../monitor/records';
import { resolveSettings } from '../../monitor/settings/settings';
import { csvLine, writeLines } from '../../monitor/sinks/text';
import { type BarFlags, barsOf, configFlag, type Format, formatFlag, settingFlag, settingFlags } from '../flags';
import { Inspection } from '../inspection';
import { inspectionLines, printable } from '../inspection-text';
import { describeRejection, examples, note, warn } from '../messages';
import { fileFlags, readingFlags, readingOf } from '../reading-flags';

type Flags = Reading & BarFlags & { readonly format?: Format; readonly maxAhead?: string };
type Entry = Observation | Rejection;

export function addInspect(program: Command): void {
  const command = program
    .command('inspect')
    .description('Show how files are read, without filtering them: columns, frequency, skipped rows and warnings.')
    .argument('<files...>', 'one or more files; - is standard input')
    .addHelpText(
      'after',
      examples(
        'tailwatch inspect prices.csv',
        'tailwatch inspect january.csv february.csv --symbol ACME',
        'tailwatch inspect yields.csv --values levels --format csv > changes.csv',
      ),
    )
    .action(inspect);
  const format = formatFlag('table, which is a report; jsonl and csv give the returns');
  for (const option of [
    configFlag(),
    ...readingFlags(),
    ...fileFlags(),
    ...settingFlags('bar'),
    settingFlag('maxAhead', 'Input'),
    format,
  ])
    command.addOption(option);
}

async function inspect(paths: string[], flags: Flags): Promise<void> {
  const { format = 'table' } = flags;
  const inspection = new Inspection(paths.map(nameOf));
  const report = () => writeLines(process.stdout, format === 'table' ? inspectionLines(inspection) : []);
  let header = format === 'csv' ? [csvLine(['symbol', 'time', 'return'])] : [];
  try {
    for await (const entries of entriesOf(paths, flags, inspection)) {
      if (format === 'table') continue;
      await writeLines(process.stdout, header.concat(format === 'csv' ? csvLines(entries) : entries.map(jsonLine)));
      header = [];
    }
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    await report();
    throw new InputError(printable(error.message));
  }
  await report();
}

/** Everything that it yields, `inspection` has seen. */
async function* entriesOf(paths: readonly string[], flags: Flags, inspection: Inspection): AsyncGenerator<Entry[]> {
  const log: FileLog = {
    inform: (message) => note(printable(message)),
    found: (file, topic, fact) => inspection.found(file, topic, fact),
    warn(message) {
      inspection.warn(message);
      warn(printable(message));
    },
  };
  const { maxAheadMs } = resolveSettings({ maxAhead: flags.maxAhead });
  const bars = barsOf(flags);
  const series = new ReturnSeries({ maxAheadMs, bars });
  const quality = new QualityWatch(log.warn);
  const seen = (entries: Entry[]) => {
    for (const entry of entries) {
      inspection.add(entry);
      if (!isRejection(entry)) quality.hear(entry);
    }
    return entries;
  };
  for await (const inputs of new Files(paths, readingOf(flags), log, bars?.lengthMs).inputs()) {
    inspection.read(inputs);
    yield seen(series.take(inputs));
  }
  yield seen(series.take(series.endings()));
  quality.end();

  const barren = inspection.barrenFile();
  if (!barren) return;
  const [file, { firstRejection: first, symbol }] = barren;
  const shortage = symbol === undefined ? 'it has no values of its own' : 'a return needs two prices';
  throw new InputError(
    `found no returns in ${file}; ${first ? describeRejection(first.reason, first.origin) : shortage}`,
  );
}

function jsonLine(entry: Entry): string {
  const { symbol = null, timeMs, origin } = entry;
  const time = timeMs === undefined ? null : isoTime(timeMs);
  if (!isRejection(entry)) {
    const { value, realised, implied } = entry;
    return JSON.stringify({ type: 'observation', symbol, time, return: value, realised, implied });
  }
  return JSON.stringify({ type: 'rejected', symbol, time, reason: entry.reason, ...origin } satisfies RejectedRecord);
}

/** A table has one shape, so rejections go to standard error. */
function csvLines(entries: readonly Entry[]): string[] {
  const lines: string[] = [];
  for (const entry of entries) {
    if (isRejection(entry)) warn(printable(describeRejection(entry.reason, entry.origin)));
    else lines.push(csvLine([entry.symbol, isoTime(entry.timeMs), entry.value]));
  }
  return lines;
}
