// Runs the parts that are named on the command line, or all of them. Exits 1 if a target is missed.
import { availableParallelism, cpus } from 'node:os';
import { books } from './books';
import { calibration } from './calibration';
import { contracts } from './contracts';
import { daily } from './daily';
import { files } from './files';
import { soak, takeover, throughput } from './live';
import { learners, models } from './models';
import { page } from './page';
import { peer } from './peer';
import { memory, scaling } from './scaling';
import { extras, stepCost } from './step-cost';

const PARTS = Object.entries({
  memory,
  step: stepCost,
  extras,
  daily,
  models,
  learners,
  calibration,
  scaling,
  books,
  contracts,
  files,
  page,
  throughput,
  soak,
  takeover,
  peer,
});

async function main(wanted: readonly string[]): Promise<void> {
  const names = PARTS.map(([name]) => name);
  if (!wanted.every((name) => names.includes(name))) throw new Error(`the parts are ${names.join(', ')}`);
  console.log(`${cpus()[0].model}, ${availableParallelism()} cores, Node ${process.version}`);
  for (const [, part] of PARTS.filter(([name]) => wanted.length === 0 || wanted.includes(name))) {
    for await (const { measure, detail, value, target } of part()) {
      const met = !target || ('least' in target ? value >= target.least : value <= target.most);
      const bar = target ? ('least' in target ? `at least ${target.least}` : `at most ${target.most}`) : '';
      const status = target ? (met ? 'met' : 'MISSED') : '';
      console.log(
        `${status.padEnd(6)} ${measure.padEnd(55)} ${value.toFixed(2).padStart(7)}  ${bar.padEnd(12)}  ${detail}`,
      );
      if (!met) process.exitCode = 1;
    }
  }
}

void main(process.argv.slice(2));
