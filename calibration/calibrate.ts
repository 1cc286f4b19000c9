// Fits one model to one series.
import { MODELS } from '../filter/catalogue';
import type { Seen } from '../filter/model';
import type { TradeModel } from '../filter/models/ticks';
import { isEffect, takesSignals } from '../filter/signals/covariates';
import { QuickRandom } from '../numerics/quick-random';
import { RandomStream } from '../numerics/random';
import { type Audit, auditDiffusion } from './diffusion/audit';
import { DIFFUSION_METHODS } from './diffusion/methods';
import { DiffusionProblem } from './diffusion/subject';
import { auditTrades } from './diffusion/trade-audit';
import { runChains } from './driver';
import { type Curves, curvesOf } from './exact/curves';
import { splineSubject } from './exact/spline-subject';
import { type Fit, fitOf } from './fit';
import { methodOf } from './methods';
import { type OptionFit, withOptionFit } from './options/option-fit';
import type { OptionPrices } from './options/quotes';
import { type Plan, PlanError } from './plan';
import { flawOf, sizeOf, type Task } from './problem';
import type { Job } from './run-chain';
import type { CovariateColumns } from './signals/effects';
import { stopwatch } from './stopwatch';

export interface Running {
  readonly seed: number;
  readonly workers: number;
  /** Is told of each stretch of work, and then of the share that is done. */
  readonly progress?: (what: string) => { show: (share: number) => void; close: () => void };
}

export interface Calibrated {
  readonly task: Task;
  readonly fit: Fit;
  readonly audit?: Audit;
  readonly curves?: Curves;
  readonly options?: OptionFit;
}

const MOST_AUDITED = 128;
const AUDIT_EFFORT = { chains: 4, burnIn: 300, iterations: 1000 };

/** It leaves out covariates that the model cannot take, and held effects that have no covariate. */
export function taskOf(plan: Plan, periods: readonly Seen[], offered?: CovariateColumns, options?: OptionPrices): Task {
  const method = methodOf(plan.method);
  const { model, prior, particles, substeps } = plan;
  const covariates = takesSignals(MODELS[model]) && !options ? offered : undefined;
  const held = Object.fromEntries(
    Object.entries(plan.held).filter(([name]) => !isEffect(name) || name in (covariates ?? {})),
  );
  const maxSubsteps = method.steps === 'capped' ? plan.maxSubsteps : undefined;
  const given = {
    model,
    prior,
    held,
    particles,
    substeps,
    maxSubsteps,
    periods,
    covariates,
    options,
    size: sizeOf(periods),
  };
  const flaw = flawOf(given);
  const task = flaw ? given : (method.prepare?.(given) ?? given);
  const objection = flaw ?? method.objection?.(task);
  if (objection) throw new PlanError(objection);
  return task;
}

/** Runs a job's chains, with a progress bar that is named `what`. */
export function runShown(what: string, job: Omit<Job, 'seed'>, { seed, workers, progress }: Running) {
  const bar = progress?.(what);
  return runChains({ ...job, seed }, workers, bar?.show).finally(bar?.close);
}

export async function calibrate(plan: Plan, task: Task, running: Running): Promise<Calibrated> {
  const { seed } = running;
  if (plan.method === 'spline') return withCurves(plan, task, running);
  const results = await runShown('', { ...plan, subject: { kind: 'series', method: plan.method, task } }, running);
  const fit = await fitOf(plan.method, task, results, seed);
  if (task.options) return { task, ...withOptionFit(fit, task, task.options, results) };
  const audit = plan.audit ? await auditOf(plan, task, fit, running) : undefined;
  return {
    task,
    fit: { ...fit, cautions: [...fit.cautions, ...stepCautions(plan, task, audit)] },
    ...(audit && { audit }),
  };
}

/** The model itself is fitted by imputation, with its own effort. */
async function withCurves(plan: Plan, task: Task, running: Running): Promise<Calibrated> {
  const plain = { ...plan, ...methodOf('imputation').effort(plan.model), method: 'imputation' } as const;
  const beside = await calibrate(plain, taskOf(plain, task.periods), running);
  const results = await runShown(
    ', curves',
    { ...plan, subject: { kind: 'series', method: plan.method, task } },
    running,
  );
  const problem = new DiffusionProblem(task);
  const { curves, doubts } = curvesOf(
    splineSubject(task.periods, problem.dt),
    results,
    problem.dynamicsOf(beside.fit.parameters),
  );
  const fit = { ...beside.fit, iterations: results[0].points.length, doubts: [...beside.fit.doubts, ...doubts] };
  return { ...beside, fit, curves };
}

async function auditOf(plan: Plan, task: Task, fit: Fit, running: Running): Promise<Audit> {
  const model = MODELS[task.model];
  if (!model.dynamicsOf) {
    return auditTrades(
      model as TradeModel,
      fit.parameters,
      task.periods,
      new QuickRandom(new RandomStream(running.seed, 'audit'), 0),
    );
  }
  const elapsedMs = stopwatch();
  const effort = {
    ...AUDIT_EFFORT,
    iterations: Math.max(AUDIT_EFFORT.iterations, plan.method === 'imputation' ? plan.iterations : 0),
  };
  let lastMs = 0;
  return auditDiffusion(new DiffusionProblem(task), plan.maxSubsteps ?? MOST_AUDITED, async (substeps) => {
    const [startMs, own] = [elapsedMs(), { ...task, substeps, maxSubsteps: undefined }];
    const isAffordable = startMs + 2 * lastMs < plan.maxMs && !DIFFUSION_METHODS.imputation.objection(own);
    if (substeps > 4 && !isAffordable) return undefined;
    const job = {
      ...effort,
      subject: { kind: 'series', method: 'imputation', task: own },
      maxMs: plan.maxMs / 3,
    } as const;
    const results = await runShown(`, audit of ${substeps}`, job, running);
    lastMs = elapsedMs() - startMs;
    return results;
  });
}

function stepCautions({ method }: Plan, task: Task, audit: Audit | undefined): string[] {
  const { substeps = NaN } = task;
  if (methodOf(method).steps !== 'plain') return [];
  if (audit) {
    if (method !== 'imputation' || substeps >= (audit.enough ?? Infinity)) return [];
    const advice = audit.enough ? `use --substeps ${audit.enough}` : 'try --method multiresolution';
    return [`the audit does not show that this fit's --substeps ${substeps} is enough; ${advice}`];
  }
  const wanted = new DiffusionProblem(task).substepsWanted(method === 'controlled-smc');
  return substeps < wanted
    ? [
        `with ${substeps} substep${substeps > 1 ? 's' : ''} the time step may move the fit; see --audit, or use --substeps ${wanted}`,
      ]
    : [];
}
