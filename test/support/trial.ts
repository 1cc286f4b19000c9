// A market that goes on through Kafka while monitors are mistreated, and the comparison with a run that is not.
import { createServer, request } from 'node:http';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { createMonitor } from '../../index';
import { Offsets } from '../../monitor/kafka/offsets';
import { RandomStream } from '../../numerics/random';
import { launch, listen, until } from './cli';
import { INDEX, messagesOf, ofType, simulatedReturns } from './series';
import { BROKER, createTopic, expectStored, INFLUX, keyed, query, received, send, uniqueName } from './services';

const MEASUREMENTS = ['risk', 'smoothed', 'parameters', 'pool', 'alert', 'portfolio', 'position'];
const MALFORMED = ['{"symbol":', null, '[]', '{"time":"2020-01-01","price":-1}', '{"time":"2199-01-01","price":1}'];
/** Enough for the portfolio to have figures. */
const HISTORY = 230;
const MOST_STEPS = 2400;

/** Stands before the real InfluxDB, and cuts off writes while `down` is set. */
export async function faultyLink() {
  const link = { down: false, refused: 0 };
  const server = createServer((incoming, outgoing) => {
    if (link.down && incoming.method === 'POST') {
      link.refused++;
      return incoming.socket.destroy();
    }
    const options = { method: incoming.method, headers: incoming.headers };
    const onward = request(INFLUX + incoming.url, options, (answer) =>
      answer.pipe(outgoing.writeHead(answer.statusCode, answer.headers)),
    );
    incoming.pipe(onward.on('error', () => incoming.socket.destroy()));
    incoming.on('error', () => onward.destroy());
  }).unref();
  return Object.assign(link, { url: `http://127.0.0.1:${await listen(server)}` });
}

/** Takes alerts, except while `down` is set. */
export async function webhook() {
  const hook = { down: false, alerts: [] };
  const server = createServer(async (incoming, outgoing) => {
    const body = await text(incoming).catch(() => undefined);
    if (body && !hook.down) hook.alerts.push(JSON.parse(body));
    outgoing.writeHead(hook.down ? 503 : 204).end();
  }).unref();
  return Object.assign(hook, { url: `http://127.0.0.1:${await listen(server)}` });
}

const trials = [];
afterEach(() => Promise.all(trials.splice(0).map((trial) => trial.endFeed())));

export class Trial {
  name = uniqueName();
  sent = [];
  malformed = 0;
  monitors = [];

  /**
   * @param file From `scratchFiles`.
   * @param patience For late and silent symbols. There are none, so no fault may make one seem so.
   */
  static async begin(file, { symbols, stepMs, seed = 1, flags = [], patience = undefined }) {
    const trial = Object.assign(new Trial(), { file, flags, random: new RandomStream(seed, 'trial'), draws: 0 });
    const names = Array.from({ length: symbols }, (_, i) => `S${i}`);
    trial.series = names.map((symbol, i) => {
      let price = 100;
      const returns = messagesOf(symbol, simulatedReturns(INDEX, MOST_STEPS, 1000 * seed + i));
      return returns.map(({ time, return: value }) => ({ symbol, time, price: (price *= Math.exp(value)) }));
    });
    const positions = Object.fromEntries(
      names.slice(0, 9).map((symbol, i) => [symbol, { amount: i % 3 ? 1e5 : -1e5, limit: 2500 }]),
    );
    const alerts = { level: 0.95, volatility: { above: 0.18 }, silence: { after: patience } };
    trial.options = { particles: 64, portfolios: { book: { positions, limit: 7000, wait: patience } }, alerts };
    [trial.link, trial.hook] = await Promise.all([faultyLink(), webhook(), createTopic(trial.name, 4)]);
    await trial.sendSteps(0, HISTORY);
    trial.feeding = (async () => {
      for (let step = HISTORY; step < MOST_STEPS && !trial.over; step++)
        await Promise.all([trial.sendSteps(step, step + 1), sleep(stepMs)]);
    })();
    trials.push(trial);
    return trial;
  }

  endFeed() {
    this.over = true;
    return this.feeding;
  }

  /** Seeded. */
  between(least, most) {
    return least + (most - least) * this.random.uniform(this.draws++, 0);
  }

  /** One message in a hundred is malformed, and one price in a hundred is missing. */
  async sendSteps(from, to) {
    const messages = [];
    for (let step = from; step < to; step++) {
      for (const [i, own] of this.series.entries()) {
        const luck = this.random.uniform(step, 1 + i);
        if (luck < 0.01)
          messages.push({ key: own[step].symbol, value: MALFORMED[this.malformed++ % MALFORMED.length] });
        if (luck > 0.99) continue;
        this.sent.push(own[step]);
        messages.push(...keyed([own[step]]));
      }
    }
    for (let start = 0; start < messages.length; start += 5000) {
      const deliver = () =>
        send(this.name, messages.slice(start, start + 5000)).then(
          () => true,
          () => false,
        );
      await until(deliver, 120);
    }
  }

  launch(group, hook, flags) {
    const config = this.file(`${group}.json`, JSON.stringify({ ...this.options, webhooks: [{ url: hook.url }] }));
    const input = ['--brokers', BROKER, '--topic', this.name, '--group', group, '--config', config];
    return launch(['monitor', ...input, '--influx-database', group, '--dead-letter-topic', `${group}.dead`, ...flags]);
  }

  /** A monitor of the group that is mistreated. It saves often, so that faults meet checkpoints in the writing. */
  start(...more) {
    const hurried = ['--session-timeout', 2, '--checkpoint-every', 0.4];
    const monitor = this.launch(this.name, this.hook, ['--influx', this.link.url, ...hurried, ...this.flags, ...more]);
    const assignments = () => monitor.printed.stderr.match(/watching topic.*/g) ?? [];
    this.monitors.push(monitor);
    return Object.assign(monitor, {
      assignments,
      /** Until it has just so many of the partitions. */
      holds: (...counts) =>
        until(() => counts.includes(partitionsIn(assignments().at(-1)))).catch(() => {
          throw new Error(
            `monitor ${this.monitors.indexOf(monitor)} never held ${counts.join(' or ')}\n${this.logs()}`,
          );
        }),
      async end(signal) {
        monitor.child.kill(signal);
        const { status, stderr } = await monitor.done;
        if (signal === 'SIGTERM' && status !== 0) throw new Error(`exit ${status}: ${stderr.slice(-2000)}`);
        if (signal === 'SIGKILL' && status !== null) throw new Error(`it had ended by itself: ${stderr.slice(-2000)}`);
      },
    });
  }

  /** What each monitor last said, apart from its alerts. */
  logs() {
    const tails = this.monitors.map(({ child, printed }, i) => {
      const lines = printed.stderr.split('\n').filter((line) => !/^tailwatch: [A-Z]{4,} /.test(line));
      return `monitor ${i}, ${child.exitCode ?? child.signalCode ?? 'running'}:\n${lines.slice(-15).join('\n')}`;
    });
    return tails.join('\n');
  }

  /** Until the group is within a second or so of the feed. */
  async caughtUp() {
    const offsets = new Offsets({ brokers: [BROKER] }, this.name);
    const isNear = async () => (await offsets.lagOf(this.name).catch(() => Infinity)) < 10 * this.series.length;
    await until(isNear, 180).finally(() => offsets.close());
  }

  /** Ends the feed, lets one more monitor finish, and compares. No monitor may be running. */
  async verify() {
    await this.endFeed();
    const [calm, calmHook] = [uniqueName(), await webhook()];
    const idle = ['--exit-when-idle', 0.3];
    const runs = [this.start(...idle), this.launch(calm, calmHook, ['--influx', INFLUX, ...idle])];
    const [last, undisturbed] = await Promise.all(runs.map(({ done }) => done));
    expect([last, undisturbed]).toMatchObject([{ status: 0 }, { status: 0 }]);

    const counts = {};
    for (const measurement of MEASUREMENTS) {
      const pointsIn = async (database) =>
        (await query(database, `SELECT * FROM "${measurement}"`)).map((point) => JSON.stringify(point)).sort();
      const [got, want] = [await pointsIn(this.name), await pointsIn(calm)];
      const at = want.findIndex((point, i) => point !== got[i]);
      expect({ measurement, points: got.length, first: got[at] }).toEqual({
        measurement,
        points: want.length,
        first: want[at],
      });
      expect(want.length).toBeGreaterThan(10);
      counts[measurement] = want.length;
    }
    const distinct = (items) => [...new Set(items.map((item) => JSON.stringify(item)))].sort();
    expect(calmHook.alerts).toHaveLength(counts.alert);
    expect(distinct(this.hook.alerts)).toEqual(distinct(calmHook.alerts));
    const [letters, calmLetters] = await Promise.all([this.name, calm].map((group) => received(`${group}.dead`)));
    expect(calmLetters.length).toBeGreaterThanOrEqual(this.malformed);
    expect(distinct(letters)).toEqual(distinct(calmLetters));
    return counts;
  }

  /** The undisturbed run shares much code with the other, so this holds it to the library, which has no Kafka. */
  async verifyAgainstLibrary() {
    const monitor = createMonitor(this.options);
    const records = [...(await monitor.observe(this.sent)), ...(await monitor.flush())];
    expect(ofType('portfolio', records).at(-1).tested).not.toBeNull();
    await expectStored(this.name, records);
  }
}

function partitionsIn(line) {
  if (line === undefined) return undefined;
  return line.includes('standing by') ? 0 : (/partitions (\S+) of/.exec(line)?.[1].split(',').length ?? 4);
}
