import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { type ChainResult, type Job, runChain } from './run-chain';

/** The results do not depend on the number of workers. With one, the chains run on the calling thread. */
export async function runChains(job: Job, workers = 1, report?: (share: number) => void): Promise<ChainResult[]> {
  const maxMs = (job.maxMs ?? Infinity) / Math.ceil(job.chains / workers);
  const results = await runAll({ ...job, maxMs }, workers, report);
  // Chains that ran out of time differ in length.
  const length = Math.min(...results.map(({ points }) => points.length));
  const cut = <T>(draws: readonly T[]) => draws.slice(0, length);
  return results.map(({ points, weights, coarser, uncorrected, ...rest }) => {
    return {
      ...rest,
      points: cut(points),
      weights: cut(weights),
      coarser: cut(coarser),
      uncorrected: cut(uncorrected),
    };
  });
}

async function runAll(job: Job, workers: number, report?: (share: number) => void): Promise<ChainResult[]> {
  const shares = new Array<number>(job.chains).fill(0);
  const reporter = (index: number) => (share: number) => {
    shares[index] = share;
    report?.(shares.reduce((sum, each) => sum + each) / shares.length);
  };
  if (Math.min(workers, job.chains) === 1) return shares.map((_, index) => runChain(job, index, reporter(index)));

  const [results, threads]: [ChainResult[], Worker[]] = [[], []];
  const onThread = (index: number) =>
    new Promise<ChainResult>((resolve, reject) => {
      const thread = new Worker(join(__dirname, 'worker.js'), { workerData: { job, index }, execArgv: [] })
        .on('message', (news: number | ChainResult) =>
          typeof news === 'number' ? reporter(index)(news) : resolve(news),
        )
        .on('error', reject)
        .on('exit', (code) => reject(new Error(`a worker thread ended with code ${code}`)));
      threads.push(thread);
    });
  let next = 0;
  try {
    await Promise.all(
      Array.from({ length: Math.min(workers, job.chains) }, async () => {
        for (let index = next++; index < job.chains; index = next++) results[index] = await onThread(index);
      }),
    );
    return results;
  } finally {
    next = job.chains;
    await Promise.all(threads.map((thread) => thread.terminate()));
  }
}
