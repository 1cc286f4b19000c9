// A topic in memory with all that a group keeps beside it, for the live service's own logic.
import { setTimeout as sleep } from 'node:timers/promises';
import { SILENT } from '../../filter/backends';
import { assign } from '../../monitor/kafka/assign';
import { COMMIT_MARK } from '../../monitor/kafka/membership';
import { after } from '../../monitor/kafka/partition-log';
import { LiveService } from '../../monitor/live/service';
import { resolveSettings } from '../../monitor/settings/settings';
import { AlertTracker } from '../../monitor/sinks/alerts/alert-tracker';
import { until } from './cli';
import { connector, observe, pipelineOf } from './pipeline';
import { MemoryJournal, MemoryStore } from './state';

export const keyOf = ({ type, id, status, symbol, portfolio, time }) =>
  [type, id, status, symbol, portfolio, time].join();

/** The records of a run with no Kafka, by key. */
export async function replayed(options, messages) {
  const pipeline = pipelineOf(options);
  const records = [...(await observe(pipeline, messages)), ...(await pipeline.push({ type: 'ended', isFinal: true }))];
  return new Map(records.map((record) => [keyOf(record), record]));
}

const running = new Set();
afterEach(() => Promise.all([...running].map((monitor) => monitor.kill())));

export class MemoryGroup {
  logId = 'first';
  /** How many messages of a partition one fetch brings. */
  page = 40;
  /** The topic of events, if there is one. */
  events = undefined;
  commits = new Map();
  store = new MemoryStore();
  journal = new MemoryJournal();
  letters = [];
  /** As in InfluxDB, a record that is written again replaces itself. */
  stored = new Map();
  /** Every record that was ever written. */
  written = [];
  members = [];
  generation = 0;

  constructor(options, count) {
    this.options = options;
    this.logs = Array.from({ length: count }, () => []);
    this.reader = this.newReader();
  }

  /** A message that is no text is sent as JSON, by default with its symbol as the key. */
  send(partition, message, { key = message.symbol ?? 'key', timestamp = -1 } = {}) {
    const value = Buffer.from(typeof message === 'string' ? message : JSON.stringify(message));
    const log = this.logs[partition];
    log.push({ key: key && Buffer.from(key), value, offset: log.length, timestamp: String(timestamp), epoch: 0 });
  }

  grow(count) {
    while (this.logs.length < count) this.logs.push([]);
  }

  remake(count) {
    [this.logs, this.logId] = [[], `${this.logId} again`];
    this.commits.clear();
    this.grow(count);
  }

  newReader() {
    const reader = {
      bounds: async (partition) => ({ low: 0, high: this.logs[partition].length, logId: this.logId }),
      read: async (cursors) => {
        const askedMs = performance.now();
        await sleep(1);
        const { logs, logId, page } = this;
        reader.layout = { id: logId, partitions: [...logs] };
        return [...cursors].map(([partition, cursor]) => {
          if ((cursor.logId ?? logId) !== logId)
            return { partition, messages: [], cursor: { era: cursor.era + 1, offset: 0, logId }, jump: 'made again' };
          const log = logs[partition] ?? [];
          const messages = log.slice(cursor.offset, cursor.offset + page);
          const atEndMs = cursor.offset + page >= log.length ? askedMs : undefined;
          return {
            partition,
            messages,
            cursor: { ...after(cursor, messages.at(-1)), logId },
            atEndMs,
            end: log.length,
          };
        });
      },
    };
    return reader;
  }

  /** Shares the partitions out as the group's leader does. */
  rebalance() {
    const stored = new Set([...this.store.files.keys()].flatMap((name) => /^partition-\d+/.exec(name) ?? [])).size;
    const claims = this.members.map(({ membership: { assignment, logIds } }, member) => {
      const isPinned = logIds.some((id) => id !== this.logId);
      return { member, held: assignment?.partitions ?? [], generation: this.generation, stored, isPinned };
    });
    const shares = claims.length > 0 ? assign(claims, this.logs.length) : new Map();
    const counts = {
      generation: ++this.generation,
      count: this.logs.length,
      total: [...shares.values()].flat().length,
    };
    for (const [member, partitions] of shares) this.members[member].membership.assignment = { ...counts, partitions };
  }

  /** Starts a monitor with these partitions, or else with its share. Its sink waits for `outage`. */
  join(partitions = undefined, own = {}) {
    const [stop, alerts] = [new AbortController(), new AlertTracker([], true, SILENT.warn)];
    const { length: count } = this.logs;
    const membership = {
      assignment: partitions && { generation: 1, partitions, count, total: count },
      isCurrent: true,
      logIds: [],
      running: new Promise(() => undefined),
      commit: (partition, offset) => this.commits.set(partition, { offset, note: COMMIT_MARK }),
      recount: () => membership.assignment.count !== this.logs.length && this.rebalance(),
      noteSaved: (logIds) => (membership.logIds = logIds),
    };
    const monitor = {
      ...{ membership, alerts, isDead: false, written: [], said: [] },
      stop: () => (stop.abort(), monitor.done),
      /** From this moment it writes and saves nothing. */
      kill() {
        [monitor.isDead, membership.isCurrent] = [true, false];
        return monitor.stop().catch(() => undefined);
      },
    };
    const ifAlive = (act) => async (given) => {
      if (monitor.isDead) throw new Error('killed');
      return act(given);
    };
    const write = async (records) => {
      await monitor.outage;
      if (monitor.isDead) throw new Error('killed');
      for (const record of records) for (const list of [monitor.written, this.written]) list.push(record);
      for (const record of records) this.stored.set(keyOf(record), record);
    };
    const [nothing, say] = [() => undefined, (message) => monitor.said.push(message)];
    const options = {
      ...{ settings: resolveSettings(this.options), group: { topic: 'topic', group: 'group' }, reading: {}, alerts },
      ...{ log: { inform: say, warn: say }, saveEveryMs: Infinity, stop: stop.signal },
      ...{ giveUp: nothing, onWritten: nothing, onSave: nothing, onProgress: nothing, ...own },
    };
    const connections = {
      ...{ reader: partitions ? this.reader : this.newReader(), searcher: this.newReader(), membership },
      committed: async (partition) => this.commits.get(partition),
      events: this.events && {
        ...{ name: 'events', count: async () => this.events.logs.length },
        ...{ reader: this.events.newReader(), watcher: this.events.newReader() },
      },
      store: this.store,
      journal: Object.assign(Object.create(this.journal), {
        append: ifAlive((lines) => this.journal.append(lines)),
        read: (cursor) => this.journal.read(cursor),
      }),
      deadLetters: { send: ifAlive((letters) => this.letters.push(...letters)) },
    };
    if (!partitions) this.members.push(monitor);
    if (!partitions) this.rebalance();
    monitor.service = new LiveService(options, connections, connector(this.options, [alerts, { write }]));
    running.add(monitor);
    monitor.done = monitor.service.run().finally(() => {
      running.delete(monitor);
      this.members = this.members.filter((each) => each !== monitor);
      if (!partitions) this.rebalance();
    });
    monitor.done.catch((error) => (monitor.error = error));
    return monitor;
  }

  /** Until every message has been committed. */
  caughtUp() {
    const isRead = (log, partition) => this.commits.get(partition)?.offset === log.length;
    return until(() => this.logs.every(isRead), 20);
  }
}
