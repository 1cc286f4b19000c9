// Runs one chain. It posts the share that is done as that grows, and then its result.
import { parentPort, workerData } from 'node:worker_threads';
import { type Job, runChain } from './run-chain';

const { job, index } = workerData as { job: Job; index: number };
let told = 0;
const result = runChain(job, index, (share) => {
  if (share >= told + 0.005) parentPort?.postMessage((told = share));
});
parentPort?.postMessage(result);
