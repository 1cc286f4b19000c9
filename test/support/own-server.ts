// A server that one test starts for itself, on a loopback port and in a folder of its own.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { closedPort, until } from './cli';

const stops = [];
afterEach(() => Promise.all(stops.splice(0).map((stop) => stop())));

export const isInstalled = (program) => spawnSync(program, ['--version']).status === 0;

/**
 * Starts a program of the Prometheus family, and resolves with its address once it is ready.
 * @param files Are written as JSON, which is YAML too, into the folder that it runs in.
 */
export async function startServer(program, flags, files, headers = {}) {
  const cwd = mkdtempSync(join(tmpdir(), 'tailwatch-server-'));
  for (const [name, content] of Object.entries(files)) writeFileSync(join(cwd, name), JSON.stringify(content));
  const address = `127.0.0.1:${await closedPort()}`;
  const child = spawn(program, [...flags, `--web.listen-address=${address}`], {
    cwd,
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  const ended = once(child, 'close');
  stops.push(async () => {
    child.kill('SIGKILL');
    await ended;
    rmSync(cwd, { recursive: true, force: true });
  });
  let log = '';
  child.stderr.on('data', (text) => (log += text));
  await until(async () => {
    if (child.exitCode !== null) throw new Error(`${program} has ended:\n${log}`);
    return (await fetch(`http://${address}/-/ready`, { headers }).catch(() => undefined))?.ok;
  });
  return `http://${address}`;
}
