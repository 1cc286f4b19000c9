import { readFileSync } from 'node:fs';
import { parseLines, recordsOf, scratchFiles, tailwatch } from '../support/cli';
import { ofType } from '../support/series';
import { BROKER, createTopic, describeWith, INFLUX, keyed, monitorOf, query, received } from '../support/services';
import { send, uniqueName, UNTIL_IDLE } from '../support/services';
import { csvOf, curveOptions, simulatedPanel, TRUTHS, yieldMessages } from '../support/yields';

const file = scratchFiles();
const text = csvOf(simulatedPanel('vasicek', { ...TRUTHS.vasicek, theta: -0.003 }, 80, 1));
const wide = file('wide.csv', text);
const QUICK = ['--model', 'vasicek', '--chains', 1, '--burn-in', 50, '--iterations', 50];
const { tenors } = curveOptions('vasicek').curves.C;

test('a long file of named symbols gives the fit of a wide one, which then runs live across a restart', async () => {
  const [[, ...names], ...rows] = text.split('\n').map((line) => line.split(','));
  const lines = rows.flatMap(([date, ...cells]) =>
    cells.flatMap((cell, i) => (cell ? `${date},X${names[i]},${cell}` : [])),
  );
  const long = (name, own) => file(name, ['date,symbol,value', ...own].join('\n'));
  const symbols = Object.fromEntries(Object.keys(tenors).map((tenor) => [tenor, `X${tenor}`]));
  const config = file(
    'config.json',
    JSON.stringify({ curves: { X: { kind: 'zero', tenors: symbols, model: 'fit.json' } } }),
  );
  const report = file('fit.html', '');
  const [plain] = await recordsOf(['calibrate', wide, '--yields', 'zero', ...QUICK, '--report', report]);
  const [named] = await recordsOf(['calibrate', long('long.csv', lines.toReversed()), '--config', config, ...QUICK]);
  expect(named.fit.parameters).toEqual(plain.fit.parameters);
  expect(plain.fit.errors.map(({ symbol }) => symbol)).toEqual(names);
  expect(readFileSync(report, 'utf8')).toMatch(/in basis points.*>30y<.*Short rate/s);

  file('fit.json', JSON.stringify(named));
  const replay = async (path, ...flags) =>
    ofType('curve', await recordsOf(['replay', path, '--config', config, '--model', 'ewma', ...flags]));
  const [all, state] = [long('all.csv', lines), ['--state', `${config}.state`]];
  const whole = await replay(all);
  const parts = [...(await replay(long('first.csv', lines.slice(0, 200)), ...state)), ...(await replay(all, ...state))];
  expect(whole).toHaveLength(79);
  expect(parts.length).toBeGreaterThanOrEqual(78);
  expect(parts).toEqual(whole.slice(0, parts.length));
});

test('what is left out, and what is assumed, is said', async () => {
  const input = text.replace('30y', 'spread').replace(/(\n2001-01-05),[^,]*/, '$1,-999');
  const { stdout, stderr } = await tailwatch(['calibrate', '-', ...QUICK], { input });
  expect(parseLines(stdout)[0].fit.errors).toHaveLength(5);
  expect(stderr).toMatch(/row 3.*-999 is no yield in percent.*taking the yields as zero rates.*left out "spread"/s);
});

test.each([
  [['--model', 'cir:yields'], text, /cir:yields has no negative rates.*row \d+.*"3m" is -0/],
  [['--model', 'vasicek,cir'], text, /fit them apart/],
  [['--model', 'cir', '--yields', 'par'], text, /--yields is for the models of a curve/],
  [['--model', 'vasicek:2', '--fix', 'kappaQ=2,kappaQ2=1'], text, /"kappaQ2" must be above "kappaQ"/],
  [['--model', 'vasicek'], text.replace('3m', '12m'), /"12m" and "1y" are the same tenor/],
  [['--model', 'vasicek'], 'date,2y,10y\n2020-01-02,150,410\n2020-01-03,151,412', /yields must be in percent/],
  [['--model', 'vasicek'], 'date,A,B\n2020-01-02,1,2\n2020-01-03,2,3', /found no yields among "A", "B"/],
])('calibrate %j refuses what it cannot fit', async (flags, input, message) => {
  const { status, stderr } = await tailwatch(['calibrate', '-', ...flags], { input });
  expect(stderr).toMatch(message);
  expect(status).not.toBe(0);
});

describeWith({ Kafka: BROKER, InfluxDB: INFLUX })('a live monitor', () => {
  test("stores and publishes the curve's records that a replay gives", async () => {
    const messages = yieldMessages(simulatedPanel('vasicek:2', TRUTHS['vasicek:2'], 40, 1));
    const [name, flags] = [uniqueName(), ['--config', file('live.json', JSON.stringify(curveOptions('vasicek:2')))]];
    await createTopic(name, 3);
    await send(name, keyed(messages));
    const outputs = ['--influx', INFLUX, '--influx-database', name, '--output-topic', `${name}-out`];
    expect(await tailwatch(monitorOf(name, ...flags, ...outputs, ...UNTIL_IDLE))).toMatchObject({ status: 0 });
    const input = messages.map((each) => JSON.stringify(each)).join('\n');
    const want = ofType('curve', await recordsOf(['replay', '-', ...flags], { input }));
    expect(want).toHaveLength(40);
    expect(await query(name, 'SELECT * FROM "curve"')).toMatchObject(
      want.map(({ shortRate, factors }) => ({ curve: 'C', shortRate, factor2Sd: factors[1].sd })),
    );
    const stored = await query(name, `SELECT * FROM "tenor" WHERE "symbol" = '30y'`);
    expect(stored.map(({ fitted }) => fitted)).toEqual(want.map(({ tenors }) => tenors.at(-1).fitted));
    const published = (await received(`${name}-out`)).filter(({ key }) => key === 'C');
    expect(published.map(({ value }) => value)).toEqual(want);
  }, 120_000);
});
