// A market that goes on through Kafka while monitors are mistreated, and the comparison with a run that is not.
import { createServer, request } from 'node:http';
import { buffer, text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { createMonitor } from '../../index';
import { Offsets } from '../../monitor/kafka/offsets';
import { Writer } from '../../monitor/kafka/writer';
import { RandomStream } from '../../numerics/random';
import { launch, listen, until } from './cli';
import { makeTopic } from './cluster';
import { INDEX, messagesOf, ofType, simulatedReturns } from './series';
import {
  BROKER,
  CLUSTER,
  createTopic,
  expectStored,
  INFLUX,
  keyed,
  MEASUREMENTS,
  query,
  received,
  send,
  uniqueName,
} from './services';
import { standing, standingText } from './standing';
import { eventsAfter, EVENTFUL, portfoliosOf, printed } from './trial-events';

/** Each is unlike any other, so that a dead letter can be told by its message. */
const MALFORMED = [
  (key, n) => ({ key, value: `{"n":${n},"symbol":` }),
  (key, n) => ({ key: `${key} ${n}`, value: null }),
  (key, n) => ({ key, value: `[${n}]` }),
  (key, n) => ({ key, value: JSON.stringify({ n, symbol: key, time: '2020-01-01', price: -1 }) }),
  (key, n) => ({ key, value: JSON.stringify({ n, symbol: key, time: '2199-01-01', price: 1 }) }),
];
/** Enough for the portfolio to have figures. */
const HISTORY = 230;
const MOST_STEPS = 2400;
/** The feed's pace while a group catches up. A slow machine would else chase it to its end, and have all that to compare. */
const EASED_STEP_MS = 400;
const UNTIL_IDLE = ['--exit-when-idle', 0.3];

/** Stands before the real InfluxDB, and cuts off writes while `down` is set. */
export async function faultyLink() {
  const link = { down: false, refused: 0 };
  const server = createServer((incoming, outgoing) => {
    if (link.down && incoming.method === 'POST') {
      link.refused++;
      return incoming.socket.destroy();
    }
    const options = { method: incoming.method, headers: incoming.headers };
    // The answer is read whole even if its monitor has been killed, or the socket would keep the tests from ending.
    const onward = request(INFLUX + incoming.url, options, (answer) =>
      buffer(answer).then(
        (body) => outgoing.writeHead(answer.statusCode, answer.headers).end(body),
        () => incoming.socket.destroy(),
      ),
    );
    onward.on('socket', (socket) => socket.unref());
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
afterEach(() => Promise.all(trials.splice(0).map((trial) => trial.endFeed().finally(() => trial.close()))));

export class Trial {
  name = uniqueName();
  /** The good messages, and all of them as they went to Kafka. */
  sent = [];
  messages = [];
  /** All the messages of the topic of events. */
  events = [];
  step = 0;
  malformed = 0;
  monitors = [];
  isCatchingUp = false;

  /**
   * @param file From `scratchFiles`.
   * @param patience For late and silent symbols. There are none, so no fault may make one seem so.
   * @param brokers On the cluster, the input has three replicas.
   */
  static async begin(file, { symbols, stepMs, seed = 1, flags = [], patience = undefined, ...given }) {
    const { brokers = BROKER, hasKeys = true } = given;
    const random = new RandomStream(seed, 'trial');
    const trial = Object.assign(new Trial(), { file, flags, brokers, hasKeys, stepMs, random, draws: 0 });
    const names = Array.from({ length: symbols }, (_, i) => `S${i}`);
    trial.series = names.map((symbol, i) => {
      let price = 100;
      const returns = messagesOf(symbol, simulatedReturns(INDEX, MOST_STEPS, 1000 * seed + i));
      return returns.map(({ time, return: value }) => ({ symbol, time, price: (price *= Math.exp(value)) }));
    });
    const alerts = { level: 0.95, volatility: { above: 0.18 }, silence: { after: patience } };
    trial.options = { particles: 64, portfolios: portfoliosOf(names, patience), alerts };
    const [output, alertTopic] = trial.outputsOf(trial.name);
    const made = [trial.make(trial.name, 4), trial.make(output, 6), trial.make(alertTopic, 6)];
    made.push(trial.make(`${trial.name}.events`, 2));
    [trial.link, trial.hook] = await Promise.all([faultyLink(), webhook(), ...made]);
    const policy = { retryForMs: 120_000, warn: () => undefined };
    const writerOf = (topic) => new Writer({ access: { brokers: brokers.split(',') }, policy }, topic);
    [trial.writer, trial.eventWriter] = [trial.name, `${trial.name}.events`].map(writerOf);
    trials.push(trial);
    await trial.sendSteps(HISTORY);
    trial.feed();
    return trial;
  }

  close() {
    return Promise.all([this.writer.close(), this.eventWriter.close()]);
  }

  outputsOf(group) {
    return [`${group}.out`, `${group}.alerts`, `${group}.dead`];
  }

  make(topic, partitions) {
    return makeTopic(this.brokers, topic, partitions, this.brokers === CLUSTER ? 3 : 1);
  }

  feed() {
    this.over = false;
    const pause = () => sleep(this.isCatchingUp ? EASED_STEP_MS : this.stepMs);
    this.feeding = (async () => {
      while (this.step < MOST_STEPS && !this.over) await Promise.all([this.sendSteps(1), pause()]);
    })();
  }

  async endFeed() {
    this.over = true;
    await this.feeding;
  }

  /** Changes the input topic between two steps of the feed, whose producer learns of it at once. */
  async change(act) {
    const wasOver = this.over;
    await this.endFeed();
    await act();
    await this.writer.disconnect();
    if (!wasOver) this.feed();
  }

  /** Seeded. */
  between(least, most) {
    return least + (most - least) * this.random.uniform(this.draws++, 0);
  }

  /**
   * One message in a hundred is malformed, and one price in a hundred is missing.
   * @param atOnce Sends all the events and then all the prices, so that one fetch has them.
   */
  async sendSteps(count, { atOnce = false } = {}) {
    const [messages, events] = [[], []];
    for (const end = this.step + count; this.step < end; this.step++) {
      for (const [i, { [this.step]: own }] of this.series.entries()) {
        const luck = this.random.uniform(this.step, 1 + i);
        if (luck < 0.01) messages.push(MALFORMED[this.malformed % MALFORMED.length](own.symbol, this.malformed++));
        if (luck > 0.99 && !EVENTFUL.includes(own.symbol)) continue;
        this.sent.push(printed(own, this.step));
        messages.push({ ...keyed(this.sent.slice(-1))[0], ...(!this.hasKeys && { key: null }) });
      }
      if (events.push(...eventsAfter(this.step, this.series)) === 0 || atOnce) continue;
      await this.sendPrices(messages.splice(0));
      await this.sendEvents(events.splice(0));
    }
    if (events.length > 0) await this.sendEvents(events);
    await this.sendPrices(messages);
  }

  sendEvents(events) {
    this.events.push(...events);
    this.malformed += events.filter(({ isBad }) => isBad).length;
    return this.eventWriter.send(keyed(events));
  }

  sendPrices(messages) {
    for (const message of messages) this.messages.push(message);
    return this.writer.send(messages);
  }

  launch(group, hook, flags, { brokers = this.brokers, topic = this.name } = {}) {
    const config = this.file(`${group}.json`, JSON.stringify({ ...this.options, webhooks: [{ url: hook.url }] }));
    const [output, alerts, dead] = this.outputsOf(group);
    const input = ['--brokers', brokers, '--topic', topic, '--events-topic', `${topic}.events`];
    input.push('--group', group, '--config', config);
    const topics = ['--output-topic', output, '--alert-topic', alerts, '--dead-letter-topic', dead];
    return launch(['monitor', ...input, '--influx-database', group, ...topics, ...flags]);
  }

  /** A monitor of the group that is mistreated. It saves often, so that faults meet checkpoints in the writing. */
  start(...more) {
    const hurried = ['--session-timeout', 2, '--checkpoint-every', 0.4];
    const monitor = this.launch(this.name, this.hook, ['--influx', this.link.url, ...hurried, ...this.flags, ...more]);
    const assignments = () => monitor.printed.stderr.match(/watching topic.*/g) ?? [];
    this.monitors.push(monitor);
    return Object.assign(monitor, {
      assignments,
      /** Until it has just so many of the partitions, where all count as 4. */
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

  /** Until the group is within ten steps of the feed, or at its end if it is over. */
  async caughtUp(group = this.name) {
    const offsets = new Offsets({ brokers: this.brokers.split(',') }, this.name);
    const isNear = async () =>
      (await offsets.lagOf(group).catch(() => Infinity)) < (this.over ? 1 : 10 * this.series.length);
    this.isCatchingUp = true;
    await until(isNear, 120)
      .catch(() => {
        throw new Error(`the group never caught up\n${this.logs()}`);
      })
      .finally(() => offsets.close());
    this.isCatchingUp = false;
  }

  /** Ends the feed, lets one more monitor finish, and compares. No monitor may be running. */
  async verify() {
    await this.endFeed();
    const [last] = await Promise.all([this.start(...UNTIL_IDLE).done, this.undisturbed()]);
    expect(last).toMatchObject({ status: 0 });
    return this.compare(this.name, this.hook);
  }

  /** The same for a new group, whose monitors start together on the topic's history. */
  async verifyNewGroup(monitors) {
    const [group, hook] = [uniqueName(), await webhook()];
    const start = (...flags) => this.launch(group, hook, ['--influx', INFLUX, '--session-timeout', 4, ...flags]);
    // They are held at their first writes until all have joined.
    const [several, link] = [Array.from({ length: monitors - 1 }), await faultyLink()];
    link.down = true;
    const running = several.length > 0 ? [...several, 0].map(() => start('--influx', link.url)) : [];
    await until(() => running.every(({ printed }) => /watching topic/.test(printed.stderr)));
    link.down = false;
    if (running.length > 0) await this.caughtUp(group);
    for (const { child } of running) child.kill('SIGTERM');
    const ended = [...(await Promise.all(running.map(({ done }) => done))), await start(...UNTIL_IDLE).done];
    expect(ended.map(({ status, stderr }) => status && stderr.slice(-1000))).toEqual(ended.map(() => 0));
    await this.compare(group, hook);
  }

  /**
   * One monitor reads the same messages from one partition on the single broker, and nothing happens to it. It has all
   * the events before the first price, so it never has to go back.
   */
  async undisturbed() {
    const [group, hook] = [uniqueName(), await webhook()];
    // A broker that was frozen takes a moment to find its controller again.
    await until(() =>
      createTopic(group, 1).then(
        () => true,
        () => false,
      ),
    );
    for (let start = 0; start < this.messages.length; start += 5000)
      await send(group, this.messages.slice(start, start + 5000));
    await createTopic(`${group}.events`, 1);
    await send(`${group}.events`, keyed(this.events));
    const flags = ['--influx', INFLUX, ...UNTIL_IDLE];
    expect(await this.launch(group, hook, flags, { brokers: BROKER, topic: group }).done).toMatchObject({ status: 0 });
    this.want = await this.resultsOf(group, hook, BROKER);
    expect(this.want['alerts at the webhook']).toHaveLength(this.want.alert.length);
    expect(this.want['alerts in their topic']).toHaveLength(this.want.alert.length);
    expect(this.want['dead letters']).toHaveLength(this.malformed);
  }

  /** All that a group has put out, as sorted text. Only InfluxDB may not have anything twice. */
  async resultsOf(group, hook, brokers) {
    const distinct = (items) => [...new Set(items.map((item) => JSON.stringify(item)))].sort();
    // A rejection names its place in the input, which is another in the undisturbed run.
    const placeless = ({ key, value }) => ({ key, ...value, topic: null, partition: null, offset: null });
    const topics = await Promise.all(this.outputsOf(group).map((topic) => received(topic, brokers)));
    const [output, alerts, letters] = topics.map((messages) => messages.map(placeless));
    // What no event touches must never have been wrong, not even for a while.
    const mayChange = ({ portfolio, symbol }) => portfolio || EVENTFUL.includes(symbol);
    const settled = (records, brief = (record) => record) => [
      ...distinct(records.filter((record) => !mayChange(record))),
      ...standingText(records.filter(mayChange).map(brief)),
    ];
    // An alert whose figures have been revised is not sent again.
    const named = ({ type, id, status, time, withdrawn }) => ({ type, id, status, time, withdrawn });
    const results = { 'output records': settled(output), 'alerts in their topic': settled(alerts, named) };
    results['dead letters'] = distinct(letters);
    for (const measurement of MEASUREMENTS)
      results[measurement] = distinct(await query(group, `SELECT * FROM "${measurement}"`));
    return { ...results, 'alerts at the webhook': settled(hook.alerts, named) };
  }

  /** Returns how many there are of each kind. */
  async compare(group, hook) {
    const [results, counts] = [await this.resultsOf(group, hook, this.brokers), {}];
    for (const [kind, want] of Object.entries(this.want)) {
      const got = results[kind];
      const [gotSet, wantSet] = [new Set(got), new Set(want)];
      const [missing, wrong] = [want.filter((each) => !gotSet.has(each)), got.filter((each) => !wantSet.has(each))];
      if (missing.length + wrong.length > 0) {
        const some = (items) => `${items.length}, such as ${items[0]}`;
        throw new Error(`${kind} differ\nmissing: ${some(missing)}\nwrong: ${some(wrong)}\n${this.logs()}`);
      }
      expect((counts[kind] = want.length)).toBeGreaterThan(10);
    }
    return counts;
  }

  /** The undisturbed run shares much code with the other, so this holds it to the library, which has no Kafka. */
  async verifyAgainstLibrary() {
    const monitor = createMonitor(this.options);
    const records = [];
    for (const event of this.events) records.push(...(await monitor.apply(event)));
    for (const own of [await monitor.observe(this.sent), await monitor.flush()])
      for (const each of own) records.push(each);
    expect(ofType('portfolio', records).at(-1).tested).not.toBeNull();
    await expectStored(this.name, standing(records));
  }
}

function partitionsIn(line) {
  if (line === undefined) return undefined;
  return line.includes('standing by') ? 0 : (/partitions (\S+) of/.exec(line)?.[1].split(',').length ?? 4);
}
