// What a calibration says of its time step.
import type { Calibrated } from '../../calibration/calibrate';
import { type Audit, type Estimate, TOLERANCE } from '../../calibration/diffusion/audit';
import { TRADE_TOLERANCE } from '../../calibration/diffusion/trade-audit';
import { counted } from '../messages';
import { figure } from './figure';

/** In sentences. There are none for a model without one. */
export function timeStepOf({ task, fit }: Calibrated): string[] {
  const { size, substeps, maxSubsteps } = task;
  if (size.dt === undefined) return [];
  const length = size.dt < 0.9 ? `1/${figure(1 / size.dt, 0.01 / size.dt)} of a year` : `${figure(size.dt)} years`;
  const lead = `Parameters are per year, and a period is ${size.dt === 1 ? 'one' : length}`;
  if (substeps === undefined) return [`${lead}.`];
  const corrections = Object.entries(fit.corrections ?? {}).map(([name, each]) => ({
    name,
    ...each,
    sd: fit.marginals[name].sd,
  }));
  const largest = corrections.sort((a, b) => Math.abs(b.shift) / b.sd - Math.abs(a.shift) / a.sd).at(0);
  const unknown = maxSubsteps ? ` What its cap of ${maxSubsteps} leaves of a bias is unknown.` : '';
  if (!largest) return [`${lead}, in ${counted(substeps, 'substep')}.${unknown}`];
  const { name, shift, left, sd } = largest;
  const inBoth = (value: number) => `${figure(value, Math.abs(value))} (${(Math.abs(value) / sd).toFixed(2)} SD)`;
  return left === null
    ? [`${lead}. Extrapolating from ${substeps / 2} and ${substeps} substeps moved ${name} most, by ${inBoth(shift)}.`]
    : [
        `${lead}. Correcting from ${substeps} to ${maxSubsteps ?? NaN} substeps moved ${name} most, by ${inBoth(shift)}.`,
        `That cap leaves it a bias of about ${inBoth(-left)}.`,
      ];
}

const withError = ({ value, error }: Estimate, sign = '') =>
  `${value > 0 ? sign : ''}${figure(value, 10 * error || undefined)} ± ${figure(error, error || 1)}`;

/** The first row of the table has the heads. */
export function auditView({ level, limits, grids, enough, seconds, filters }: Audit) {
  const names = Object.keys(limits);
  const heads = names.map((name) => (name === 'var' ? `${100 * level}% VaR` : name));
  const table = [
    ['Substeps', ...heads, 'Enough'],
    ...grids.map(({ substeps, shifts, isEnough }) => [
      ...[String(substeps), ...names.map((name) => withError(shifts[name], '+')), isEnough ? 'yes' : 'no'],
    ]),
    ['Limit', ...names.map((name) => withError(limits[name])), ''],
    ...(filters ? [] : [['Its SD', ...names.map((name) => figure(limits[name].sd ?? NaN)), '']]),
  ];
  const most = grids[grids.length - 1].substeps;
  const verdict = enough
    ? `${counted(enough, 'substep')} ${enough === 1 ? 'is' : 'are'} enough`
    : `Up to ${most} substeps are not shown to be enough`;
  if (!filters) {
    const advice = enough
      ? ''
      : ' The limit is then a rough guess. Raise --max-substeps or --max-time, or for smaller errors --iterations.';
    const rule = `Enough is a shift that, with two errors, is within ${TOLERANCE} of each SD.`;
    const lead = 'How far the time step moves each posterior mean from its limit, with standard errors.';
    return { lead, table, notes: [`${verdict}.${advice}`, `${rule} The VaR is for the period after the last.`] };
  }
  const figures = Object.entries(filters).map(([name, each]) => `${name} ${withError(each)}`);
  return {
    lead: `How far Euler substeps of ${figure(seconds ?? NaN)} s move the VaR of a trade right after the last, with standard errors.`,
    table,
    notes: [`${verdict} for an error of ${100 * TRADE_TOLERANCE}%.`, `By filter: ${figures.join(', ')}.`],
  };
}
