import type { Command } from 'commander';
import { SettingsError } from '../../monitor/settings/schema';
import { alertTopicFlag } from '../alert-flags';
import * as parse from '../flag-values';
import { configFlag, flag, formatFlag, settingFlags } from '../flags';
import { influxFlags } from '../influx-flags';
import { kafkaSecurityFlags } from '../kafka-flags';
import { type LiveFlags, runLive } from '../live';
import { examples, LOG_FORMATS, setLogFormat } from '../messages';
import { eventFlags, liveSignalsOf, readingFlags } from '../reading-flags';
import { serveFlags } from '../serve';
import { stateFlags } from '../state-flags';

export function addMonitor(program: Command): void {
  const command = program
    .command('monitor')
    .description('Watch a Kafka topic of prices or returns. Start more monitors to share its partitions.')
    .addHelpText(
      'after',
      examples(
        'tailwatch monitor --brokers localhost:9092 --topic returns',
        'tailwatch monitor --brokers localhost:9092 --topic returns --influx http://localhost:8086',
        'tailwatch replay history.csv --state saved',
        'tailwatch monitor --brokers localhost:9092 --topic returns --warm-start saved --metrics 9470',
        'TAILWATCH_INFLUX_TOKEN=... tailwatch monitor --brokers localhost:9092 --topic returns \\',
        '  --influx http://localhost:8086 --influx-org desk --influx-bucket risk',
      ),
    )
    .action(monitor);
  const options = [
    configFlag(),
    flag('Input', '--brokers <list>', 'HOST:PORT, or several with commas (required)', parse.brokers),
    flag('Input', '--topic <name>', 'the topic to read (required)', parse.topic),
    flag('Input', '--events-topic <name>', 'positions, fills, splits, dividends and corrections', parse.topic),
    flag('Input', '--group <name>', 'the consumer group; a new one starts from the beginning', parse.tag).default(
      'tailwatch',
    ),
    flag('Input', '--exit-when-idle <seconds>', 'end once nothing has arrived for this long', parse.seconds),
    flag(
      'Input',
      '--session-timeout <seconds>',
      'a silent monitor loses its partitions after this',
      parse.seconds,
    ).default(10),
    ...kafkaSecurityFlags(),
    ...readingFlags(),
    ...eventFlags(),
    ...settingFlags('bar'),
    ...settingFlags('filter'),
    ...settingFlags('horizon'),
    ...stateFlags('keep checkpoints in this folder instead of Kafka, for one monitor alone'),
    flag('State', '--warm-start <dir>', 'new symbols start from the state that replay --state left here', parse.name),
    formatFlag('jsonl; with --influx, --serve or --output-topic, only rejected records are printed'),
    ...serveFlags(),
    ...influxFlags(),
    alertTopicFlag(),
    flag('Output', '--instance <name>', "this monitor's name in InfluxDB (default: its host and process)", parse.tag),
    flag('Output', '--output-topic <name>', 'send every record to this Kafka topic too', parse.topic),
    flag(
      'Output',
      '--dead-letter-topic <name>',
      'for rejected messages (default: TOPIC.GROUP.rejected; none with --state)',
      parse.topic,
    ),
    flag('Output', '--metrics <address>', 'PORT or HOST:PORT for /metrics, /healthz and /readyz', parse.address),
    flag('Output', '--log-format <format>', 'of standard error').choices(LOG_FORMATS).default('text'),
  ];
  for (const option of options) command.addOption(option);
}

async function monitor(
  flags: Omit<LiveFlags, 'brokers' | 'topic'> & Partial<LiveFlags>,
  command: Command,
): Promise<void> {
  const { brokers, topic, sessionTimeout, logFormat } = flags;
  setLogFormat(logFormat);
  const signals = liveSignalsOf(flags, command);
  if (!brokers || !topic) throw new SettingsError('monitor needs --brokers HOST:PORT and --topic NAME');
  if (!(sessionTimeout >= 1 && sessionTimeout <= 1800)) {
    throw new SettingsError(`--session-timeout must be from 1 to 1800 seconds, not ${sessionTimeout}`);
  }
  await runLive({ ...flags, ...signals, brokers, topic, notify: true });
}
