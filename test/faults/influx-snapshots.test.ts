import { setTimeout as sleep } from 'node:timers/promises';
import { issuesOf, revise } from '../../monitor/revision';
import { InfluxSink } from '../../monitor/sinks/influx';
import { alertOf, dayOf } from '../support/made-records';
import { describeWith, INFLUX, query, uniqueName } from '../support/services';

const SERIES = 1500;
/** So many series are written before the first is withdrawn from, which lets a snapshot come between. */
const AHEAD = 40;

describeWith({ InfluxDB: INFLUX })('while InfluxDB moves its cache to disk every second or so', () => {
  test('each withdrawn alert goes, and the one before it stays in sight', async () => {
    const [database, warn] = [uniqueName(), jest.fn()];
    await query('', `CREATE DATABASE "${database}" WITH SHARD DURATION 52w`);
    const shape = { levels: [0.99], horizons: [] };
    const sink = await InfluxSink.connect({ url: INFLUX, api: 1, database }, shape, { retryForMs: 20_000, warn });
    const fields = Array.from({ length: 40 }, (_, i) => `f${i}=${i}`).join();
    let isOver = false;
    const load = (async () => {
      for (let timeMs = Date.parse(dayOf(0)); !isOver; timeMs++) {
        const body = Array.from({ length: 300 }, (_, i) => `load,symbol=S${i} ${fields} ${timeMs}`).join('\n');
        await Promise.all([fetch(`${INFLUX}/write?db=${database}&precision=ms`, { method: 'POST', body }), sleep(15)]);
      }
    })();
    const breach = (i, day) => alertOf('breach', 'event', day, { symbol: `S${i}` });
    try {
      for (let i = 0; i < SERIES + AHEAD; i++) {
        if (i < SERIES) await sink.write([breach(i, 0), breach(i, 1)]);
        if (i >= AHEAD) await sink.write(revise(issuesOf(breach(i - AHEAD, 1)), []));
      }
    } finally {
      isOver = true;
      await load;
    }
    const times = (await query(database, 'SELECT * FROM alert')).map(({ time }) => time);
    await query('', `DROP DATABASE "${database}"`);
    expect(times).toEqual(Array(SERIES).fill(Date.parse(dayOf(0))));
    expect(warn).not.toHaveBeenCalled();
  });
});
