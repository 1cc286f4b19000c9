/** What the reader of one file has to say, beside its rows. */
export interface Remarks {
  /** A doubt, for standard error. The message names the file. */
  readonly warn: (message: string) => void;
  /** A decision that the user should check, for standard error. The message names the file. */
  readonly inform: (message: string) => void;
  /** How the file is read, such as ("separator", "semicolon"). Only `inspect` shows these. */
  readonly found: (topic: string, fact: string) => void;
}
