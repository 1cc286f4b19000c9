// Worker threads load compiled files, so these tests use the built package.
import { scratchFiles, tailwatch } from '../support/cli';
import { INDEX, messagesOf, simulatedReturns } from '../support/series';

const file = scratchFiles();

/** Runs an ES module that has the built `createMonitor`, `ticks(symbol, count)`, and `threads`: how many have started. */
async function program(body) {
  const source = `
    import { createMonitor } from ${JSON.stringify(require.resolve('../../dist/index.js'))};
    const ticks = (symbol, count) => Array.from({ length: count }, (_, i) => ({ symbol, time: 1e9 + i, return: Math.sin(i + 1) / 100 }));
    const threads = [];
    process.on('worker', (worker) => threads.push(worker));
    ${body}`;
  const { status, stdout, stderr } = await tailwatch([], { script: file('program.mjs', source) });
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  return stdout.trim();
}

const book = file('book.json', JSON.stringify({ portfolios: { book: { positions: { B: 1, C: -2 } } } }));

test.each([
  [['--config', book, '--horizon', '1,3', '--horizon-every', 300]],
  [['--model', 'historical']],
  [['--model', 'regime', '--learn', 'smc2', '--draws', 16, '--window', 100]],
  [['--backend', 'scalar', '--model', 'sv', '--levels', 0.9, '--lag', 0]],
])('any number of workers prints the same bytes with %j', async (flags) => {
  const series = ['A', 'B', 'C', 'D', 'E'].map((symbol, seed) =>
    messagesOf(symbol, [0, 0, ...simulatedReturns(INDEX, 600, seed)]).map((each, t) => ({
      ...each,
      range: (t % 5) / 100,
    })),
  );
  // A comes alone at first, and then the others in step with each other; some lines are bad.
  const rest = series[1].flatMap((_, t) => series.slice(1).map((messages) => messages[t]));
  const input = [...series[0], ...rest]
    .map((message, i) => (i % 97 === 50 ? '{"oops' : JSON.stringify(message)))
    .join('\n');
  const outputs = [];
  for (const workers of [1, 2, 7]) {
    outputs.push(
      (await tailwatch(['replay', '-', '--particles', 64, '--workers', workers, ...flags], { input })).stdout,
    );
  }
  expect(outputs[0].match(/"risk"/g)).toHaveLength(3010 - 31);
  expect(outputs.map((output) => output === outputs[0])).toEqual([true, true, true]);
});

test('one symbol starts no thread, more start no more than they need, and idle threads let the process end', async () => {
  const counts = await program(`
    const monitor = createMonitor({ workers: 3, particles: 16 });
    for (const symbols of [['A'], ['A', 'B'], ['C', 'D', 'E', 'F']]) {
      await monitor.observe(symbols.flatMap((symbol) => ticks(symbol, 5)));
      console.log(threads.length);
    }`);
  expect(counts).toBe('0\n1\n3');
});

test('a thread that dies fails the call, instead of leaving it to hang', async () => {
  const message = await program(`
    const monitor = createMonitor({ workers: 2, particles: 16 });
    await monitor.observe([...ticks('A', 1), ...ticks('B', 1)]);
    await threads[0].terminate();
    console.log(await monitor.observe(ticks('A', 5)).catch((error) => error.message));
    await monitor.close();`);
  expect(message).toMatch(/a worker thread ended/);
});

test.each([1, 2])('with %d workers, timers run while a long call is computed', async (workers) => {
  const beats = await program(`
    let beats = 0;
    const timer = setInterval(() => beats++, 1);
    await createMonitor({ workers: ${workers}, particles: 65536 }).observe([...ticks('A', 300), ...ticks('B', 300)]);
    clearInterval(timer);
    console.log(beats);`);
  expect(Number(beats)).toBeGreaterThan(2);
});
