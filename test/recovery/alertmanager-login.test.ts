import { launch, parseLines, scratchFiles, tailwatch, until } from '../support/cli';
import { isInstalled, startServer } from '../support/own-server';
import { messagesOf, ofType } from '../support/series';
import { BROKER, committed, describeWith, keyed, monitorOf, send, uniqueName, UNTIL_IDLE } from '../support/services';

const PROGRAM = 'prometheus-alertmanager';
const PASSWORD = 'pä:ss word';
/** Of that password, by bcrypt at its lowest cost. */
const HASH = '$2b$04$.hL9tOmxdcVMokuOnXT2y.153.nof3LO8tW44jLDHegkQ2SYxpVka';
const headers = { authorization: `Basic ${Buffer.from(`desk:${PASSWORD}`).toString('base64')}` };

const file = scratchFiles();
const params = file('flat.json', JSON.stringify({ model: 'sv', mu: 0, kappa: 1, theta: Math.log(1e-4), sigma: 0 }));
/** Three breaches and a cluster, and then a quiet day. */
const messages = messagesOf('A', [-0.03, -0.03, -0.03, 0.01]);

describeWith({ Kafka: BROKER, Alertmanager: isInstalled(PROGRAM) })('an Alertmanager with a password', () => {
  test('gets every alert from the first run that has it, and until then holds up nothing', async () => {
    const url = await startServer(
      PROGRAM,
      ['--config.file=main.yml', '--web.config.file=web.yml', '--storage.path=data', '--cluster.listen-address='],
      {
        'main.yml': { route: { receiver: 'nobody' }, receivers: [{ name: 'nobody' }] },
        'web.yml': { basic_auth_users: { desk: HASH } },
      },
      headers,
    );
    const shown = async () =>
      (await (await fetch(`${url}/api/v2/alerts`, { headers })).json()).map(({ labels }) => labels.id);
    const name = uniqueName();
    const webhooks = [{ format: 'alertmanager', url, username: 'desk', passwordVariable: 'PASSWORD' }];
    const config = file('config.json', JSON.stringify({ params, learn: 'none', webhooks }));
    const args = monitorOf(name, '--config', config);

    await send(name, keyed(messages.slice(0, 3)));
    const { child, printed, done } = launch([...args, '--metrics', 0], { env: { PASSWORD: 'hunter2' } });
    await until(() => printed.stderr.includes('refused the credentials (401), so its alerts are kept waiting'));
    await send(name, keyed(messages.slice(3)));
    await until(async () => (await committed(name, name)) === 4);
    const base = /metrics are at (\S+\/)metrics/.exec(printed.stderr)[1];
    expect((await fetch(`${base}readyz`)).status).toBe(200);
    expect((await (await fetch(`${base}metrics`)).text()).split('\n')).toEqual(
      expect.arrayContaining(['tailwatch_alerts_unsent 4', 'tailwatch_alerts_lost_total 0']),
    );
    child.kill('SIGTERM');
    const first = await done;
    expect(first).toMatchObject({ status: 0, stderr: expect.stringContaining('has yet to take 4 of the alerts') });
    expect(first.stderr).not.toMatch(new RegExp(`hunter2|${btoa('desk:hunter2')}`));
    expect(await shown()).toEqual([]);

    const second = await tailwatch([...args, ...UNTIL_IDLE], { env: { PASSWORD } });
    expect(second).toMatchObject({ status: 0, stderr: expect.stringContaining('stopped after 0 returns') });
    const raised = ofType('alert', parseLines(first.stdout)).map(({ id }) => id);
    expect((await shown()).sort()).toEqual(raised.sort());
  });
});
