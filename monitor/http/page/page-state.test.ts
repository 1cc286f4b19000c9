import { once } from 'node:events';
import { get } from 'node:http';
import { setImmediate as nextTurn } from 'node:timers/promises';
import fc from 'fast-check';
import { unitOf } from '../../../dashboards/browser/page/series-name';
import { joined } from '../../../dashboards/browser/page/series-copy';
import { period as bookPeriod, position, revaluation } from '../../../test/support/made-records';
import { revisedRuns, WINDOW } from '../../../test/support/revised-runs';
import { issuesOf, revise } from '../../revision';
import { HttpServer } from '../server';
import { resolveSettings } from '../../settings/settings';
import { PageState } from './page-state';
import { Broadcast } from './broadcast';
import { pageRoutes } from './routes';

const newBoard = (options = {}) => new PageState(resolveSettings(options), { source: 'test', isChange: false });
const risk = (symbol, period) => ({
  type: 'risk',
  symbol,
  time: new Date(period).toISOString(),
  return: period,
  pit: null,
});
const smoothed = (symbol, period) => ({ ...risk(symbol, period), type: 'smoothed', volatility: period, lag: 2 });
const A = { kind: 'symbol', name: 'A' };
const alert = (id, status, period = 0, rest = {}) => ({
  type: 'alert',
  id,
  rule: status === 'event' ? 'breach' : 'cluster',
  status,
  symbol: 'A',
  portfolio: null,
  time: new Date(period).toISOString(),
  ...rest,
});
const book = (period) => ({
  type: 'portfolio',
  portfolio: 'A',
  time: new Date(period).toISOString(),
  pnl: period,
  excluded: [],
  standIns: [],
  carried: [],
});
const ids = (alerts) => alerts.map(({ id }) => id);
const crowd = (period) => Array.from({ length: 2000 }, (_, i) => risk(`S${i}`, period));

test('one series keeps 16,384 periods, and fewer as others come', async () => {
  const page = newBoard();
  const kept = () => page.view(A, 0).columns.result;
  await page.write(Array.from({ length: 20_000 }, (_, period) => risk('A', period)));
  expect([kept().length, kept().at(-1)]).toEqual([16_384, 19_999]);
  await page.write(crowd(0));
  expect([kept().length, kept().at(-1)]).toEqual([512, 19_999]);
  page.forget(
    ({ symbol }) => symbol !== 'A',
    () => false,
  );
  await page.write([risk('A', 20_000)]);
  expect([kept().length, kept()[0]]).toEqual([513, 19_488]);
});

test('the smoothed line begins where the filtered one does, after the warm-up', async () => {
  const page = newBoard();
  for (let period = 0; period < 7; period++) {
    await page.write([{ ...risk('A', period), warmingUp: period < 3, volatility: 1 }, smoothed('A', period - 2)]);
  }
  expect(page.view(A, 0).columns).toMatchObject({
    volatility: [null, null, null, 1, 1, 1, 1],
    smoothed: [null, null, null, 3, 4, null, null],
  });
});

test('an alert stays firing after it has left the feed, until it is resolved', async () => {
  const page = newBoard();
  await page.write([
    risk('A', 0),
    alert('old', 'firing'),
    ...Array.from({ length: 500 }, (_, i) => alert(`${i}`, 'event')),
  ]);
  const { alerts, firing, rows } = page.takeChanges();
  expect([alerts.length, firing.map(({ id }) => id), rows[0].firing]).toEqual([200, ['old'], 1]);
  await page.write([alert('old', 'resolved')]);
  expect(page.takeChanges()).toMatchObject({ alerts: [{ id: 'old' }], firing: [], rows: [{ firing: 0 }] });
  expect(page.takeChanges()).toMatchObject({ alerts: [], rows: [] });
});

test('records that come again change nothing, from wherever they start', async () => {
  const periods = Array.from({ length: 300 }, (_, period) => [
    { ...risk('A', period), pit: 0.5, tested: { 0.99: { var: 1, es: 2, breach: false } } },
    smoothed('A', period - 2),
    { ...risk('A', period), type: 'parameters' },
    { ...risk('A', period), type: 'pool' },
    book(period),
    alert(`breach ${period}`, 'event', period),
    alert(`cluster ${period - (period % 2)}`, period % 2 ? 'resolved' : 'firing', period),
    { type: 'rejected', topic: 't', partition: period % 2, offset: String(period), reason: `reason ${period}` },
  ]);
  const stateOf = (page) =>
    JSON.stringify([page.everything(), page.view(A, 0), page.view({ ...A, kind: 'portfolio' }, 0)]);
  const [page, undisturbed] = [newBoard(), newBoard()];
  await page.write(periods.slice(0, 299).flat());
  page.forgetChanges();
  const before = stateOf(page);
  for (const [from, to] of [
    [0, 1],
    [0, 150],
    [290, 297],
    [298, 299],
  ]) {
    await page.write(periods.slice(from, to).flat());
    expect(stateOf(page)).toBe(before);
  }
  expect(page.takeChanges()).toMatchObject({
    rows: [],
    alerts: [],
    totals: { returns: 299, rejected: 299, firing: 1 },
  });
  await page.write(periods.slice(280).flat());
  await undisturbed.write(periods.flat());
  expect(stateOf(page)).toBe(stateOf(undisturbed));
  expect(page.everything().totals).toEqual({ returns: 300, rejected: 300, firing: 0 });
});

test('a silence is new if it begins as the last one ends, or for the whole feed even earlier', async () => {
  const page = newBoard();
  const own = [alert('a', 'firing', 1), alert('a', 'resolved', 2), alert('b', 'firing', 2)];
  const feed = [alert('clock', 'firing', 8), alert('clock', 'resolved', 9), alert('data', 'firing', 3)];
  const all = [...own, ...feed.map((each) => ({ ...each, symbol: null }))];
  await page.write([...all, ...all]);
  expect(page.everything()).toMatchObject({ alerts: all, firing: [{ id: 'b' }, { id: 'data' }] });
});

test('an alert that began before its row marks the row, and takes its place by time among the 200 listed', async () => {
  const page = newBoard();
  await page.write(Array.from({ length: 200 }, (_, i) => alert(`${i}`, 'firing', 10 + i, { symbol: `S${i}` })));
  await page.write([alert('old', 'firing', 1), risk('A', 300)]);
  const { rows, firing, totals } = page.takeChanges();
  expect([rows[0].firing, totals.firing, firing.length, firing[0].id]).toEqual([1, 201, 200, '0']);
  await page.write([alert('old', 'resolved', 301)]);
  expect(page.takeChanges()).toMatchObject({ rows: [{ firing: 0 }], totals: { firing: 200 } });
});

test('what is forgotten leaves in a snapshot, and can come back without being counted again', async () => {
  const page = newBoard();
  const own = [risk('A', 0), alert('own', 'firing'), risk('A', 1), alert('past', 'event', 1)];
  await page.write([...own, risk('B', 1), book(1), alert('position', 'firing', 1, { portfolio: 'A' })]);
  page.forgetChanges();
  page.forget(
    () => false,
    () => false,
  );
  expect(page.takeChanges().about).toBeUndefined();

  const isGone = ({ symbol, portfolio }) => symbol === 'A' && portfolio === null;
  page.forget(isGone, isGone);
  const { about, rows, alerts, firing } = page.takeChanges();
  expect([about.source, ids(alerts), ids(firing), page.view(A, 0)]).toEqual([
    'test',
    ['position'],
    ['position'],
    undefined,
  ]);
  expect(rows).toMatchObject([{ kind: 'portfolio', firing: 1 }, { name: 'B' }]);

  await page.write([...own, risk('A', 2)]);
  expect(page.takeChanges()).toMatchObject({ rows: [{ ...A, firing: 1 }], totals: { returns: 4, firing: 2 } });
  expect(page.view(A, 0).timesMs).toEqual([0, 1, 2]);
  page.forget(
    () => false,
    ({ portfolio }) => portfolio === 'A',
  );
  expect(page.takeChanges().rows.map((row) => row.firing)).toEqual([0, 0, 1]);
});

test("after any revisions, also if a recovery repeats them, the page and a browser's copy are a clean run's", async () => {
  const P = { kind: 'portfolio', name: 'P' };
  const plain = (value) => JSON.parse(JSON.stringify(value, (key, each) => (key === 'revised' ? undefined : each)));
  const inOrder = (alerts) => alerts.toSorted((a, b) => (a.id + a.status).localeCompare(b.id + b.status));
  const stateOf = (page) => {
    const { alerts, ...rest } = page.everything();
    // Only the last few pools are kept to go back to.
    return plain([rest, inOrder(alerts), { ...page.view(A, 0), pool: null }, page.view(P, 0)]);
  };
  const property = fc.asyncProperty(revisedRuns(), fc.boolean(), async ({ batches, clean }, isRepeated) => {
    const options = { correctionWindow: WINDOW, lag: 1 };
    const [page, undisturbed] = [newBoard(options), newBoard(options)];
    const { lag, reach } = page.everything().about;
    let [copy, listed] = [undefined, []];
    for (const batch of [...batches, ...(isRepeated ? batches.slice(-1) : [])]) {
      await page.write(batch);
      const { about, alerts, alertsReplaced } = page.takeChanges();
      listed = [...(alertsReplaced ? [] : listed), ...alerts];
      copy = copy && !about ? joined(copy, page.view(A, copy.timesMs.length - lag - reach)) : page.view(A, 0);
    }
    await undisturbed.write(clean);
    expect(stateOf(page)).toEqual(stateOf(undisturbed));
    expect([copy, listed]).toEqual([page.view(A, 0), page.everything().alerts]);
  });
  await fc.assert(property, { numRuns: 60 });
});

test("a revaluation is a portfolio's current figures until the next period, even before its first", async () => {
  const [page, P] = [newBoard(), { kind: 'portfolio', name: 'P' }];
  const next = (risk) => ({ next: { 0.99: { var: risk, es: 99 } }, positions: [position(`S${risk}`)] });
  const shown = async (...records) => {
    await page.write(records);
    const { standing, latest, timesMs } = page.view(P, 0);
    return [page.takeChanges().rows[0].var, latest.positions[0].symbol, latest.pnl, standing, timesMs.length];
  };
  expect(await shown(revaluation('P', 0, next(1)))).toEqual([1, 'S1', null, 'revalued', 0]);
  expect(await shown(bookPeriod('P', 1, next(2)))).toEqual([2, 'S2', 1, 'period', 1]);
  expect(await shown(revaluation('P', 1, next(3)))).toEqual([3, 'S3', 1, 'revalued', 1]);
  expect(await shown(...revise(issuesOf(revaluation('P', 1)), []))).toEqual([2, 'S2', 1, 'period', 1]);
});

test('withdrawn figures give way to earlier ones, then to none, and at last the row goes', async () => {
  const page = newBoard();
  const records = [1, 2, 3, 4, 5].map((period) => ({ ...risk('A', period), next: { 0.99: { var: period } } }));
  await page.write(records);
  const rows = [];
  for (const record of records.toReversed()) {
    await page.write(revise(issuesOf(record), []));
    rows.push(page.everything().rows.map((row) => [row.result, row.var]));
  }
  expect(rows).toEqual([[[4, 4]], [[3, 3]], [[null, null]], [[null, null]], []]);
  expect(page.everything().totals.returns).toBe(0);
});

test('a viewer that stops reading is dropped, and one that reads misses nothing', async () => {
  jest.useFakeTimers({ doNotFake: ['nextTick', 'setImmediate', 'setTimeout', 'clearTimeout'] });
  const page = newBoard();
  const broadcast = new Broadcast(page);
  const server = await HttpServer.start(pageRoutes(page, broadcast, {}), { host: '127.0.0.1', port: 0 }, {});
  const view = async () => (await once(get(`${server.url}events`), 'response'))[0];
  const [stalled, reading] = [await view(), await view()];
  let events = 0;
  reading.on('data', (bytes) => (events += String(bytes).split('\n').length - 1));
  try {
    for (let period = 1; period <= 60; period++) {
      await page.write(crowd(period));
      jest.advanceTimersByTime(250);
      while (events < 2 * (period + 1)) await nextTurn();
    }
    await expect(once(stalled.resume(), 'end')).rejects.toThrow('aborted');
    expect(reading.destroyed).toBe(false);
  } finally {
    broadcast.close();
    await server.close();
    jest.useRealTimers();
  }
});

test('a reload drops the portfolios that have gone, and every series if the level has changed', async () => {
  const page = newBoard();
  await page.write([risk('A', 1), book(1)]);
  page.reconfigure(resolveSettings({}));
  expect(page.takeChanges()).toMatchObject({ rows: [A], about: { level: 0.99 } });
  page.reconfigure(resolveSettings({ alerts: { level: 0.95 } }));
  expect(page.takeChanges()).toMatchObject({ rows: [], about: { level: 0.95 } });
});

test('a symbol whose values are levels among prices is not shown in percent', () => {
  const { about } = newBoard({ instruments: { RATE: { values: 'levels' }, A: { values: 'prices' } } });
  expect(['RATE', 'A', 'B'].map((name) => unitOf({ kind: 'symbol', name }, about))).toEqual([
    'plain',
    'percent',
    'percent',
  ]);
});
