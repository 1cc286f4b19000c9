/** A stream whose start can be looked at before it is read. */
export class Lookahead<Item> implements AsyncIterable<Item> {
  readonly held: Item[] = [];
  private readonly iterator: AsyncIterator<Item>;

  constructor(items: AsyncIterable<Item>) {
    this.iterator = items[Symbol.asyncIterator]();
  }

  /** Holds one more item. False at the end of the stream. */
  async more(): Promise<boolean> {
    const next = await this.iterator.next();
    if (!next.done) this.held.push(next.value);
    return !next.done;
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Item> {
    while (this.held.length > 0 || (await this.more())) yield this.held.shift() as Item;
  }

  /** Does not wait, because a read of a silent pipe may be pending. */
  close(): void {
    this.iterator.return?.().catch(() => undefined);
  }
}
