/** From one instant to another. */
export interface Span {
  readonly fromMs: number;
  readonly toMs: number;
}

/** One trading day. */
export interface Session {
  /** The date that it is known by, as UTC's midnight. */
  readonly dayMs: number;
  readonly openMs: number;
  readonly closeMs: number;
}

/** What the reading of files asks of a `Calendar`, which itself depends on that reading. */
export interface Sessions {
  sessionOn(dayMs: number): Session | undefined;
}
