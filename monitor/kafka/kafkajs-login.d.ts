// The part of kafkajs that login-session.ts builds on.

declare module 'kafkajs/src/broker/saslAuthenticator' {
  export default class Authenticator {
    connection: {
      /** Null until a login has succeeded, and again once disconnected. */
      authenticatedAt: [number, number] | null;
      /** Whole milliseconds. */
      reauthenticationThreshold: number;
      disconnect(): Promise<unknown>;
    };
    /** Milliseconds, or "0" for no limit. */
    sessionLifetime: string;
    authenticate: (this: Authenticator) => Promise<void>;
  }
}
