import type { Reading } from '../ingest/input';
import { Assessor } from '../monitor/assessor';
import type { Meter } from '../monitor/meter';
import { type MeterEnds, MeterLog } from '../monitor/meter-log';
import { Outbox } from '../monitor/notify/outbox';
import { runPipeline, type Sink, type Source } from '../monitor/pipeline';
import { ServiceError } from '../monitor/retry';
import type { Settings } from '../monitor/settings';
import { InfluxSink } from '../monitor/sinks/influx';
import { Summary } from '../monitor/sinks/summary';
import { alertLine, csvSink, jsonLinesSink, writeLines } from '../monitor/sinks/text';
import { type AlertFlags, channelsOf } from './alert-flags';
import type { Format } from './flags';
import { type InfluxFlags, influxTargetOf, retryPolicyOf } from './influx-flags';
import { describeRejection, note } from './messages';
import { showProgress } from './progress';
import { summaryLines } from './summary-text';

export interface Run {
  readonly source: Source;
  readonly settings: Settings;
  readonly flags: InfluxFlags & AlertFlags & Reading;
  /** What standard output gets. `rejections` is JSON Lines of the records that InfluxDB does not take. */
  readonly output: Format | 'rejections' | 'none';
  readonly sinks?: readonly Sink[];
  /** How much of the input is read. Given, it puts a progress bar before a table, or before no output. */
  readonly share?: () => number | undefined;
  /** Given, its readings go to InfluxDB. */
  readonly metering?: { readonly meter: Meter; readonly lag: MeterEnds['lag'] };
}

/** How long a run that has ended waits for a channel to take an alert. */
const PATIENCE_MS = 3000;

/** Connects a source to the sinks that the flags ask for, and runs it to its end. */
export async function run({
  source,
  settings,
  flags,
  output,
  share,
  metering,
  sinks: own = [],
}: Run): Promise<Summary> {
  const { stdout } = process;
  const { levels } = settings;
  const summary = new Summary();
  const sinks: Sink[] = [summary, ...own];
  const channels = channelsOf(flags);
  const target = influxTargetOf(flags);
  const influx = target && (await InfluxSink.connect(target, settings, retryPolicyOf(flags)));
  if (influx) sinks.push(influx);
  let meterLog: MeterLog | undefined;
  if (influx && metering) {
    const { meter, lag } = metering;
    sinks.push(meter);
    influx.onFailure = () => meter.writeFailed();
    meterLog = new MeterLog(meter, { lag, store: (readings) => influx.offer(readings) });
  }
  if (output === 'jsonl') sinks.push(jsonLinesSink(stdout));
  if (output === 'rejections') sinks.push(jsonLinesSink(stdout, ({ type }) => type === 'rejected'));
  if (output === 'csv') sinks.push(csvSink(stdout, settings), REJECTIONS_TO_STDERR);
  if (output === 'csv' && settings.portfolios.length > 0)
    note('CSV holds risk records only; portfolios need --format jsonl');
  const outboxes = channels.map((channel) => new Outbox(channel, note));
  if (flags.notify) sinks.push(ALERTS_TO_STDERR, ...outboxes);

  if (flags.values === undefined) sinks.push(percentageWatch());

  const progress =
    (output === 'table' || output === 'none') && !flags.notify && share ? showProgress(share) : undefined;
  if (progress) sinks.push(progress);
  const assessor = new Assessor(settings, { inform: note, warn: note });
  try {
    await assessor.ready();
    await runPipeline(source, assessor, sinks);
  } catch (error) {
    // A reader may leave early, as `head` does, but that must not pass for a database that has everything.
    if (!target || (error as NodeJS.ErrnoException).code !== 'EPIPE') throw error;
    throw new ServiceError(`standard output was closed, so InfluxDB at ${target.url} has only part of the records`);
  } finally {
    progress?.close();
    await Promise.all([assessor.close(), meterLog?.close(), ...outboxes.map((outbox) => outbox.close(PATIENCE_MS))]);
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

const ALERTS_TO_STDERR: Sink = {
  write(records) {
    for (const record of records) if (record.type === 'alert') note(alertLine(record));
    return Promise.resolve();
  },
};

/** Decimal returns are hardly ever this volatile, and percentages usually are. */
const SUSPECT_VOLATILITY = 0.3;
/** In a row: a crash can reach it for a moment. */
const SUSPECT_RETURNS = 20;

/** A stream cannot be sampled ahead as a file can, so this warns, once, after the warm-up. */
function percentageWatch(): Sink {
  let warned = false;
  const suspect = new Map<string, number>();
  return {
    write(records) {
      for (const record of records) {
        if (warned || record.type !== 'risk' || record.warmingUp) continue;
        const count = record.volatility < SUSPECT_VOLATILITY ? 0 : (suspect.get(record.symbol) ?? 0) + 1;
        suspect.set(record.symbol, count);
        if (count < SUSPECT_RETURNS) continue;
        note(
          `${record.symbol} moves by over 30% a period; if its returns are percentages, use --values percent-returns`,
        );
        warned = true;
      }
      return Promise.resolve();
    },
  };
}
