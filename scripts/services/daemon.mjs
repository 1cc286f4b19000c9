// Background processes that outlive the script that starts them. Their files are under .services/.
import { spawn, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, openSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { root } from '../run.mjs';

export const HOST = '127.0.0.1';
/** A second checkout can run its own services with TEST_PORT_SHIFT=1000, say. */
export const port = (usual) => usual + Number(process.env.TEST_PORT_SHIFT ?? 0);
export const cacheFolder = join(root, '.services', 'cache');

const START_TIMEOUT_MS = 120_000;
const STOP_TIMEOUT_MS = 15_000;

/** A service cannot be had on this machine, for the reason given. */
export class Unavailable extends Error {}

/** Runs a command quietly and returns what it printed. `need` completes "it needs ...". */
export function capture(need, command, args, options = {}) {
  const { status, error, stdout, stderr } = spawnSync(command, args, { encoding: 'utf8', ...options });
  const printed = `${stdout ?? ''}${stderr ?? ''}`;
  if (status === 0) return printed;
  const detail = error ? `${command} was not found` : (/^.*(ERROR|E:).*$/m.exec(printed)?.[0] ?? printed.trim());
  throw new Unavailable(`it needs ${need} (${detail.slice(0, 300)})`);
}

const folderOf = (service) => join(root, '.services', service.name);

/** The recorded process, if it still is this service: an id can be reused, so its command line must name our folder. */
function processOf(service) {
  const file = join(folderOf(service), 'pid');
  if (!existsSync(file)) return undefined;
  const pid = Number(readFileSync(file, 'utf8'));
  const procFile = `/proc/${pid}/cmdline`;
  const commandLine = existsSync(procFile)
    ? readFileSync(procFile, 'utf8')
    : spawnSync('ps', ['-ww', '-o', 'command=', '-p', String(pid)], { encoding: 'utf8' }).stdout;
  return commandLine?.includes(folderOf(service)) ? pid : undefined;
}

function isFree(port) {
  return new Promise((resolve) => {
    const server = createServer().once('error', () => resolve(false));
    server.listen(port, HOST, () => server.close(() => resolve(true)));
  });
}

function accepts(port) {
  return new Promise((resolve) => {
    const socket = connect(port, HOST, () => resolve(Boolean(socket.destroy())));
    socket.once('error', () => resolve(false));
  });
}

/** Starts the service with no data, unless it is running. Returns whether it had to. */
export async function start(service) {
  if (processOf(service)) return false;
  for (const port of service.ports) {
    if (!(await isFree(port)))
      throw new Unavailable(`port ${port} is taken by a process that this checkout did not start`);
  }
  const folder = folderOf(service);
  rmSync(folder, { recursive: true, force: true });
  for (const each of [folder, cacheFolder]) mkdirSync(each, { recursive: true });

  writeFileSync(join(folder, 'command.json'), JSON.stringify(service.prepare(folder)));
  return resume(service);
}

/** Starts a service that was halted, with its data. */
export async function resume(service) {
  const folder = folderOf(service);
  const [command, ...args] = JSON.parse(readFileSync(join(folder, 'command.json'), 'utf8'));
  const logFile = join(folder, 'log');
  const log = openSync(logFile, 'w');
  const child = spawn(command, args, { cwd: folder, detached: true, stdio: ['ignore', log, log] });
  writeFileSync(join(folder, 'pid'), String(child.pid));
  child.unref();

  const deadline = Date.now() + START_TIMEOUT_MS;
  while (child.exitCode === null && child.signalCode === null && Date.now() < deadline) {
    if (readFileSync(logFile, 'utf8').includes(service.readyLine) && (await accepts(service.ports[0]))) return true;
    await sleep(200);
  }
  child.kill('SIGKILL');
  throw new Unavailable(`it did not start; see ${logFile}`);
}

/** Stops the service and deletes its data. Returns whether it was running. */
export async function stop(service) {
  const wasRunning = await halt(service, 'SIGTERM');
  rmSync(folderOf(service), { recursive: true, force: true });
  return wasRunning;
}

/** Ends the service's process and keeps its data. Returns whether it was running. */
export async function halt(service, signal) {
  const pid = processOf(service);
  if (pid) process.kill(pid, signal);
  const deadline = Date.now() + STOP_TIMEOUT_MS;
  while (processOf(service)) {
    if (Date.now() > deadline) process.kill(pid, 'SIGKILL');
    await sleep(100);
  }
  return pid !== undefined;
}
