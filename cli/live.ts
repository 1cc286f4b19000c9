// Wires the live service to its sinks, its instruments and its signals.
import { hostname } from 'node:os';
import { setFlagsFromString } from 'node:v8';
import type { Reading } from '../ingest/input';
import { type Address, HttpServer, TOKEN_VARIABLE } from '../monitor/http/server';
import { Offsets } from '../monitor/kafka/offsets';
import { topicSink } from '../monitor/kafka/topic-sinks';
import { ownTopic } from '../monitor/kafka/topics';
import { Writer } from '../monitor/kafka/writer';
import { Metrics } from '../monitor/http/metrics';
import { FileEvents } from '../monitor/live/file-events';
import { KafkaSource } from '../monitor/live/kafka-source';
import { Meter } from '../monitor/live/meter';
import { MeterLog } from '../monitor/live/meter-log';
import type { Reload } from '../monitor/live/service';
import { AlertTracker } from '../monitor/sinks/alerts/alert-tracker';
import type { PageState } from '../monitor/http/page/page-state';
import { SettingsError } from '../monitor/settings/schema';
import { InfluxSink } from '../monitor/sinks/influx';
import { Summary } from '../monitor/sinks/summary';
import { type AlertFlags, channelsOf } from './alert-flags';
import { endings } from './endings';
import { type FilterFlags, type Format, loadParameters, settingsOf } from './flags';
import { eventsOf } from './history';
import { type InfluxFlags, influxTargetOf } from './influx-flags';
import { kafkaAccessOf, type KafkaFlags } from './kafka-flags';
import { variable } from './layers';
import { counted, LOG, type LogFormat, note, warn } from './messages';
import type { EventFlags } from './reading-flags';
import { reloadOnSignal } from './reload';
import { run } from './run';
import { type ServeFlags, withPage } from './serve';
import { type StateFlags, withFixedBackend } from './state-flags';

export interface LiveFlags
  extends FilterFlags, InfluxFlags, AlertFlags, KafkaFlags, ServeFlags, StateFlags, EventFlags, Reading {
  readonly brokers: string[];
  readonly topic: string;
  readonly group: string;
  readonly eventsTopic?: string;
  readonly exitWhenIdle?: number;
  readonly sessionTimeout: number;
  readonly warmStart?: string;
  readonly format?: Format;
  readonly outputTopic?: string;
  readonly deadLetterTopic?: string;
  readonly instance?: string;
  readonly metrics?: Address;
  readonly logFormat: LogFormat;
}

export async function runLive(flags: LiveFlags): Promise<void> {
  const { topic, group, outputTopic, exitWhenIdle } = flags;
  const parameters = loadParameters(flags);
  const settingsWith = (own: LiveFlags) => withFixedBackend(settingsOf(own, parameters));
  const settings = settingsWith(flags);
  // On a large machine V8 lets garbage reach three times the live heap before it collects.
  setFlagsFromString('--heap-growing-percent=100');
  const target = influxTargetOf(flags);
  const deadLetterTopic = flags.deadLetterTopic ?? (flags.state ? undefined : ownTopic(topic, group, 'rejected'));
  checkTopics({ ...flags, deadLetterTopic });
  const eventFile = await eventsOf([], flags, settings);
  const alerts = new AlertTracker(channelsOf(flags), true, warn);
  const { stop, giveUp, policy, onProgress } = endings(flags.retryFor);
  const connection = { access: kafkaAccessOf(flags), policy };

  const summary = new Summary();
  let page: PageState | undefined;
  let influx: InfluxSink | undefined;
  alerts.onRestore = (firing) => void page?.write(firing);
  const source = new KafkaSource({
    settings,
    connection,
    group: { topic, group, sessionMs: Math.round(1000 * flags.sessionTimeout) },
    reading: flags,
    fileEvents: eventFile && new FileEvents(eventFile.take(() => false)),
    alerts,
    log: LOG,
    folder: flags.state,
    warmStart: flags.warmStart,
    saveEveryMs: 1000 * flags.checkpointEvery,
    eventsTopic: flags.eventsTopic,
    deadLetterTopic,
    outputTopics: [outputTopic ?? [], flags.alertTopic ?? []].flat(),
    idleMs: exitWhenIdle === undefined ? undefined : 1000 * exitWhenIdle,
    stop,
    giveUp,
    onDrop(isGone, isAlertGone) {
      page?.forget(isGone, isAlertGone);
      influx?.forget(isGone);
    },
    onForget: (isGone) => summary.drop(isGone),
    onSave: (seconds, bytes) => metrics.saved(seconds, bytes),
    onProgress,
    onWritten(latenciesMs) {
      onProgress();
      for (const each of [meter, metrics]) each.stored(latenciesMs);
    },
  });
  const apply = (reload: Reload) => source.reload(reload).then(() => page?.reconfigure(reload.settings));
  reloadOnSignal({ flags, settingsWith, apply });
  const offsets = new Offsets(connection.access, topic);
  const lag = () => offsets.lagOf(group).catch(() => null);
  const instance = flags.instance ?? `${hostname()}-${process.pid}`;
  const meter: Meter = new Meter({ instance, topic, group }, () => source.status.symbols);
  const metrics: Metrics = new Metrics({ status: () => source.status, alerts, outages: policy.outages, lag });
  const output =
    outputTopic === undefined ? [] : [new Writer(connection, outputTopic, { isUsers: true, isCompressed: true })];
  const resources: { close(): Promise<void> }[] = [offsets, ...output];

  async function serve(pages: PageState[]): Promise<void> {
    page = pages.at(0);
    if (flags.metrics) {
      const access = { secret: variable(TOKEN_VARIABLE), probes: metrics.probes, isHarmless: true };
      const server = await HttpServer.start(metrics.routes, flags.metrics, access);
      resources.push(server);
      note(`metrics are at ${server.url}metrics`);
    }
    influx = target && (await InfluxSink.connect(target, settings, policy));
    if (target && influx) {
      influx.onFailure = () => [meter, metrics].forEach((each) => each.writeFailed());
      influx.onExpired = () => {
        metrics.writeExpired();
        policy.warn(
          `InfluxDB at ${target.url} dropped points that are older than its retention; going on without them`,
        );
      };
      resources.unshift(new MeterLog(meter, { lag, store: influx.offer.bind(influx) }));
    }
    const hasStore = influx !== undefined || page !== undefined || output.length > 0;
    const { symbols, dropped, rejected } = await run({
      source: source.run,
      settings,
      flags,
      output: flags.format ?? (hasStore ? 'rejections' : 'jsonl'),
      outlivesOutput: hasStore || alerts.outboxes.length > 0,
      sinks: [...pages, meter, metrics, source.sink, ...output.map(topicSink)],
      alerts,
      influx,
      summary,
    });
    const returns = [...symbols.values()].reduce((sum, each) => sum + each.returns, dropped.returns);
    const count = symbols.size + dropped.symbols;
    const message = `stopped after ${counted(returns, 'return')} of ${counted(count, 'symbol')}; ${rejected} rejected`;
    note(message, { event: 'stopped', returns, symbols: count, rejected });
  }

  try {
    await withPage({ settings, flags, source: `Kafka topic ${topic}`, linger: () => false, more: metrics }, serve);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'EPIPE')
      note('standard output was closed, and records go nowhere else; the next run goes on from the last checkpoints');
    throw error;
  } finally {
    for (const resource of resources) await resource.close();
  }
}

/** A monitor that wrote to its own input would feed on its own rejections. */
function checkTopics({ topic, group, eventsTopic, outputTopic, deadLetterTopic, alertTopic }: LiveFlags): void {
  const taken = [topic, ownTopic(topic, group, 'state'), ownTopic(topic, group, 'desk')];
  if (eventsTopic !== undefined && taken.includes(eventsTopic))
    throw new SettingsError(`--events-topic must differ from ${eventsTopic}: events need a topic of their own`);
  if (eventsTopic !== undefined) taken.push(eventsTopic);
  const named = { '--output-topic': outputTopic, '--dead-letter-topic': deadLetterTopic, '--alert-topic': alertTopic };
  for (const [flag, name] of Object.entries(named)) {
    if (name !== undefined && taken.includes(name))
      throw new SettingsError(`${flag} must differ from ${name}, which the monitor reads`);
  }
}
