import { dirname, join } from 'node:path';
import { launch, printedSoFar, recordsOf, scratchFiles, tailwatch, until } from '../support/cli';
import { remakeTopic } from '../support/cluster';
import { INDEX, messagesOf, ofType, simulatedReturns } from '../support/series';
import { BROKER, describeWith, keyed, monitorOf, received, send, uniqueName, UNTIL_IDLE } from '../support/services';
import { standingText } from '../support/standing';

const file = scratchFiles();
const linesIn = (name, items) => file(name, items.map((item) => JSON.stringify(item)).join('\n'));
let price = 100;
const prices = messagesOf('A', simulatedReturns(INDEX, 260)).map(({ symbol, time, return: value }) => {
  return { symbol, time, price: (price *= Math.exp(value)) };
});
const config = file('config.json', '{"particles":32,"portfolios":{"book":{"positions":{"A":{"quantity":100}}}}}');
const fillAt = (day) => ({ event: 'fill', id: day, portfolio: 'book', ...prices[day], quantity: 50 });

describeWith({ Kafka: BROKER })('monitor', () => {
  test('revalues a fill at once, names each bad event in a dead letter, and follows a topic that is new or made again', async () => {
    const [name, events] = [uniqueName(), uniqueName()];
    await send(name, [{ key: 'A', value: 'a bad price' }, ...keyed(prices.slice(0, 250))]);
    const monitor = launch(monitorOf(name, '--config', config, '--events-topic', events));
    const records = (type) => ofType(type, printedSoFar(monitor));
    const holds = (quantity) => until(() => records('revaluation').at(-1)?.positions[0].quantity === quantity);
    await until(() => records('portfolio').length === 249);
    expect(monitor.printed.stderr).toContain(`Kafka has no topic ${events} yet`);

    // They are rejected as they are read, by the symbol's stage and by the portfolios'.
    const bad = [
      { event: 'merger' },
      { event: 'correction', ...prices[9], price: 1 },
      { ...fillAt(248), portfolio: 'x' },
    ];
    await send(
      events,
      keyed([...bad, fillAt(249)]).map((each) => ({ ...each, partition: 0 })),
    );
    await holds(150);
    await until(() => records('rejected').length === 4);

    await remakeTopic(BROKER, events, 2);
    await send(
      events,
      keyed([fillAt(249), { ...fillAt(249), id: 'other' }]).map((each) => ({ ...each, partition: 0 })),
    );
    await holds(200);
    monitor.child.kill('SIGTERM');
    const warning = `partition 0 of topic ${events} is not the log that was read`;
    expect(await monitor.done).toMatchObject({ status: 0, stderr: expect.stringContaining(warning) });
    const letters = (await received(`${name}.${name}.rejected`)).map(({ value }) => [
      value.topic,
      value.offset,
      value.value,
    ]);
    const wanted = [[name, '0', 'a bad price'], ...bad.map((each, i) => [events, String(i), JSON.stringify(each)])];
    expect(letters.sort()).toEqual(wanted.sort());
  }, 90_000);

  test.each(['--events-topic', '--events'])(
    'with %s and --state gives the records of a replay, once',
    async (flag) => {
      const name = uniqueName();
      const sent = prices.map((own, day) => ({
        ...own,
        price: own.price / (day < 100 ? 1 : 4) / (day === 50 ? 10 : 1),
      }));
      const split = { event: 'split', symbol: 'A', time: prices[100].time, ratio: 4 };
      const events = [fillAt(30), { event: 'correction', ...prices[50] }, split, fillAt(255)];
      const eventFile = linesIn('events.jsonl', events);
      const flags = ['--config', config, '--state', join(dirname(config), name), ...UNTIL_IDLE];
      const run = () => recordsOf(monitorOf(name, flag, flag === '--events' ? eventFile : `${name}.events`, ...flags));
      await send(name, keyed(sent.slice(0, 240)));
      await send(`${name}.events`, keyed(events));
      const first = await run();
      await send(name, keyed(sent.slice(240)));
      const records = [...first, ...(await run())];
      const replay = ['replay', linesIn('prices.jsonl', sent), '--config', config, '--events', eventFile];
      const want = await recordsOf([...replay, '--backend', 'simd', '--format', 'jsonl']);
      expect(ofType('portfolio', want).at(-1).positions[0].quantity).toBe(650);
      expect(standingText(records)).toEqual(standingText(want));
      expect(ofType('risk', records)).toHaveLength(259);
    },
    90_000,
  );

  test.each([
    [['--events-topic', 'prices'], '--events-topic must differ from prices'],
    [['--events-topic', 'events', '--output-topic', 'events'], '--output-topic must differ from events'],
  ])('refuses %j', async (flags, reason) => {
    expect(await tailwatch(monitorOf('prices', ...flags))).toMatchObject({
      status: 2,
      stderr: expect.stringContaining(reason),
    });
  });
});
