import { createPrivateKey, type KeyObject, X509Certificate } from 'node:crypto';
import type { Option } from 'commander';
import { isLoopback } from '../monitor/http/access';
import {
  type KafkaAccess,
  type KafkaTls,
  type OAuthLogin,
  SASL_MECHANISMS,
  type SaslMechanism,
} from '../monitor/kafka/access';
import { SettingsError } from '../monitor/settings/schema';
import * as parse from './flag-values';
import { flag } from './flags';
import { readSmallFile } from './json-file';
import { variable } from './layers';

const GROUP = 'Kafka security';
const PASSPHRASE = 'TAILWATCH_KAFKA_KEY_PASSPHRASE';
const CLIENT_ID = 'TAILWATCH_KAFKA_OAUTH_CLIENT_ID';
const CLIENT_SECRET = 'TAILWATCH_KAFKA_OAUTH_CLIENT_SECRET';

export interface KafkaFlags {
  readonly kafkaTls?: boolean;
  readonly kafkaCa?: string;
  readonly kafkaCert?: string;
  readonly kafkaKey?: string;
  readonly kafkaSasl?: SaslMechanism;
  readonly kafkaOauthUrl?: string;
  readonly kafkaOauthScope?: string;
  readonly kafkaOauthExtensions?: Record<string, string>;
}

export function kafkaSecurityFlags(): Option[] {
  return [
    flag(GROUP, '--kafka-tls', 'connect with TLS; the next three imply it'),
    flag(GROUP, '--kafka-ca <file>', 'trust these PEM certificates instead of the public authorities'),
    flag(GROUP, '--kafka-cert <file>', "this client's PEM certificate"),
    flag(GROUP, '--kafka-key <file>', `its PEM key; a passphrase is in ${PASSPHRASE}`),
    flag(
      GROUP,
      '--kafka-sasl <mechanism>',
      'log in with TAILWATCH_KAFKA_USERNAME and _PASSWORD, or with OAuth',
    ).choices(SASL_MECHANISMS),
    flag(GROUP, '--kafka-oauth-url <url>', `for oauthbearer: gives tokens to ${CLIENT_ID} and _SECRET`),
    flag(GROUP, '--kafka-oauth-scope <scope>', 'the scope to ask for, or several with spaces', parse.name),
    flag(
      GROUP,
      '--kafka-oauth-extensions <pairs>',
      'sent with the token, as in logicalCluster=lkc-1',
      parse.saslExtensions,
    ),
  ];
}

/** Reads and checks the files and the secrets, so that a mistake in them is named before any connection is tried. */
export function kafkaAccessOf(flags: KafkaFlags & { readonly brokers: readonly string[] }): KafkaAccess {
  return { brokers: flags.brokers, tls: tlsOf(flags), sasl: saslOf(flags) };
}

function saslOf(flags: KafkaFlags): KafkaAccess['sasl'] {
  const { kafkaSasl: mechanism, kafkaOauthUrl, kafkaOauthScope, kafkaOauthExtensions } = flags;
  if (mechanism === 'oauthbearer') return oauthOf(flags);
  if ((kafkaOauthUrl ?? kafkaOauthScope ?? kafkaOauthExtensions) !== undefined) {
    throw new SettingsError('the --kafka-oauth-* flags need --kafka-sasl oauthbearer');
  }
  if (mechanism === undefined) return undefined;
  const [username, password] = [variable('TAILWATCH_KAFKA_USERNAME'), variable('TAILWATCH_KAFKA_PASSWORD')];
  if (username === undefined || password === undefined) {
    throw new SettingsError(
      '--kafka-sasl needs TAILWATCH_KAFKA_USERNAME and TAILWATCH_KAFKA_PASSWORD in the environment',
    );
  }
  return { mechanism, username, password };
}

function oauthOf({
  kafkaOauthUrl: tokenUrl,
  kafkaOauthScope: scope,
  kafkaOauthExtensions: extensions,
}: KafkaFlags): OAuthLogin {
  if (tokenUrl === undefined) {
    throw new SettingsError('--kafka-sasl oauthbearer needs --kafka-oauth-url, the address that gives out tokens');
  }
  checkTokenUrl(tokenUrl);
  const [clientId, clientSecret] = [variable(CLIENT_ID), variable(CLIENT_SECRET)];
  if (clientId === undefined || clientSecret === undefined) {
    throw new SettingsError(`--kafka-sasl oauthbearer needs ${CLIENT_ID} and ${CLIENT_SECRET} in the environment`);
  }
  return { mechanism: 'oauthbearer', client: { tokenUrl, clientId, clientSecret, scope }, extensions };
}

/** Not checked as the flag is read, because that error would repeat the address, with any secret in it. */
function checkTokenUrl(text: string): void {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url?.protocol !== 'https:' && !(url?.protocol === 'http:' && isLoopback(url.hostname))) {
    throw new SettingsError('--kafka-oauth-url must be an https:// address; http:// is only for loopback');
  }
  if (url.username || url.password || url.searchParams.has('client_secret')) {
    throw new SettingsError(`--kafka-oauth-url must hold no login; give it in ${CLIENT_ID} and ${CLIENT_SECRET}`);
  }
}

function tlsOf({ kafkaTls, kafkaCa, kafkaCert, kafkaKey }: KafkaFlags): KafkaTls | undefined {
  const ca = kafkaCa === undefined ? undefined : readCertificates('--kafka-ca', kafkaCa);
  if (kafkaCert === undefined && kafkaKey === undefined) return kafkaTls || ca ? { ca } : undefined;
  if (kafkaCert === undefined || kafkaKey === undefined) {
    throw new SettingsError('a client certificate needs both --kafka-cert and --kafka-key');
  }
  const [cert, key] = [readCertificates('--kafka-cert', kafkaCert), readPem('--kafka-key', kafkaKey)];
  const passphrase = variable(PASSPHRASE);
  if (!new X509Certificate(cert).checkPrivateKey(openKey(kafkaKey, key, passphrase))) {
    throw new SettingsError(`--kafka-key ${kafkaKey} is not the key of --kafka-cert ${kafkaCert}`);
  }
  return { ca, cert, key, passphrase };
}

function readPem(name: string, path: string): string {
  // An error names the path, which here would print the key.
  if (/-----BEGIN|\n/.test(path)) throw new SettingsError(`${name} takes the name of a file, not its content`);
  return readSmallFile(path).toString();
}

/** Node passes over a certificate that it cannot read, and the broker would then be blamed. */
function readCertificates(name: string, path: string): string {
  const text = readPem(name, path);
  try {
    for (const pem of text.match(/-----BEGIN CERTIFICATE-----[^-]*(-----END CERTIFICATE-----)?/g) ?? ['']) {
      new X509Certificate(pem);
    }
  } catch {
    throw new SettingsError(`${name} ${path} must hold PEM certificates; export them from a Java or PKCS #12 store`);
  }
  return text;
}

function openKey(path: string, key: string, passphrase: string | undefined): KeyObject {
  try {
    return createPrivateKey({ key, passphrase: passphrase ?? '' });
  } catch {
    if (!key.includes('ENCRYPTED')) throw new SettingsError(`--kafka-key ${path} must hold a PEM private key`);
    const advice = passphrase === undefined ? `give its passphrase in ${PASSPHRASE}` : `${PASSPHRASE} does not open it`;
    throw new SettingsError(`--kafka-key ${path} is encrypted; ${advice}`);
  }
}
