/** A flush comes once a second by default, and a write that follows another at once waits nearly all of that. */
const SLOW_MS = 500;
const WRITES_IN_A_ROW = 6;
/** Two writes in turn carry all that a source may have under way: 2,000 returns from files, and more from Kafka. */
const FULL_RETURNS = 900;

/** InfluxDB 3 Core and Enterprise answer a write only at the next flush of their log. This tells when that limits the rate. */
export class FlushWatch {
  /** The returns in each of the latest writes, back to the last quick one. */
  private slow: number[] = [];
  private hasWarned = false;

  constructor(
    private readonly url: string,
    private readonly warn: (message: string) => void,
  ) {}

  /** @param build What a server's answer to a ping has in `X-Influxdb-Build`. 1.x and 2.x say OSS or ENT. */
  static appliesTo(build: unknown): boolean {
    return build === 'Core' || build === 'Enterprise';
  }

  wrote(returns: number, durationMs: number): void {
    this.slow = durationMs < SLOW_MS ? [] : [...this.slow, returns].slice(-WRITES_IN_A_ROW);
    if (this.hasWarned || this.slow.length < WRITES_IN_A_ROW) return;
    if (this.slow.reduce((sum, each) => sum + each) < WRITES_IN_A_ROW * FULL_RETURNS) return;
    this.hasWarned = true;
    this.warn(
      `InfluxDB 3 at ${this.url} is holding up the stream: it answers a write only when it flushes its log; ` +
        'start it with --wal-flush-interval 100ms --wal-snapshot-size 6000',
    );
  }
}
