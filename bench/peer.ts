// The SIMD filter against Python's `particles`: the same model and returns, one thread each, in turns.
import { spawn, spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { FilterBank, shapeOf } from '../filter/filter-bank';
import type { FilterSettings } from '../filter/settings';
import { restrictTo } from '../filter/family';
import { SimdEngine } from '../filter/simd/simd-engine';
import { TYPICAL_SHARE } from '../filter/models/log-variance';
import { feed, type Figure, median, timeMs } from './measure';

const ROOT = join(__dirname, '../..');
const ENVIRONMENT = join(ROOT, '.bench/venv');
const PYTHON = join(ENVIRONMENT, process.platform === 'win32' ? 'Scripts/python' : 'bin/python');
const PEER = 'particles==0.4';
const PEER_FILTERS = ['bootstrap', 'auxiliary', 'SQMC'];

const RETURNS = 500;
const RUNS = 30;
/** The peer's model has no drift, and its first proposal is centred on a log variance of zero. */
const MODEL = restrictTo('sv', { ...TYPICAL_SHARE, mu: 0, theta: 0 });

interface Run {
  readonly seconds: number;
  readonly logLikelihood: number;
}

function installPeer(): boolean {
  const works = (command: string, ...args: string[]) => spawnSync(command, args, { stdio: 'ignore' }).status === 0;
  return (
    works(PYTHON, '-c', 'import particles') ||
    (works('python3', '-m', 'venv', ENVIRONMENT) && works(PYTHON, '-m', 'pip', 'install', PEER))
  );
}

async function ownRun(returns: readonly number[], particles: number, seed: number): Promise<Run> {
  const settings: FilterSettings = {
    model: 'sv',
    learning: { method: 'none', start: MODEL },
    particles,
    lag: 0,
    seed,
    backend: 'simd',
  };
  const filters = new FilterBank(settings, new SimdEngine(shapeOf(settings)));
  let logLikelihood = 0;
  const ms = await timeMs(async () => {
    for (const value of returns) {
      const [{ before }] = await filters.update([{ symbol: 'A', value }]);
      logLikelihood += before?.logDensity(value) ?? NaN;
    }
  });
  return { seconds: ms / 1000, logLikelihood };
}

function summarise(name: string, runs: readonly Run[]) {
  const mean = runs.reduce((sum, run) => sum + run.logLikelihood, 0) / runs.length;
  const variance = runs.reduce((sum, run) => sum + (run.logLikelihood - mean) ** 2, 0) / (runs.length - 1);
  const seconds = median(runs.map((run) => run.seconds));
  return { name, mean, variance, stepsPerSecond: RETURNS / seconds, efficiency: 1 / (variance * seconds) };
}

export async function* peer(): AsyncGenerator<Figure> {
  if (!installPeer()) {
    console.log(`Skipping the comparison with ${PEER}: it needs python3 with venv and pip.`);
    return;
  }
  const returns = feed(1, MODEL)(RETURNS).map((tick) => tick.return);
  const env = { ...process.env, OMP_NUM_THREADS: '1', OPENBLAS_NUM_THREADS: '1', NUMBA_NUM_THREADS: '1' };
  const python = spawn(PYTHON, [join(ROOT, 'bench/peer.py')], { env, stdio: ['pipe', 'pipe', 'inherit'] });
  const answers = createInterface({ input: python.stdout })[Symbol.asyncIterator]();
  python.stdin.write(`${JSON.stringify({ ...MODEL, returns })}\n`);
  async function peerRun(name: string, particles: number): Promise<Run> {
    python.stdin.write(`${JSON.stringify([name, particles])}\n`);
    const answer = await answers.next();
    if (answer.done) throw new Error('the peer ended early');
    return JSON.parse(answer.value) as Run;
  }

  try {
    for (const particles of [4096, 16_384]) {
      const runs: Run[][] = [[], ...PEER_FILTERS.map(() => [])];
      // The first round is left out: both sides compile as they go.
      for (let seed = 0; seed <= RUNS; seed++) {
        runs[0].push(await ownRun(returns, particles, seed));
        for (const [i, name] of PEER_FILTERS.entries()) runs[i + 1].push(await peerRun(name, particles));
      }
      const [own, ...peers] = ['simd', ...PEER_FILTERS].map((name, i) => summarise(name, runs[i].slice(1)));
      const auxiliary = peers[PEER_FILTERS.indexOf('auxiliary')];
      const best = peers.reduce((a, b) => (b.efficiency > a.efficiency ? b : a));
      if (Math.abs(own.mean - best.mean) > 0.02 + 4 * Math.sqrt((own.variance + best.variance) / RUNS)) {
        throw new Error(`the filters disagree on the log likelihood: ${own.mean} and ${best.mean}`);
      }
      yield {
        measure: `steps a second against AuxiliaryPF, ${particles} particles`,
        detail: [own, ...peers].map((each) => `${each.name} ${each.stepsPerSecond.toFixed(0)}`).join(', '),
        value: own.stepsPerSecond / auxiliary.stepsPerSecond,
        target: { least: 6 },
      };
      yield {
        measure: `1 / (variance x time) against ${best.name}, ${particles} particles`,
        detail: `sd: ${[own, ...peers].map((each) => `${each.name} ${Math.sqrt(each.variance).toPrecision(2)}`).join(', ')}`,
        value: own.efficiency / best.efficiency,
        target: { least: 10 },
      };
    }
  } finally {
    python.stdin.end();
  }
}
