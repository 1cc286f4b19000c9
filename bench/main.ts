// Times the back ends against each other. Exits 1 if a target is missed.
import { cpus } from 'node:os';
import { aligned } from '../cli/summary-text';
import { createMonitor, type MonitorOptions } from '../index';
import { DAY_MS } from '../ingest/time';
import { simulateMarket, TYPICAL_SHARE } from '../simulator/market';

const TARGET_RATIO = 3;
const ROUNDS = 7;
/** Particles times returns in one timed round. */
const WORK = 2 ** 22;

const FIXED: MonitorOptions = { parameters: { model: 'svj', ...TYPICAL_SHARE }, learn: 'none', lag: 0, levels: [0.99] };
const CASES: [name: string, particles: number, options: MonitorOptions][] = [
  ['defaults: smoothing, learning, three levels', 1024, {}],
  ['defaults: smoothing, learning, three levels', 4096, {}],
  ['fixed parameters, no smoothing, one level', 4096, FIXED],
];

/** Each call times the next `steps` returns of one symbol, in microseconds a return. */
function stopwatch(options: MonitorOptions, steps: number): () => Promise<number> {
  const monitor = createMonitor(options);
  const instruments = new Map([['BENCH', TYPICAL_SHARE]]);
  const market = { instruments, steps: (ROUNDS + 1) * steps, startMs: 0, intervalMs: DAY_MS, seed: 1, truth: false };
  const ticks = [...simulateMarket(market)].flat();
  return async () => {
    const batch = ticks.splice(0, steps);
    const startMs = performance.now();
    await monitor.observe(batch);
    return (1000 * (performance.now() - startMs)) / steps;
  };
}

function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

async function main(): Promise<void> {
  console.log(`${cpus()[0].model}, Node ${process.version}; microseconds a return, median of ${ROUNDS} rounds`);
  const rows = [['svj', 'particles', 'scalar', 'simd', 'ratio', `at least ${TARGET_RATIO}`]];
  for (const [name, particles, options] of CASES) {
    const [scalar, simd] = (['scalar', 'simd'] as const).map((backend) =>
      stopwatch({ ...options, particles, backend }, WORK / particles),
    );
    // The back ends take turns, so a busy machine slows both. The first round lets the compilers finish.
    const rounds: (readonly [number, number])[] = [];
    for (let round = 0; round <= ROUNDS; round++) rounds.push([await scalar(), await simd()]);
    const [slow, fast] = [0, 1].map((side) => median(rounds.slice(1).map((round) => round[side])));
    const holds = slow / fast >= TARGET_RATIO;
    if (!holds) process.exitCode = 1;
    rows.push([
      name,
      String(particles),
      ...[slow, fast, slow / fast].map((x) => x.toFixed(1)),
      holds ? 'met' : 'MISSED',
    ]);
  }
  console.log(aligned(rows).join('\n'));
}

void main();
