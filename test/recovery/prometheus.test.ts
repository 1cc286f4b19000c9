import { spawnSync } from 'node:child_process';
import { launch, scratchFiles, until } from '../support/cli';
import { isInstalled, startServer } from '../support/own-server';
import { messagesOf } from '../support/series';
import { BROKER, createTopic, describeWith, keyed, monitorOf, send, uniqueName } from '../support/services';

const TOKEN = 'sixteen-or-more-letters';
const file = scratchFiles();
/** A fixed volatility of 1%, so that each loss of 3% is a breach, and three in a row are a cluster. */
const params = file('flat.json', JSON.stringify({ model: 'sv', mu: 0, kappa: 1, theta: Math.log(1e-4), sigma: 0 }));

describeWith({ Kafka: BROKER, Prometheus: isInstalled('prometheus') })('a real Prometheus', () => {
  test('scrapes a monitor with its token, and gives back the figures of what was sent', async () => {
    const name = uniqueName();
    await createTopic(name, 3);
    const quotes = [...messagesOf('A', [-0.03, -0.03, -0.03]), ...messagesOf('B', Array(20).fill(0.01))];
    // Sent 100 s ago, so every latency is in the bucket from 60 s to 600 s.
    const timestamp = String(Date.now() - 100_000);
    await send(
      name,
      [...keyed(quotes), { key: 'A', value: 'not JSON' }].map((message) => ({ ...message, timestamp })),
    );
    const args = monitorOf(name, '--params', params, '--learn', 'none', '--metrics', 0, '--checkpoint-every', 0);
    const { printed } = launch(args, { env: { TAILWATCH_SERVE_TOKEN: TOKEN } });
    await until(() => printed.stderr.includes('metrics are at'));
    const metrics = new URL(/metrics are at (\S+)/.exec(printed.stderr)[1]);

    const job = (job_name, credentials) => ({
      job_name,
      scrape_interval: '2s',
      authorization: { credentials },
      static_configs: [{ targets: [metrics.host] }],
    });
    const url = await startServer('prometheus', ['--config.file=main.yml', '--storage.tsdb.path=data'], {
      'main.yml': { scrape_configs: [job('right', TOKEN), job('wrong', 'another-token-altogether')] },
    });
    const api = async (path) => (await (await fetch(`${url}/api/v1/${path}`)).json()).data;
    const valuesOf = async (query, at) =>
      (await api(`query?${new URLSearchParams({ query, ...at })}`)).result.map(({ value }) => Number(value[1]));
    // All figures are read as of one scrape, so a later one that times out on a busy machine changes nothing.
    const settled = `timestamp(tailwatch_ready) and tailwatch_latency_seconds_count == 24
      and tailwatch_lag_messages == 0 and tailwatch_checkpoint_bytes_total > 0`;
    let time;
    await until(async () => ([time] = await valuesOf(settled)).length > 0);

    const known = {
      'up{job="right"}': 1,
      tailwatch_ready: 1,
      tailwatch_partitions: 3,
      tailwatch_symbols: 2,
      'tailwatch_records_total{type="risk"}': 23,
      'tailwatch_records_total{type="rejected"}': 1,
      'tailwatch_records_total{type="alert"}': 4,
      tailwatch_alerts_firing: 1,
      tailwatch_alerts_unsent: 0,
      tailwatch_write_failures_total: 0,
      'tailwatch_checkpoints_total{result="failed"}': 0,
      'histogram_quantile(0.5, tailwatch_latency_seconds_bucket)': (60 + 600) / 2,
    };
    for (const [query, value] of Object.entries(known))
      expect([query, await valuesOf(query, { time })]).toEqual([query, [value]]);
    const wrong = async () => (await api('targets')).activeTargets.find(({ labels }) => labels.job === 'wrong');
    await until(async () => (await wrong()).lastError.includes('401'));
    expect(await valuesOf('tailwatch_ready{job="wrong"}')).toEqual([]);

    // The names of Node's figures are prom-client's, and three of its gauges end in _total.
    const input = await (await fetch(metrics, { headers: { authorization: `Bearer ${TOKEN}` } })).text();
    const { stderr } = spawnSync('promtool', ['check', 'metrics'], { input, encoding: 'utf8' });
    expect(stderr.split('\n').filter((line) => line && !/^nodejs_active_\w+_total /.test(line))).toEqual([]);
  });
});
