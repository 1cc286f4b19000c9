import { readdirSync } from 'node:fs';
import { grafanaFiles } from '../dashboards/grafana/files';
import { issuesOf, revise } from '../monitor/revision';
import { InfluxSink } from '../monitor/sinks/influx';
import { pointMaker } from '../monitor/sinks/points';
import { alertOf } from './support/made-records';
import { recordsOf, scratchFiles } from './support/cli';
import { BOARDS, committedFile, GRAFANA, grafanaWith } from './support/grafana';
import { INDEX, mean, ofType, simulatedReturns } from './support/series';
import { BROKER, deleteTopic, describeWith, INFLUX, keyed, query, send, uniqueName } from './support/services';

const RULES = committedFile('provisioning/alerting/tailwatch.yml').groups.flatMap(({ rules }) => rules);
const LEVELS = { 99: '0.99', '97_5': '0.975', 95: '0.95' };
const DAY_MS = 86_400_000;

test('the committed files are those that `npm run dashboards` writes', () => {
  const paths = readdirSync(GRAFANA, { recursive: true }).filter((path) => /\.(json|yml)$/.test(path));
  const committed = paths.map((path) => [path.replaceAll('\\', '/'), committedFile(path)]);
  expect(Object.fromEntries(committed)).toEqual(grafanaFiles());
});

test('every data source and link that is named exists, and no panel passes the edge of the grid', () => {
  const text = JSON.stringify([BOARDS, RULES]);
  const named = (pattern) => [...new Set([...text.matchAll(pattern)].map(([, name]) => name))];
  const [{ uid }] = committedFile('provisioning/datasources/tailwatch.yml').datasources;
  expect(named(/(?:"type":"influxdb","uid"|"datasourceUid"):"([^"]+)"/g)).toEqual([uid, '__expr__']);
  expect(named(/"\/d\/([\w-]+)/g)).toEqual([BOARDS.instrument.uid]);
  const panels = Object.values(BOARDS).flatMap((board) => board.panels);
  expect(panels.filter(({ gridPos }) => gridPos.x + gridPos.w > 24)).toEqual([]);
});

describeWith({ Kafka: BROKER, InfluxDB: INFLUX })('the dashboards, after a run from the real broker', () => {
  const file = scratchFiles();
  const name = uniqueName();
  const grafana = grafanaWith({ INFLUX_URL: INFLUX, INFLUX_BUCKET: name, INFLUX_TOKEN: '' });
  const PORTFOLIO = "Jo's book";
  const SEASONED = ['^GSPC', 'BRK.B', 'BRKXB', 'BTC/USDT', '0700.HK', '0700XHK', `L'OR "A", B=C`, 'SLIDING'];
  const DAYS = 520;
  const lastMs = Date.now() - 1000;
  const dayMs = (day) => lastMs - (DAYS - 1 - day) * DAY_MS;
  let records, history, lastHour;

  function messagesOf(symbol, seed, first = 0, end = DAYS) {
    const returns = simulatedReturns(INDEX, DAYS, seed);
    returns[350] = -0.2;
    if (symbol === '^GSPC') returns[DAYS - 1] = -0.15;
    if (symbol === 'SLIDING')
      for (let day = 380; day < DAYS; day += 10) returns[day] = -0.04 * 1.15 ** ((day - 380) / 10);
    let price = 100;
    const valueOf = (value) => (symbol === 'BRKXB' ? { price: (price *= Math.exp(value)) } : { return: value });
    return returns.map((value, day) => ({ symbol, time: dayMs(day), ...valueOf(value) })).slice(first, end);
  }

  beforeAll(async () => {
    const messages = [
      ...SEASONED.flatMap((symbol, seed) => messagesOf(symbol, seed)),
      ...messagesOf('STOPPED', 20, 0, 300),
      ...messagesOf('NEW', 21, DAYS - 30),
    ].sort((a, b) => a.time - b.time);
    await send(name, [...keyed(messages), { value: 'not JSON' }, { value: '{}' }]);
    const config = {
      portfolios: {
        [PORTFOLIO]: {
          positions: { '^GSPC': 1e6, 'BRK.B': -3e5, 'BTC/USDT': 2e5, NEW: 1e5 },
          children: ['other'],
          limit: 1,
        },
        other: { positions: { BRKXB: { quantity: 5000 }, '^GSPC': 1e4 } },
      },
      alerts: { volatility: { above: 0.15 }, silence: false },
    };
    records = await recordsOf([
      ...['monitor', '--brokers', BROKER, '--topic', name, '--group', name, '--exit-when-idle', 0.5],
      ...['--influx', INFLUX, '--influx-database', name, '--format', 'jsonl', '--particles', 256],
      ...['--config', file('config.json', JSON.stringify(config))],
    ]);
    const period = ofType('portfolio', records).findLast(({ portfolio }) => portfolio === PORTFOLIO);
    const traded = {
      ...period,
      type: 'revaluation',
      time: new Date(lastMs + 1).toISOString(),
      gross: 7,
      excluded: ['X'],
    };
    const shape = { levels: Object.values(LEVELS).map(Number), horizons: [] };
    await (await InfluxSink.connect({ url: INFLUX, api: 1, database: name }, shape, { retryForMs: 0 })).write([traded]);
    const toMs = Date.now();
    history = { fromMs: dayMs(0), toMs, intervalMs: DAY_MS / 2 };
    lastHour = { fromMs: toMs - 3_600_000, toMs, intervalMs: 10_000 };
  });

  afterAll(() => Promise.all([query(name, `DROP DATABASE "${name}"`), deleteTopic(name)]));

  const timeOf = (record) => Date.parse(record.time);
  const riskOf = (symbol) => ofType('risk', records).filter((record) => record.symbol === symbol);
  const warm = (risks) => risks.filter(({ warmingUp }) => !warmingUp);
  const latest = () => [...SEASONED, 'STOPPED', 'NEW'].map((symbol) => riskOf(symbol).at(-1));
  const sum = (values) => values.reduce((total, value) => total + value, 0);
  const expectSameSet = (actual, expected) => {
    expect(actual).toHaveLength(expected.length);
    expect(actual).toEqual(expect.arrayContaining(expected));
  };

  /** Only the variables that the dashboard declares have values. */
  function viewOf(board, { range = board === 'pipeline' ? lastHour : history, ...chosen } = {}) {
    const values = { symbol: '^GSPC', portfolio: PORTFOLIO, level: '99', ...chosen };
    const declared = BOARDS[board].templating.list.map((variable) => [variable.name, values[variable.name]]);
    return { ...range, variables: Object.fromEntries(declared) };
  }

  async function shown(board, title, chosen) {
    const { targets } = BOARDS[board].panels.find((panel) => panel.title.startsWith(title));
    return (await Promise.all(targets.map((target) => grafana.run(target, viewOf(board, chosen))))).flat();
  }
  const drawn = async (...panel) => Object.fromEntries((await shown(...panel)).map((each) => [each.name, each.points]));
  const figures = async (...panel) =>
    Object.fromEntries((await shown(...panel)).map((each) => [each.name, each.points.at(-1)?.[1]]));

  /** From each bucket, the first record with the least `measure`. */
  function leastOfBuckets(list, { intervalMs }, measure) {
    const least = new Map();
    for (const record of list) {
      const bucket = Math.floor(timeOf(record) / intervalMs);
      if (!least.has(bucket) || measure(record) < measure(least.get(bucket))) least.set(bucket, record);
    }
    return [...least.values()];
  }
  const pointsOf = (list, read) => list.map((record) => [timeOf(record), read(record)]);

  const panels = Object.entries(BOARDS).flatMap(([board, { panels }]) =>
    panels.map((panel) => [board, panel.title, panel]),
  );

  test.each(panels)('%s, "%s": every query has data, and every name that is styled', async (board, _, panel) => {
    for (const level of Object.keys(LEVELS)) {
      const names = [];
      for (const target of panel.targets) {
        const found = await grafana.run(target, viewOf(board, { level }));
        expect(found).not.toEqual([]);
        if (target.resultFormat === 'table') {
          const columns = Object.keys(found[0]);
          expect(columns.filter((column) => found.every((row) => row[column] === null))).toEqual([]);
          expectSameSet(Object.keys(panel.transformations[0].options.indexByName), columns);
          names.push(...columns);
        } else {
          expect(found.filter(({ points }) => points.length === 0)).toEqual([]);
          names.push(...found.map((each) => each.name));
        }
      }
      const styled = panel.fieldConfig.overrides.flatMap(({ matcher }) =>
        matcher.id === 'byName' ? matcher.options : [],
      );
      expect(names).toEqual(expect.arrayContaining(styled));
    }
  });

  test('the variables offer every symbol, portfolio and level', async () => {
    const expected = {
      symbol: [...SEASONED, 'STOPPED', 'NEW'],
      portfolio: [PORTFOLIO, 'other'],
      level: Object.keys(LEVELS),
    };
    for (const variable of Object.values(BOARDS).flatMap(({ templating }) => templating.list))
      expectSameSet(await grafana.options(variable, history), expected[variable.name]);
  });

  test.each(Object.entries(LEVELS))('the ranking and the counts at %s are those of the records', async (level, key) => {
    const lights = ['green', 'yellow', 'red'];
    expectSameSet(
      await shown('overview', 'Symbols by risk', { level }),
      latest().map((risk) => ({
        symbol: risk.symbol,
        Time: timeOf(risk),
        Model: risk.warmingUp,
        Unit: risk.isChange,
        Return: risk.return,
        'Next VaR': risk.next[key].var,
        'Next ES': risk.next[key].es,
        'Annual volatility': risk.volatilityAnnual,
        'Jump probability': risk.jumpProbability,
        Light: risk.coverage && lights.indexOf(risk.coverage[key].trafficLight),
      })),
    );
    const [Green, Yellow, Red] = lights.map(
      (light) => latest().filter(({ coverage }) => coverage?.[key].trafficLight === light).length,
    );
    expect(await figures('overview', 'Traffic lights', { level })).toEqual({ Green, Yellow, Red });
    expect(await figures('overview', 'Symbols', { level })).toEqual({ Reporting: 10, 'Warming up': 1 });

    const breaches = warm(ofType('risk', records)).filter(({ tested }) => tested[key].breach);
    expect(await figures('overview', 'Breaches', { level })).toEqual({ Breaches: breaches.length });
    const { Breaches } = await drawn('overview', 'Breaches over time', { level });
    expect(sum(Breaches.map(([, count]) => count))).toBe(breaches.length);
    const listed = await shown('overview', 'Latest breaches', { level });
    expect(listed.map(({ Time }) => Time)).toEqual(breaches.map(timeOf).sort().reverse().slice(0, 200));
    expect(
      breaches.map((risk) => {
        const { var: VaR, es: ES } = risk.tested[key];
        return { Time: timeOf(risk), symbol: risk.symbol, Return: risk.return, VaR, ES };
      }),
    ).toEqual(expect.arrayContaining(listed));
  });

  test('at the end of a range in the past, the ranking is that of the time', async () => {
    const rows = await shown('overview', 'Symbols by risk', { range: { ...history, toMs: dayMs(50) } });
    expect(rows.map(({ Time, Model, Light }) => [Time, Model, Light])).toEqual(Array(9).fill([dayMs(50), true, null]));
  });

  test.each(SEASONED)('%s: every return is drawn against the forecast made before it', async (symbol) => {
    const risks = warm(riskOf(symbol));
    const before = riskOf(symbol).slice(-risks.length - 1, -1);
    const forecast = (figure) => risks.map((risk, t) => [timeOf(risk), -before[t].next['0.99'][figure]]);
    expect(await drawn('instrument', 'Returns', { symbol })).toMatchObject({
      Lowest: pointsOf(risks, (risk) => risk.return),
      VaR: forecast('var'),
      ES: forecast('es'),
      Breach: pointsOf(
        risks.filter(({ tested }) => tested['0.99'].breach),
        (risk) => risk.return,
      ),
      'Warming up': pointsOf(riskOf(symbol).slice(0, 100), (risk) => risk.return),
    });
  });

  test.each([7, 30, 365])('over a century, buckets of %d days keep real extremes at their own times', async (days) => {
    const range = { ...history, fromMs: history.toMs - 36_500 * DAY_MS, intervalMs: days * DAY_MS };
    const chosen = { range, symbol: 'BRK.B', level: '95' };
    const risks = warm(riskOf('BRK.B'));
    const least = (list, measure) => leastOfBuckets(list, range, measure);
    const lowest = least(risks, (risk) => risk.return);
    const deepest = least(
      risks.filter(({ tested }) => tested['0.95'].breach),
      (risk) => risk.return,
    );
    expect(await drawn('instrument', 'Returns', chosen)).toMatchObject({
      Lowest: pointsOf(lowest, (risk) => risk.return),
      VaR: pointsOf(lowest, ({ tested }) => -tested['0.95'].var),
      Highest: pointsOf(
        least(risks, (risk) => -risk.return),
        (risk) => risk.return,
      ),
      Breach: pointsOf(deepest, (risk) => risk.return),
      'VaR broken': pointsOf(deepest, ({ tested }) => -tested['0.95'].var),
    });

    const peaks = (list, field) => least(list, (record) => -record[field]);
    const peakLine = (list, field, read = field) => pointsOf(peaks(list, field), (record) => record[read]);
    const smoothed = ofType('smoothed', records).filter(({ symbol }) => symbol === 'BRK.B');
    expect(await drawn('instrument', 'Volatility', chosen)).toMatchObject({
      Filtered: peakLine(risks, 'volatility'),
      '90% band': peakLine(risks, 'volatility', 'volatilityHigh'),
      '90% band, low': peakLine(risks, 'volatility', 'volatilityLow'),
      Smoothed: peakLine(smoothed, 'volatility'),
    });
    expect(await drawn('instrument', 'Jump', chosen)).toMatchObject({
      Filtered: peakLine(risks, 'jumpProbability'),
      Smoothed: peakLine(smoothed, 'jumpProbability'),
    });
    expect(await drawn('model-health', 'Effective', chosen)).toEqual({
      Particles: pointsOf(
        least(riskOf('BRK.B'), ({ ess }) => ess),
        ({ ess }) => ess,
      ),
    });
  });

  test('a symbol that is warming up gets no VaR line, breach or record', async () => {
    const series = await drawn('instrument', 'Returns', { symbol: 'NEW' });
    expect(Object.keys(series)).toEqual(['Warming up', 'Warming up, highest']);
    expect(await shown('model-health', 'Record', { symbol: 'NEW' })).toEqual([]);
    expect(await shown('model-health', 'PIT', { symbol: 'NEW' })).toEqual([]);
  });

  test('model health has the values of the records', async () => {
    const chosen = { symbol: 'BTC/USDT', level: '97_5' };
    const risks = warm(riskOf('BTC/USDT'));
    const share = (holds) => expect.closeTo(mean(risks.map((risk) => Number(holds(risk)))), 12);
    const lastOf = (type) => ofType(type, records).findLast(({ symbol }) => symbol === 'BTC/USDT');
    expect(Object.values(await figures('model-health', 'PIT', chosen))).toEqual(
      [...Array(10).keys()].map((bin) => share(({ pit }) => Math.min(Math.floor(10 * pit), 9) === bin)),
    );
    expect(await figures('model-health', 'Record', chosen)).toMatchObject({
      Periods: DAYS - 100,
      'Breach rate': share(({ tested }) => tested['0.975'].breach),
    });
    expect((await drawn('model-health', 'Rolling', chosen)).Breaches).toEqual(
      pointsOf(risks, ({ coverage }) => coverage['0.975'].breaches),
    );
    expect(Object.values(await figures('model-health', 'Pool', chosen))).toEqual(Object.values(lastOf('pool').weights));
    const { theta, mu, kappa, sigma, rho, jumpRate, jumpMean, jumpSd } = lastOf('parameters');
    const titles = ['Typical', 'Volatility dynamics', 'Leverage', 'Jump rate', 'Jump size', 'Drift'];
    const learned = await Promise.all(titles.map((title) => figures('model-health', title, chosen)));
    expect(Object.assign({}, ...learned)).toEqual({
      'exp(theta / 2)': expect.closeTo(Math.exp(theta / 2), 12),
      ...{ mu, kappa, sigma, rho, jumpRate, jumpMean, jumpSd },
    });
  });

  test("a portfolio's contributions add up to its ES, and its stand-in, child and revaluation are shown", async () => {
    const periods = ofType('portfolio', records).filter(({ portfolio }) => portfolio === PORTFOLIO);
    const { next, pnl, value, gross, net, children } = periods.at(-1);
    expect(await shown('overview', 'Portfolios')).toContainEqual(
      expect.objectContaining({
        portfolio: PORTFOLIO,
        'Next VaR': next['0.99'].var,
        'Next ES': next['0.99'].es,
        Profit: pnl,
        'Stand-ins': 1,
        'Limit in use': next['0.99'].var,
        ...{ Excluded: 0, Value: value, Gross: gross, Net: net },
      }),
    );
    expect(await shown('overview', 'Latest revaluations')).toContainEqual(
      expect.objectContaining({ portfolio: PORTFOLIO, Time: lastMs + 1, Gross: 7, Excluded: 1 }),
    );
    expect(await shown('overview', 'Children')).toMatchObject([
      { child: 'other', Gross: children[0].gross, Contribution: children[0].contribution['0.99'] },
    ]);
    expect(await drawn('overview', 'Exposure')).toEqual({
      Gross: pointsOf(periods, (period) => period.gross),
      Net: pointsOf(periods, (period) => period.net),
      'Gross, revalued': [[lastMs + 1, 7]],
    });
    const rows = await shown('overview', 'Contributions');
    expect(sum(rows.map((row) => row.Contribution))).toBeCloseTo(next['0.99'].es, 6);
    expect(rows).toContainEqual(expect.objectContaining({ symbol: 'BRKXB', Quantity: 5000 }));
    const tested = periods.filter((period) => period.tested?.['0.99']);
    expect(await drawn('overview', 'Profit')).toMatchObject({
      Lowest: pointsOf(tested, (period) => period.pnl),
      VaR: pointsOf(tested, (period) => -period.tested['0.99'].var),
    });
  });

  function firingAt(timeMs) {
    const alerts = ofType('alert', records).filter((alert) => timeOf(alert) <= timeMs);
    const resolved = new Set(alerts.filter(({ status }) => status === 'resolved').map(({ id }) => id));
    expect(resolved.size).toBeGreaterThan(0);
    return alerts.filter(({ id, status }) => status === 'firing' && !resolved.has(id));
  }
  const subjectOf = ({ rule, symbol, portfolio }) => ({ rule, symbol: symbol ?? '', portfolio: portfolio ?? '' });

  test.each([400, DAYS - 1])('the alerts that were firing on day %d are listed, however old', async (day) => {
    const range = { fromMs: dayMs(day) - 3_600_000, toMs: dayMs(day) };
    const firing = firingAt(range.toMs);
    expect(firing.map(({ rule }) => rule)).toContain('limit');
    expectSameSet(
      await shown('overview', 'Firing alerts', { range }),
      firing.map((alert) => {
        const { severity, message } = alert;
        return { ...subjectOf(alert), Time: timeOf(alert), severity, message };
      }),
    );
    expect(await figures('overview', 'Alerts firing', { range })).toEqual({ Firing: firing.length });
  });

  test("the annotations are the symbol's alerts other than breaches", async () => {
    const [{ target }] = BOARDS.instrument.annotations.list;
    const found = await grafana.run(target, viewOf('instrument', { symbol: 'BRK.B' }));
    const alerts = ofType('alert', records).filter(({ symbol, rule }) => symbol === 'BRK.B' && rule !== 'breach');
    expect(alerts.length).toBeGreaterThan(0);
    for (const [column, field] of Object.entries({ titleColumn: 'rule', textColumn: 'message', tagsColumn: 'status' }))
      expectSameSet(
        found.find((each) => each.name === target[column]).points,
        pointsOf(alerts, (alert) => alert[field]),
      );
  });

  test("the run's rejections are counted, and it ends without lag", async () => {
    const [{ points }] = await shown('pipeline', 'Rejected');
    expect(sum(points.map(([, count]) => count))).toBe(2);
    expect(await shown('pipeline', 'Monitors')).toMatchObject([{ group: name, Symbols: 10, 'Lag of the group': 0 }]);
  });

  const statesAt = async (nowMs) =>
    Object.fromEntries(await Promise.all(RULES.map(async (rule) => [rule.uid, await grafana.evaluate(rule, nowMs)])));

  test('the alert rules fire for the last breaches and the critical alerts, and later for the silence', async () => {
    const states = await statesAt(history.toMs);
    const breaches = ofType('alert', records).filter((alert) => alert.rule === 'breach' && timeOf(alert) === lastMs);
    expect(states['tailwatch-breach']).toContainEqual({ symbol: '^GSPC', portfolio: '' });
    expectSameSet(
      states['tailwatch-breach'].map((labels) => ({ rule: 'breach', ...labels })),
      breaches.map(subjectOf),
    );
    expect(states['tailwatch-critical']).toContainEqual({ rule: 'trafficLight', symbol: 'SLIDING', portfolio: '' });
    const critical = firingAt(lastMs).filter(({ severity }) => severity === 'critical');
    expectSameSet(states['tailwatch-critical'], critical.map(subjectOf));
    expect(states).toMatchObject({ 'tailwatch-heartbeat': [], 'tailwatch-lag': [], 'tailwatch-writes': [] });
    expect(await statesAt(history.toMs + 3_600_000)).toMatchObject({
      'tailwatch-breach': 'OK',
      'tailwatch-heartbeat': 'Alerting',
    });
  });

  describe('with points written for cases that a short run does not give', () => {
    const database = uniqueName();
    const written = grafanaWith({ INFLUX_URL: INFLUX, INFLUX_BUCKET: database, INFLUX_TOKEN: '' });
    const range = { fromMs: 0, toMs: 119_999, intervalMs: 120_000 };
    const valuesOf = async (board, title) => {
      const { targets } = BOARDS[board].panels.find((panel) => panel.title === title);
      const found = (await Promise.all(targets.map((target) => written.run(target, range)))).flat();
      return found.map(({ points }) => points.at(-1)[1]);
    };

    beforeAll(async () => {
      const reading = (instance, second, returns, latencyMs) =>
        `pipeline,instance=${instance},topic=t,group=g seconds=5,returns=${returns},rejected=0,lag=20000,` +
        `latencyMeanMs=${latencyMs},latencyMaxMs=${2 * latencyMs},writeFailures=${Number(second === 5)} ${1000 * second}`;
      const seconds = [...Array(24).keys()].map((tick) => 5 * tick);
      const silence = 'alert,rule=silence,severity=critical,symbol=A,status';
      const lines = [
        ...seconds.map((second) => reading('steady', second, 150, 10)),
        ...seconds.map((second) => reading(second < 60 ? 'before-restart' : 'after-restart', second + 1, 50, 50)),
        `${silence}=firing firing=1,id="a",message="silent" -5000`,
        `${silence}=firing firing=1,id="b",message="silent again" 1000`,
        `${silence}=resolved firing=0,id="a",message="back" 1000`,
      ];
      await query(database, `CREATE DATABASE "${database}"`);
      const response = await fetch(`${INFLUX}/write?db=${database}&precision=ms`, {
        method: 'POST',
        body: lines.join('\n'),
      });
      expect(response.status).toBe(204);
    });

    afterAll(() => query(database, `DROP DATABASE "${database}"`));

    test('rates add over instances but not over a restart, lag does not add, and latency is by message', async () => {
      expect(await valuesOf('pipeline', 'Throughput')).toEqual([40]);
      expect(await valuesOf('pipeline', 'Throughput by instance')).toEqual([10, 10, 30]);
      expect(await valuesOf('pipeline', 'Lag')).toEqual([20_000]);
      expect(await valuesOf('pipeline', 'Latency')).toEqual([20, 100]);
      expect(await valuesOf('pipeline', 'Write failures')).toEqual([1]);
    });

    test('the rules for lag and failed writes fire', async () => {
      for (const rule of RULES.filter(({ uid }) => ['tailwatch-lag', 'tailwatch-writes'].includes(uid)))
        expect(await written.evaluate(rule, range.toMs)).toEqual([{ topic: 't', group: 'g' }]);
    });

    test('an alert that resolves and fires again at one time is firing', async () => {
      expect(await valuesOf('overview', 'Alerts firing')).toEqual([1]);
    });

    test('alerts that are marked as withdrawn, by a server that cannot delete, count for nothing', async () => {
      const [day, nowMs] = [12, 10 * DAY_MS];
      const of = (symbol, rule, status, back, since = back) =>
        alertOf(rule, status, day - back, { symbol, since: day - since });
      const [wrong, begun, early] = [
        of('WRONG', 'cluster', 'firing', 1),
        of('OPEN', 'cluster', 'firing', 2),
        of('MOVED', 'cluster', 'firing', 3),
      ];
      const before = [
        wrong,
        of('OPEN', 'cluster', 'resolved', 1, 2),
        of('MOVED', 'cluster', 'firing', 1),
        of('WRONG', 'breach', 'event', 0),
      ];
      const records = [
        begun,
        ...before,
        ...revise(before.flatMap(issuesOf), [early, of('TRUE', 'breach', 'event', 0)]),
      ];
      const body = records
        .flatMap(pointMaker({ levels: [], horizons: [] }))
        .map(({ line }) => line)
        .join('\n');
      await fetch(`${INFLUX}/write?db=${database}&precision=ms`, { method: 'POST', body });

      const symbolsOf = async (name) =>
        (
          await written.evaluate(
            RULES.find(({ uid }) => uid === `tailwatch-${name}`),
            nowMs,
          )
        )
          .map(({ symbol }) => symbol)
          .sort();
      expect([await symbolsOf('critical'), await symbolsOf('breach')]).toEqual([['A', 'MOVED', 'OPEN'], ['TRUE']]);
      const view = { fromMs: 0, toMs: nowMs, variables: { symbol: 'WRONG' } };
      const { targets } = BOARDS.overview.panels.find(({ title }) => title === 'Firing alerts');
      expect((await written.run(targets[0], view)).map(({ symbol }) => symbol).sort()).toEqual(['A', 'MOVED', 'OPEN']);
      expect(await written.run(BOARDS.instrument.annotations.list[0].target, view)).toEqual([]);
    });
  });
});
