// The files that a Docker client would send to the builder.
import { cpSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';

export function copyBuildContext(folder, destination) {
  const rules = readFileSync(join(folder, '.dockerignore'), 'utf8')
    .split('\n')
    .filter((line) => line !== '' && !line.startsWith('#'))
    .map((line) => ({ admits: line.startsWith('!'), pattern: line.replace(/^!/, '') }));
  const isAdmitted = (path) => rules.findLast(({ pattern }) => expressionOf(pattern).test(path))?.admits ?? true;
  const leadsToException = (path) => rules.some(({ admits, pattern }) => admits && pattern.startsWith(`${path}/`));
  const filter = (source) => {
    const path = relative(folder, source);
    return path === '' || isAdmitted(path) || leadsToException(path);
  };
  cpSync(folder, destination, { recursive: true, filter });
}

/** Unlike git's, Docker's patterns are all anchored at the top. One that matches a folder matches all within it. */
function expressionOf(pattern) {
  if (!/^(\*\*\/)?[\w.*-]+(\/[\w.*-]+)*$/.test(pattern)) throw new Error(`the pattern ${pattern} is not modelled`);
  const meanings = { '**/': '(.*/)?', '*': '[^/]*', '.': '\\.' };
  return new RegExp(`^${pattern.replace(/\*\*\/|[*.]/g, (token) => meanings[token])}(/|$)`);
}
