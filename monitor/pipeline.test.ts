import { setImmediate as nextTurn } from 'node:timers/promises';
import { connector, pipelineOf } from '../test/support/pipeline';
import { BATCH_SIZE, READ_AHEAD, sourceOf } from './sources';

const quote = (timeMs) => ({ symbol: 'A', timeMs, kind: 'log-returns', value: 0.01, origin: {} });
const SMALL = { particles: 16, lag: 0 };
const runPipeline = (source, sinks) => source(connector(SMALL, sinks));
/** A source that is given the function that pushes inputs. */
const pushing = (source) => (connect) => {
  const pipeline = connect();
  return source((inputs) => pipeline.push({ type: 'inputs', inputs }));
};

test('the source is never more than its read-ahead before the slowest sink', async () => {
  const leads = [];
  let written = 0;
  function* batches() {
    for (let read = 1; read <= 20; read++) {
      leads.push(read - written);
      yield [quote(read)];
    }
  }
  const quick = { write: async () => undefined };
  const slow = { write: ({ length }) => nextTurn().then(() => void (written += length)) };
  await runPipeline(sourceOf(batches()), [slow, quick]);
  expect({ lead: Math.max(...leads), written }).toEqual({ lead: READ_AHEAD, written: 20 });
});

test('what was read before an input failed is still written', async () => {
  const write = jest.fn(() => nextTurn());
  function* batches() {
    yield* [[quote(1)], [quote(2)]];
    throw new Error('unreadable');
  }
  await expect(runPipeline(sourceOf(batches()), [{ write }])).rejects.toThrow('unreadable');
  expect(write).toHaveBeenCalledTimes(2);
});

test('a large input reaches the sinks in bounded batches', async () => {
  const sizes = [];
  const sink = { write: async (records) => void sizes.push(records.filter(({ type }) => type === 'risk').length) };
  await runPipeline(sourceOf([Array.from({ length: BATCH_SIZE + 7 }, (_, time) => quote(time))]), [sink]);
  expect(sizes).toEqual([BATCH_SIZE, 7]);
});

test('the batches that wait for a slow write share the next, in order', async () => {
  const writes = [];
  const write = async (records) => {
    // Until the symbol stage has done with all three.
    await pipeline.symbols.save([]).then(() => nextTurn());
    writes.push(records.map(({ time }) => Date.parse(time)));
  };
  const pipeline = pipelineOf(SMALL, [{ write }]);
  await Promise.all([1, 2, 3].map((time) => pipeline.push({ type: 'inputs', inputs: [quote(time)] })));
  expect(writes).toEqual([[1], [2, 3]]);
});

test("a sink's failure fails that push and every later one, and nothing more is written", async () => {
  const write = jest.fn().mockRejectedValue(new Error('disk full'));
  const source = async (push) => {
    await expect(push([quote(1)])).rejects.toThrow('disk full');
    await push([quote(2)]);
  };
  await expect(runPipeline(pushing(source), [{ write }])).rejects.toThrow('disk full');
  expect(write).toHaveBeenCalledTimes(1);
});

test('overlapping pushes are each answered when their own records are written', async () => {
  const events = [];
  const sink = { write: ([{ time }]) => nextTurn().then(() => void events.push(`wrote ${Date.parse(time)}`)) };
  const source = (push) =>
    Promise.all([1, 2].map((time) => push([quote(time)]).then(() => events.push(`done ${time}`))));
  await runPipeline(pushing(source), [sink]);
  expect(events).toEqual(['wrote 1', 'done 1', 'wrote 2', 'done 2']);
});

describe('with a journal', () => {
  const options = { ...SMALL, portfolios: { book: { positions: { A: 1 } } } };
  const request = { type: 'inputs', inputs: [quote(1), quote(2)] };

  test('events reach the portfolio stage only through it, and give the records of a direct call', async () => {
    const events = [];
    const pipeline = connector(options)(async (own) => void events.push(...own));
    const own = await pipeline.push(request);
    expect(own.map(({ type }) => type)).toEqual(['risk', 'risk']);
    expect(events).toMatchObject([{ type: 'mark' }, { type: 'mark' }]);
    const ofBook = await pipeline.receive(events);
    expect(await pipelineOf(options).push(request)).toEqual([own[0], ofBook[0], own[1], ofBook[1]]);
  });

  test('a push fails if its events cannot be appended', async () => {
    const pipeline = connector(options)(() => Promise.reject(new Error('no journal')));
    await expect(pipeline.push(request)).rejects.toThrow('no journal');
  });
});
