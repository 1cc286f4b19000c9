import { setTimeout as sleep } from 'node:timers/promises';
import { SILENT } from '../../filter/backends';
import { readEvent } from '../../ingest/event-message';
import { readMessage } from '../../ingest/message';
import { AlertTracker } from '../../monitor/sinks/alerts/alert-tracker';
import { resumingSource } from '../../monitor/state/replay-source';
import { connector } from './pipeline';

/** A checkpoint store in memory. It hands its bytes back in small chunks, as the real ones do in large. */
export class MemoryStore {
  title = 'memory';
  files = new Map();

  copy() {
    return Object.assign(new MemoryStore(), { files: new Map(this.files) });
  }

  async list() {
    return new Map([...this.files.keys()].map((name) => [name, true]));
  }

  async *read(name) {
    const bytes = this.files.get(name);
    for (let at = 0; at < bytes.length; at += 4099) yield bytes.subarray(at, at + 4099);
  }

  async write(name, chunks) {
    const all = [];
    for await (const chunk of chunks) all.push(chunk);
    this.files.set(name, Buffer.concat(all));
  }

  async remove(name) {
    this.files.delete(name);
  }
}

/** A journal in memory, whose offsets count lines. */
export class MemoryJournal {
  lines = [];
  pageLines = Infinity;
  /** The furthest offset that has been read to. */
  reached = 0;

  async append(lines) {
    this.lines.push(...lines);
  }

  async bounds() {
    return { low: 0, high: this.lines.length };
  }

  async read({ era, offset }) {
    if (offset === this.lines.length) await sleep(2);
    const lines = this.lines.slice(offset, offset + this.pageLines);
    this.reached = Math.max(this.reached, offset + lines.length);
    return { lines, cursor: { era, offset: offset + lines.length } };
  }

  async trim() {}
}

/** One run of `replay --state`. */
export async function replay(store, messages, options = {}, { channels = [], log = SILENT } = {}) {
  const alerts = new AlertTracker(channels, true, log.warn);
  const inputs = messages.filter(({ event }) => !event).map((message) => readMessage(message, options, {}));
  const events = messages.filter(({ event }) => event).map((event) => readEvent(event, options, {}));
  const records = [];
  const sink = { write: async (own) => void records.push(...own) };
  const source = resumingSource([{ events }, inputs], {
    store,
    alerts,
    saveEveryMs: Infinity,
    log,
    onResume: () => undefined,
  });
  await source(connector({ particles: 32, ...options }, [alerts, sink], log));
  return records;
}
