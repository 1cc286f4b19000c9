import type { Reading } from '../ingest/input';
import { AlertTracker } from '../monitor/sinks/alerts/alert-tracker';
import { Pipeline, type Sink } from '../monitor/pipeline';
import { ServiceError } from '../monitor/sinks/retry';
import type { Settings } from '../monitor/settings/settings';
import { InfluxSink } from '../monitor/sinks/influx';
import { Summary } from '../monitor/sinks/summary';
import { alertLine, csvSink, jsonLinesSink, writeLines } from '../monitor/sinks/text';
import type { Source } from '../monitor/sources';
import { SymbolStage } from '../monitor/symbols/symbol-stage';
import { type AlertFlags, channelsOf } from './alert-flags';
import type { Format } from './flags';
import { type InfluxFlags, influxTargetOf, retryPolicyOf } from './influx-flags';
import { describeRejection, LOG, note, warn } from './messages';
import { showProgress } from './progress';
import { summaryLines } from './summary-text';

export interface Run {
  readonly source: Source;
  readonly settings: Settings;
  readonly flags: InfluxFlags & AlertFlags & Reading;
  /** What standard output gets. `rejections` is JSON Lines of the records that InfluxDB does not take. */
  readonly output: Format | 'rejections' | 'none';
  /** Whether it has other work than printing, and so goes on if standard output is closed. */
  readonly outlivesOutput?: boolean;
  readonly sinks?: readonly Sink[];
  /** How much of the input is read. Given, it puts a progress bar before a table, or before no output. */
  readonly share?: () => number | undefined;
  /** These three are made from the flags, unless the caller needs them too. */
  readonly alerts?: AlertTracker;
  readonly influx?: InfluxSink | undefined;
  readonly summary?: Summary;
}

/** Connects a source to the sinks that the flags ask for, and runs it to its end. */
export async function run(given: Run): Promise<Summary> {
  const { source, settings, flags, output, share } = given;
  const { stdout } = process;
  const { levels } = settings;
  const summary = given.summary ?? new Summary();
  const alerts = given.alerts ?? new AlertTracker(channelsOf(flags), false, warn);
  const sinks: Sink[] = [summary, alerts, ...(given.sinks ?? [])];
  const target = influxTargetOf(flags);
  const influx = given.influx ?? (target && (await InfluxSink.connect(target, settings, retryPolicyOf(flags))));
  if (influx) sinks.push(influx);
  const print = (sink: Sink) => sinks.push(given.outlivesOutput ? untilClosed(sink) : sink);
  if (output === 'jsonl') print(jsonLinesSink(stdout));
  if (output === 'rejections') print(jsonLinesSink(stdout, ({ type }) => type === 'rejected'));
  if (output === 'csv') print(csvSink(stdout, settings));
  if (output === 'csv') sinks.push(REJECTIONS_TO_STDERR);
  if (output === 'csv' && settings.portfolios.length > 0)
    warn('CSV holds risk records only; portfolios need --format jsonl');
  if (output === 'csv' && [...settings.curves.values()].some(({ model }) => model))
    warn("CSV holds risk records only; a curve's model needs --format jsonl");
  if (flags.notify) sinks.push(ALERTS_TO_STDERR);
  const symbols = new SymbolStage(settings, LOG);
  const isStated = (symbol: string) => symbols.settings.instruments.get(symbol)?.values !== undefined;
  if (flags.values === undefined) sinks.push(percentageWatch(isStated));

  const progress =
    (output === 'table' || output === 'none') && !flags.notify && share ? showProgress(share) : undefined;
  if (progress) sinks.push(progress);
  try {
    await symbols.ready();
    await source((forward) => new Pipeline(symbols, sinks, forward));
  } catch (error) {
    // A reader may leave early, as `head` does, but that must not pass for a database that has everything.
    if (!target || (error as NodeJS.ErrnoException).code !== 'EPIPE') throw error;
    throw new ServiceError(`standard output was closed, so InfluxDB at ${target.url} has only part of the records`);
  } finally {
    progress?.close();
    await Promise.all([symbols.close(), alerts.close('patiently')]);
  }
  if (output === 'table') await writeLines(stdout, summaryLines(summary, { levels }));
  return summary;
}

/** What a write fails with once a pipe's reader, a socket's peer or the terminal has gone. */
const CLOSED = ['EPIPE', 'ECONNRESET', 'ENOTCONN', 'EIO', 'EBADF', 'ERR_STREAM_DESTROYED'];

function untilClosed(printer: Sink): Sink {
  let isClosed = false;
  const goOn = (error: unknown) => {
    if (!CLOSED.includes((error as NodeJS.ErrnoException).code ?? '')) throw error;
    isClosed = true;
    warn('standard output was closed; going on without printing');
  };
  return { write: (records) => (isClosed ? Promise.resolve() : printer.write(records).catch(goOn)) };
}

const REJECTIONS_TO_STDERR: Sink = {
  write(records) {
    for (const record of records) if (record.type === 'rejected') warn(describeRejection(record.reason, record));
    return Promise.resolve();
  },
};

const ALERTS_TO_STDERR: Sink = {
  write(records) {
    for (const record of records) {
      if (record.type !== 'alert' || record.revised) continue;
      const { id, rule, status, severity, symbol, portfolio } = record;
      note(alertLine(record), { event: 'alert', id, rule, status, severity, symbol, portfolio });
    }
    return Promise.resolve();
  },
};

/** Decimal returns are hardly ever this volatile, and percentages usually are. */
const SUSPECT_VOLATILITY = 0.3;
/** In a row: a crash can reach it for a moment. */
const SUSPECT_RETURNS = 20;

/** A stream cannot be sampled ahead as a file can, so this warns, once, after the warm-up. */
function percentageWatch(isStated: (symbol: string) => boolean): Sink {
  let warned = false;
  const suspect = new Map<string, number>();
  return {
    write(records) {
      for (const record of records) {
        if (warned || record.type !== 'risk' || record.warmingUp || isStated(record.symbol)) continue;
        const count = record.volatility < SUSPECT_VOLATILITY ? 0 : (suspect.get(record.symbol) ?? 0) + 1;
        if (count > 0) suspect.set(record.symbol, count);
        else suspect.delete(record.symbol);
        if (count < SUSPECT_RETURNS) continue;
        warn(
          `${record.symbol} moves by over 30% a period; if its returns are percentages, use --values percent-returns`,
        );
        warned = true;
      }
      return Promise.resolve();
    },
  };
}
