// Runs the slow statistical checks, and notes in passed.json what each file that passed whole depended on. With
// --changed it leaves out those whose note still holds. Other arguments are passed on to Jest.
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { fingerprintOf } from './fingerprint.mjs';
import { root, runPackage } from './run.mjs';

const FOLDER = 'test/validation';
const PASSED = join(root, FOLDER, 'passed.json');

/** Undefined if the file is missing or damaged. Nothing can then be told, so everything runs. */
function jsonIn(path) {
  try {
    return JSON.parse(readFileSync(path, 'utf8'));
  } catch {
    return undefined;
  }
}

const given = process.argv.slice(2);
const names = readdirSync(join(root, FOLDER)).filter((name) => name.endsWith('.test.ts'));
const fingerprints = new Map(names.map((name) => [name, fingerprintOf(root, `${FOLDER}/${name}`)]));
const passed = { ...jsonIn(PASSED) };
const due = names.filter((name) => !given.includes('--changed') || passed[name] !== fingerprints.get(name));
for (const name of names)
  if (!due.includes(name)) console.log(`${name} has passed, and nothing that it uses has changed.`);

if (due.length > 0) {
  const scratch = mkdtempSync(join(tmpdir(), 'tailwatch-validate-'));
  const report = join(scratch, 'report.json');
  const args = ['--config', `${FOLDER}/jest.config.js`, '--json', '--outputFile', report];
  if (due.length < names.length) args.push(...due.map((name) => `${FOLDER}/${name}`));
  process.exitCode = runPackage('jest', 'bin/jest.js', [...args, ...given.filter((each) => each !== '--changed')]);
  for (const { name: path, status, assertionResults } of jsonIn(report)?.testResults ?? []) {
    const name = basename(path);
    // A test that was skipped, for want of a GPU or of data, has not passed.
    if (status === 'failed') delete passed[name];
    else if (assertionResults.every((each) => each.status === 'passed')) passed[name] = fingerprints.get(name);
  }
  const kept = names.filter((name) => name in passed).map((name) => [name, passed[name]]);
  writeFileSync(PASSED, `${JSON.stringify(Object.fromEntries(kept), undefined, 2)}\n`);
  rmSync(scratch, { recursive: true });
}
