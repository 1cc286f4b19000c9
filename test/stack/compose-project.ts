// What Compose makes of our files: variables filled in, overrides merged, and services behind a profile left out.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { ROOT } from '../support/cli';

export const DEMO = ['docker-compose.yml'];
export const CSV = [...DEMO, 'docker/compose.csv.yml'];
export const FEED = [...DEMO, 'docker/compose.feed.yml'];

export const textOf = (file) => readFileSync(join(ROOT, file), 'utf8');

export function composeProject(files, variables = {}) {
  const project = files.map((file) => load(file, variables)).reduce(merge);
  const services = Object.entries(project.services).filter(([, service]) => !service.profiles);
  return { ...project, services: Object.fromEntries(services) };
}

function load(file, variables) {
  const filledIn = (_key, value) => (typeof value === 'string' ? interpolate(value, variables) : value);
  const project = parse(textOf(file), filledIn, { merge: true });
  for (const service of Object.values(project.services)) {
    // Kept by target, which is how an override replaces one.
    service.volumes = Object.fromEntries((service.volumes ?? []).map(mountOf).map((mount) => [mount.target, mount]));
    if (service.command) service.command = wordsOf(service.command);
  }
  return project;
}

function interpolate(text, variables) {
  return text.replace(/\$(?:\{(\w+):([-?])([^}]*)\})?/g, (_whole, name, operator, rest) => {
    if (!name) throw new Error(`a variable needs a default or a message: ${text}`);
    if (!variables[name] && operator === '?') throw new Error(`${name}: ${rest}`);
    return variables[name] || rest;
  });
}

function mountOf(entry) {
  if (typeof entry !== 'string') return entry;
  const [source, target, mode] = entry.split(':');
  return { type: /^[./]/.test(source) ? 'bind' : 'volume', source, target, read_only: mode === 'ro' };
}

const wordsOf = (command) => [...command.matchAll(/'([^']*)'|\S+/g)].map(([word, quoted]) => quoted ?? word);

function merge(base, override) {
  if (base === undefined || typeof override !== 'object') return override;
  if (Array.isArray(override)) throw new Error(`the merging of lists is not modelled: ${override}`);
  return {
    ...base,
    ...Object.fromEntries(Object.entries(override).map(([key, value]) => [key, merge(base[key], value)])),
  };
}
