/** For a structured log. The message says the same in words. */
export type Details = Readonly<{ event: string } & Record<string, unknown>>;

export interface Log {
  readonly inform: (message: string, details?: Details) => void;
  readonly warn: (message: string, details?: Details) => void;
}
