import { spawn } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

export const ROOT = join(__dirname, '../..');
export const EXECUTABLE = join(ROOT, 'dist/cli/main.js');

const running = new Set();
afterEach(() => running.forEach((child) => child.kill('SIGKILL')));

/** Starts the built command line. `printed` fills as it runs, and `done` resolves when it has ended. */
export function launch(args, { input = '', env = {}, script = EXECUTABLE } = {}) {
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('TAILWATCH_'));
  const child = spawn(process.execPath, [script, ...args.map(String)], {
    env: { ...Object.fromEntries(inherited), ...env },
  });
  running.add(child);
  const printed = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'])
    child[name].setEncoding('utf8').on('data', (text) => (printed[name] += text));
  child.stdin.on('error', () => undefined);
  if (input !== null) child.stdin.end(input);
  const done = new Promise((resolve) => {
    child.on('close', (status) => {
      running.delete(child);
      resolve({ status, ...printed });
    });
  });
  return { child, printed, done };
}

export const tailwatch = (args, options) => launch(args, options).done;

export const parseLines = (text) =>
  text
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));

/** The whole JSON Lines that a command which is still running has printed. */
export const printedSoFar = ({ printed: { stdout } }) => parseLines(stdout.slice(0, stdout.lastIndexOf('\n') + 1));

/** The JSON Lines of a run that must succeed. */
export async function recordsOf(args, options) {
  const { status, stdout, stderr } = await tailwatch(args, options);
  if (status !== 0) throw new Error(`exit ${status}: ${stderr}`);
  return parseLines(stdout);
}

/** Returns a function that writes a file into a folder that lasts for the test file. */
export function scratchFiles() {
  const folder = mkdtempSync(join(tmpdir(), 'tailwatch-test-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return (name, content) => {
    writeFileSync(join(folder, name), content);
    return join(folder, name);
  };
}

export async function until(holds, seconds = 40) {
  for (let tries = 0; !(await holds()); tries++) {
    if (tries > 10 * seconds) throw new Error(`gave up waiting for ${holds}`);
    await sleep(100);
  }
}

/** Starts a server on a free loopback port, and returns the port. */
export async function listen(server) {
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  return server.address().port;
}

/** A loopback port that was ours a moment ago, and now has no listener. */
export async function closedPort() {
  const server = createServer();
  const port = await listen(server);
  await new Promise((resolve) => server.close(resolve));
  return port;
}
