export const SASL_MECHANISMS = ['plain', 'scram-sha-256', 'scram-sha-512', 'oauthbearer'] as const;
export type SaslMechanism = (typeof SASL_MECHANISMS)[number];

/** How to reach a cluster. It holds secrets, so only `brokers` may be logged. */
export interface KafkaAccess {
  readonly brokers: readonly string[];
  /** Given, even empty, the connection is encrypted and the broker's certificate is checked. */
  readonly tls?: KafkaTls | undefined;
  readonly sasl?: PasswordLogin | OAuthLogin | undefined;
}

export interface PasswordLogin {
  readonly mechanism: Exclude<SaslMechanism, 'oauthbearer'>;
  readonly username: string;
  readonly password: string;
}

export interface OAuthLogin {
  readonly mechanism: 'oauthbearer';
  readonly client: OAuthClient;
  /** Sent to the broker beside the token. */
  readonly extensions?: Readonly<Record<string, string>> | undefined;
}

/** Where to ask for tokens, and as whom. */
export interface OAuthClient {
  readonly tokenUrl: string;
  readonly clientId: string;
  readonly clientSecret: string;
  readonly scope?: string | undefined;
}

/** Certificates and keys are PEM text. */
export interface KafkaTls {
  /** Trusted in place of the authorities that Node knows. */
  readonly ca?: string | undefined;
  readonly cert?: string | undefined;
  readonly key?: string | undefined;
  readonly passphrase?: string | undefined;
}
