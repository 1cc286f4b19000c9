import type { Option } from 'commander';
import { type PortfolioOptions, readPortfolios } from '../monitor/settings/portfolios';
import { readWebhooks } from '../monitor/settings/webhooks';
import type { Channel } from '../monitor/sinks/alerts/outbox';
import { topicChannel } from '../monitor/kafka/topic-sinks';
import { webhookChannel } from '../monitor/sinks/alerts/webhook';
import { SettingsError } from '../monitor/settings/schema';
import * as parse from './flag-values';
import { flag } from './flags';
import { kafkaAccessOf, type KafkaFlags, kafkaSecurityFlags } from './kafka-flags';
import { variable } from './layers';

export interface AlertFlags extends KafkaFlags {
  readonly notify?: boolean;
  readonly alertTopic?: string;
  readonly brokers?: string[];
  readonly topic?: string;
  /** These two are from the config file. */
  readonly webhooks?: unknown;
  readonly portfolios?: Readonly<Record<string, PortfolioOptions>> | undefined;
}

export function alertTopicFlag(): Option {
  return flag('Output', '--alert-topic <name>', 'send alerts to this Kafka topic too', parse.topic);
}

/** For the commands that run history, and notify no one unless they are asked to. */
export function notifyFlags(): Option[] {
  return [
    flag('Output', '--notify', "send alerts to the log, the config's webhooks and --alert-topic"),
    alertTopicFlag(),
    flag('Output', '--brokers <list>', 'for --alert-topic: HOST:PORT, or several with commas', parse.brokers),
    ...kafkaSecurityFlags(),
  ];
}

/** Where alerts are to be sent. The webhooks are checked even if that is nowhere. */
export function channelsOf(flags: AlertFlags): Channel[] {
  const { notify, alertTopic, brokers, topic, webhooks = [], portfolios } = flags;
  const channels = readWebhooks(webhooks, notify ? variable : undefined, readPortfolios(portfolios ?? {})).map(
    webhookChannel,
  );
  if (!notify || alertTopic === undefined) return channels;
  if (!brokers) throw new SettingsError('--alert-topic needs --brokers HOST:PORT');
  if (alertTopic === topic) throw new SettingsError('--alert-topic must differ from --topic, which holds the returns');
  return [...channels, topicChannel(kafkaAccessOf({ ...flags, brokers }), alertTopic)];
}
