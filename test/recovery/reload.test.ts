import { setTimeout as sleep } from 'node:timers/promises';
import { createMonitor } from '../../index';
import { launch, printedSoFar, scratchFiles, tailwatch, until } from '../support/cli';
import { INDEX, messagesOf, ofType, simulatedReturns } from '../support/series';
import { BROKER, createTopic, describeWith, keyed, monitorOf, send, uniqueName, UNTIL_IDLE } from '../support/services';
import { webhook } from '../support/trial';

const file = scratchFiles();
const series = ['A', 'B'].map((symbol, seed) => messagesOf(symbol, simulatedReturns(INDEX, 260, seed)));
const days = (from, to) => series[0].slice(from, to).flatMap((own, i) => [own, series[1][from + i]]);

function start(name, config) {
  const write = (own) =>
    file(`${name}.json`, typeof own === 'string' ? own : JSON.stringify({ particles: 32, ...own }));
  const flags = ['--config', write(config), '--session-timeout', 2];
  const monitor = launch(monitorOf(name, ...flags));
  const records = (type) => ofType(type, printedSoFar(monitor));
  /** Returns what it has said since. */
  async function reload(next) {
    const { length } = monitor.printed.stderr;
    write(next);
    monitor.child.kill('SIGHUP');
    await until(() => /reloaded|refused/.test(monitor.printed.stderr.slice(length)));
    return () => monitor.printed.stderr.slice(length);
  }
  const reach = (count) => until(() => records('risk').length >= count);
  return { ...monitor, flags, records, reload, reach };
}

describeWith({ Kafka: BROKER })('SIGHUP', () => {
  test('gives a new book its risk at once, follows limits, rules and instruments, and refuses a bad config whole', async () => {
    const name = uniqueName();
    await send(name, keyed(days(0, 250)));
    const monitor = start(name, { alerts: false });
    await monitor.reach(500);

    const book = { positions: { A: 1e6, B: -5e5 }, limit: 1 };
    const config = { portfolios: { book }, instruments: { Y: { values: 'levels' } } };
    const said = await monitor.reload({ ...config, lag: 3 });
    const limits = () => monitor.records('alert').filter(({ rule }) => rule === 'limit');
    await until(() => limits().length > 0 && said().includes('a restart is needed for the changes to lag'));
    const library = createMonitor({ particles: 32, ...config });
    const want = ofType('portfolio', await library.observe(days(0, 250))).at(-1).next['0.99'].es;
    expect(monitor.records('revaluation').at(-1).next['0.99'].es / want).toBeCloseTo(1, 2);

    const unlimited = { portfolios: { book: { positions: book.positions } } };
    for (const [bad, reason] of [
      ['{"portfolios":', 'is not valid JSON'],
      [{ ...unlimited, webhooks: [{ url: 'ftp://localhost' }] }, 'webhooks[0].url must be'],
      [{ ...unlimited, particles: 0 }, 'particles must be'],
      [{ portfolios: { book: { positions: book.positions, period: '7d' } } }, 'period'],
    ]) {
      const text = (await monitor.reload(bad))();
      expect([text.includes('the config is refused, and the old one stays'), text]).toEqual([
        true,
        expect.stringContaining(reason),
      ]);
    }
    const yields = [-0.5, -0.25].map((price, i) => ({ symbol: 'Y', time: series[0][250 + i].time, price }));
    await send(name, keyed([...yields, ...days(250, 252)]));
    await until(() => monitor.records('portfolio').length === 2);
    expect(monitor.records('risk').find(({ symbol }) => symbol === 'Y').return).toBe(0.25);
    expect(limits().map(({ status }) => status)).toEqual(['firing']);

    await monitor.reload({ ...config, alerts: { limit: false } });
    await until(() => limits().length === 2);
    expect(limits()[1]).toMatchObject({ status: 'resolved', message: expect.stringMatching(/^No longer watched/) });
    // It has saved, so a crash repeats nothing.
    await sleep(1500);
    monitor.child.kill('SIGKILL');
    expect(await tailwatch(monitorOf(name, ...monitor.flags, ...UNTIL_IDLE))).toMatchObject({ status: 0, stdout: '' });
  }, 90_000);

  test("sends a dead webhook's alerts to the one that replaces it, and repeats none to one that has moved", async () => {
    const [name, dead, moved, fresh] = [uniqueName(), await webhook(), await webhook(), await webhook()];
    const config = (...hooks) => ({ alerts: { level: 0.95 }, webhooks: hooks.map(({ url }) => ({ url })) });
    dead.down = true;
    await send(name, keyed(days(0, 200)));
    const monitor = start(name, config(dead, moved));
    await monitor.reach(400);
    expect(monitor.records('alert').length).toBeGreaterThan(2);
    await monitor.reload(config(moved, fresh));
    await send(name, keyed(days(200, 260)));
    await monitor.reach(520);
    await until(() => fresh.alerts.length >= monitor.records('alert').length);
    monitor.child.kill('SIGTERM');
    expect(await monitor.done).toMatchObject({ status: 0 });
    const alerts = monitor.records('alert');
    expect([moved.alerts, fresh.alerts]).toEqual([alerts, alerts]);
  }, 90_000);

  test('ends no monitor that is still starting, and takes effect once it has its topic', async () => {
    const name = uniqueName();
    const monitor = start(name, {});
    await until(() => monitor.printed.stderr.includes('waiting for it'));
    const reloaded = monitor.reload({ portfolios: { book: { positions: { A: 1e6 } } } });
    await createTopic(name, 1);
    await reloaded;
    await send(name, keyed(days(0, 3)));
    await until(() => monitor.records('portfolio').length === 3);
  }, 60_000);
});
