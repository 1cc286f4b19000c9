import { Meter } from './meter';
import { MeterLog } from './meter-log';

beforeEach(() => jest.useFakeTimers({ now: 1e6 }));
afterEach(() => jest.useRealTimers());

test('each reading covers its own interval, and those of an outage are stored after it', async () => {
  const meter = new Meter({ instance: 'one', topic: 't', group: 'g' }, () => 1);
  const stored = [];
  let down = true;
  const store = async (readings) => (down ? Promise.reject(new Error('down')) : void stored.push(...readings));
  const log = new MeterLog(meter, { lag: async () => (down ? 7 : null), store });

  await meter.write([
    { type: 'risk', symbol: 'A' },
    { type: 'risk', symbol: 'A' },
    { type: 'smoothed' },
    { type: 'rejected' },
  ]);
  meter.stored([100, 500, 0]);
  meter.writeFailed();
  await jest.advanceTimersByTimeAsync(7000);
  down = false;
  await log.close();
  expect(stored).toMatchObject([
    {
      seconds: 5,
      returns: 2,
      returnsPerSecond: 0.4,
      rejected: 1,
      lag: 7,
      latencyMeanMs: 200,
      latencyMaxMs: 500,
      writeFailures: 1,
    },
    { seconds: 2, returns: 0, symbols: 1, lag: null, latencyMeanMs: null, writeFailures: 0 },
  ]);
});
