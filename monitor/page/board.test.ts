import { once } from 'node:events';
import { get } from 'node:http';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { HttpServer } from '../http/server';
import { resolveSettings } from '../settings';
import { Board } from './board';
import { Broadcast } from './broadcast';
import { pageRoutes } from './routes';

const newBoard = () => new Board(resolveSettings({}), { source: 'test', isChange: false });
const risk = (symbol, period) => ({
  type: 'risk',
  symbol,
  time: new Date(period).toISOString(),
  return: period,
  pit: null,
});
const smoothed = (symbol, period) => ({ ...risk(symbol, period), type: 'smoothed', volatility: period, lag: 2 });
const A = { kind: 'symbol', name: 'A' };
const alert = (id, status) => ({ type: 'alert', id, status, symbol: 'A', portfolio: null });
const crowd = (period) => Array.from({ length: 2000 }, (_, i) => risk(`S${i}`, period));

test('one series keeps 16,384 periods, and fewer as others come', async () => {
  const board = newBoard();
  const kept = () => board.view(A, 0).columns.result;
  await board.write(Array.from({ length: 20_000 }, (_, period) => risk('A', period)));
  expect([kept().length, kept().at(-1)]).toEqual([16_384, 19_999]);
  await board.write(crowd(0));
  expect([kept().length, kept().at(-1)]).toEqual([512, 19_999]);
});

test('the smoothed line begins where the filtered one does, after the warm-up', async () => {
  const board = newBoard();
  for (let period = 0; period < 7; period++) {
    await board.write([{ ...risk('A', period), warmingUp: period < 3, volatility: 1 }, smoothed('A', period - 2)]);
  }
  expect(board.view(A, 0).columns).toMatchObject({
    volatility: [null, null, null, 1, 1, 1, 1],
    smoothed: [null, null, null, 3, 4, null, null],
  });
});

test('an alert stays firing after it has left the feed, until it is resolved', async () => {
  const board = newBoard();
  await board.write([
    risk('A', 0),
    alert('old', 'firing'),
    ...Array.from({ length: 500 }, (_, i) => alert(`${i}`, 'event')),
  ]);
  const { alerts, firing, rows } = board.takeChanges();
  expect([alerts.length, firing.map(({ id }) => id), rows[0].firing]).toEqual([200, ['old'], 1]);
  await board.write([alert('old', 'resolved')]);
  expect(board.takeChanges()).toMatchObject({ alerts: [{ id: 'old' }], firing: [], rows: [{ firing: 0 }] });
  expect(board.takeChanges()).toMatchObject({ alerts: [], rows: [] });
});

test('a viewer that stops reading is dropped, and one that reads misses nothing', async () => {
  jest.useFakeTimers({ doNotFake: ['nextTick', 'setImmediate', 'setTimeout', 'clearTimeout'] });
  const board = newBoard();
  const broadcast = new Broadcast(board);
  const server = await HttpServer.start(pageRoutes(board, broadcast, {}), { host: '127.0.0.1', port: 0 }, undefined);
  const view = async () => (await once(get(`${server.url}events`), 'response'))[0];
  const [stalled, reading] = [await view(), await view()];
  let events = 0;
  reading.on('data', (bytes) => (events += String(bytes).split('\n').length - 1));
  try {
    for (let period = 1; period <= 60; period++) {
      await board.write(crowd(period));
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
