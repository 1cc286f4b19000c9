// One service of a Compose project as native processes. Only addresses and paths differ from the container's.
import { spawn } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, symlinkSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { ROOT } from '../support/cli';

const running = new Set();
afterEach(() => Promise.all([...running].map((process) => process.stop('SIGKILL'))));

export class NativeContainer {
  /** @param stack `ports` maps each `service:port` to a loopback port. */
  constructor({ project, ports, folder }, name, image) {
    Object.assign(this, { name, ports, image, service: project.services[name] });
    this.root = mkdtempSync(join(folder, `${name}-`));
    for (const entry of image ? readdirSync(image.root) : []) this.link(join(image.root, entry), entry);
    for (const { type, source, target } of Object.values(this.service.volumes)) {
      if (type === 'bind') this.link(resolve(ROOT, source), target);
      else mkdirSync(join(this.root, target), { recursive: true });
    }
  }

  /** Makes `source` appear at the container's path `target`. */
  link(source, target) {
    mkdirSync(dirname(join(this.root, target)), { recursive: true });
    symlinkSync(source, join(this.root, target));
  }

  start() {
    return this.run([...this.image.entrypoint, ...(this.service.command ?? this.image.cmd)]);
  }

  async isHealthy() {
    const { test, timeout } = this.service.healthcheck;
    if (test[0] !== 'CMD') throw new Error(`a health check of the form ${test[0]} is not modelled`);
    const check = this.run(test.slice(1));
    const timer = setTimeout(() => check.stop('SIGKILL'), 1000 * Number(/^(\d+)s$/.exec(timeout)[1]));
    const { status } = await check.done;
    clearTimeout(timer);
    return status === 0;
  }

  /** `printed()` is its output so far, `done` resolves when it has ended, and `stop` signals it and waits for that. */
  run(words, variables = {}) {
    const [command, ...args] = words.map((word) => this.mapped(word));
    // Under a read-only root there is no temporary folder to write to, unless a volume has made one.
    const temporary = this.service.read_only && { TMPDIR: '/tmp' };
    const environment = Object.entries({ ...temporary, ...this.service.environment, ...variables });
    const env = Object.fromEntries(environment.map(([name, value]) => [name, this.mapped(String(value))]));
    const cwd = join(this.root, this.service.working_dir ?? this.image?.workdir ?? '/');
    const child = spawn(command, args, { cwd, env: { PATH: process.env.PATH, ...env } });
    let printed = '';
    for (const stream of [child.stdout, child.stderr])
      stream.setEncoding('utf8').on('data', (text) => (printed += text));
    const done = new Promise((ended, failed) => {
      child.on('error', failed).on('close', (status) => {
        running.delete(started);
        ended({ status, printed });
      });
    });
    const stop = (signal = 'SIGTERM') => {
      child.kill(signal);
      return done;
    };
    const started = { printed: () => printed, done, stop };
    running.add(started);
    return started;
  }

  mapped(text) {
    if (text.startsWith('/')) return join(this.root, text);
    return text.replace(/([\w.]*):(\d{4,5})\b/g, (address, host, port) => {
      // A container's loopback is its own.
      const local = this.ports[`${['', '127.0.0.1'].includes(host) ? this.name : host}:${port}`];
      if (!local) throw new Error(`${this.name} would find nothing at ${address}`);
      return `127.0.0.1:${local}`;
    });
  }
}
