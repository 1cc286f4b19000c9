import type { Reading } from '../ingest/input';
import { Assessor } from '../monitor/assessor';
import { runPipeline, type Sink, type Source } from '../monitor/pipeline';
import type { Settings } from '../monitor/settings';
import { InfluxSink } from '../monitor/sinks/influx';
import { Summary } from '../monitor/sinks/summary';
import { csvSink, jsonLinesSink, writeLines } from '../monitor/sinks/text';
import type { Format } from './flags';
import { type InfluxFlags, influxTargetOf, retryPolicyOf } from './influx-flags';
import { describeRejection, note } from './messages';
import { showProgress } from './progress';
import { summaryLines } from './summary-text';

export interface Run {
  readonly source: Source;
  readonly settings: Settings;
  readonly flags: InfluxFlags & Reading;
  /** What standard output gets. `rejections` is JSON Lines of the records that InfluxDB does not take. */
  readonly output: Format | 'rejections';
  /** How much of the input is read. Given, it puts a progress bar before a table. */
  readonly share?: () => number | undefined;
}

/** Connects a source to the sinks that the flags ask for, and runs it to its end. */
export async function run({ source, settings, flags, output, share }: Run): Promise<Summary> {
  const { stdout } = process;
  const { levels } = settings;
  const summary = new Summary();
  const sinks: Sink[] = [summary];
  const target = influxTargetOf(flags);
  if (target) sinks.push(await InfluxSink.connect(target, levels, retryPolicyOf(flags)));
  if (output === 'jsonl') sinks.push(jsonLinesSink(stdout));
  if (output === 'rejections') sinks.push(jsonLinesSink(stdout, ({ type }) => type === 'rejected'));
  if (output === 'csv') sinks.push(csvSink(stdout, levels), REJECTIONS_TO_STDERR);

  const progress = output === 'table' && share ? showProgress(share) : undefined;
  if (progress) sinks.push(progress);
  try {
    await runPipeline(source, new Assessor(settings), sinks);
  } finally {
    progress?.close();
  }
  if (output === 'table')
    await writeLines(stdout, summaryLines(summary, { levels, percent: flags.values !== 'levels' }));
  return summary;
}

const REJECTIONS_TO_STDERR: Sink = {
  write(records) {
    for (const record of records) if (record.type === 'rejected') note(describeRejection(record.reason, record));
    return Promise.resolve();
  },
};
