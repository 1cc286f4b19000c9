import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { EXECUTABLE } from '../support/cli';

// Keeping as little as 40 bytes for each return would exhaust this heap, as would queueing input or output.
test('a million returns pass through replay within a 40 MB heap', async () => {
  const simulate = spawn(process.execPath, [EXECUTABLE, 'simulate', '--symbols', '4', '--steps', '250000']);
  const replay = spawn(process.execPath, ['--max-old-space-size=40', EXECUTABLE, 'replay', '-', '--particles', '64']);
  simulate.stdout.pipe(replay.stdin).on('error', () => simulate.kill());
  let lines = 0;
  createInterface({ input: replay.stdout }).on('line', (line) => (lines += line.startsWith('{"type":"alert"') ? 0 : 1));
  const [status] = await once(replay, 'close');
  const [risk, smoothed, learned] = [250_000, 250_000 - 20, (250_000 - 100) / 20];
  expect({ status, lines }).toEqual({ status: 0, lines: 4 * (risk + smoothed + 2 * learned) });
});
