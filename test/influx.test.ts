import { launch, recordsOf, scratchFiles, tailwatch } from './support/cli';
import { INDEX, simulatedReturns } from './support/series';
import { describeWith, expectStored, INFLUX, query, uniqueName } from './support/services';

const file = scratchFiles();
const SYMBOLS = ['^GSPC', 'BTC/USDT', 'a b,c=d "e"', "'; DROP DATABASE x", '日経'];
const lines = SYMBOLS.flatMap((symbol, seed) =>
  simulatedReturns(INDEX, 125, seed).map((value, day) =>
    JSON.stringify({ symbol, time: new Date(Date.UTC(1969, 10, day)), return: value }),
  ),
);
const history = file('history.jsonl', lines.join('\n'));

describeWith({ InfluxDB: INFLUX })('replay into the real InfluxDB', () => {
  test('stores every record, across 1970 and under awkward names, and a second run changes nothing', async () => {
    const database = `${uniqueName()} "quoted"; &`;
    const args = ['replay', history, '--influx', INFLUX, '--influx-database', database];
    const first = await tailwatch(args);
    expect(first).toMatchObject({ status: 0, stdout: expect.stringContaining('^GSPC: 125 returns') });
    expect(first.stderr).toMatch(/created database/);
    await expectStored(database, await recordsOf([...args, '--format', 'jsonl']));
  });

  test('points that the retention policy drops are an error, not a silent loss', async () => {
    const database = uniqueName();
    await query('', `CREATE DATABASE "${database}" WITH DURATION 7d`);
    const { status, stderr } = await tailwatch(['replay', history, '--influx', INFLUX, '--influx-database', database]);
    expect(status).toBe(1);
    expect(stderr).toMatch(
      /\ntailwatch: InfluxDB at .* refused a write \(400\): partial write: points beyond retention.*\n$/,
    );
  });

  test('a closed standard output does not pass for a complete database', async () => {
    const { child, done } = launch([
      'replay',
      history,
      '--influx',
      INFLUX,
      '--influx-database',
      uniqueName(),
      '--format',
      'jsonl',
    ]);
    child.stdout.destroy();
    expect(await done).toMatchObject({ status: 1, stderr: expect.stringMatching(/has only part of the records/) });
  });

  test('the flags of InfluxDB 2 are explained to the user of InfluxDB 1', async () => {
    const { status, stderr } = await tailwatch(['replay', history, '--influx', INFLUX, '--influx-bucket', 'risk']);
    expect({ status, stderr }).toEqual({
      status: 1,
      stderr: expect.stringMatching(/404.*1\.x takes --influx-database/),
    });
  });
});
