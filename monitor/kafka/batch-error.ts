/** The most that one compressed batch may expand to. Brokers take about 1 MiB of compressed bytes by default. */
export const LARGEST_BATCH_BYTES = 64 * 2 ** 20;

/** A batch of messages cannot be read, and fetching it again will not help. The message completes "the batch ...". */
export class BatchError extends Error {
  override readonly name = 'BatchError';
  /** In the spelling of kafkajs, which would otherwise retry. */
  readonly retriable = false;

  constructor(
    message: string,
    readonly place?: {
      readonly topic: string;
      readonly partition: number;
      readonly offsets: readonly [bigint, bigint];
    },
  ) {
    super(message);
  }
}

export function corrupt(codec: string, detail: string): BatchError {
  return new BatchError(`is corrupt ${codec} data (${detail})`);
}

export function tooLarge(codec: string): BatchError {
  const limit = `${LARGEST_BATCH_BYTES / 2 ** 20} MiB`;
  return new BatchError(`is ${codec} data that expands past the limit of ${limit} (lower the producer's batch size)`);
}
