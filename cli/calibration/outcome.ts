// A finished fit of any subject, and its table, CSV and section of the report.
import { drawsWanted, type Estimates } from '../../calibration/fit';
import type { Effort } from '../../calibration/chain';
import type { Marginal } from '../../calibration/marginals';
import type { FitSection } from '../../dashboards/report/calibration-view';
import { csvLine } from '../../monitor/sinks/text';
import { printable } from '../inspection-text';
import { counted } from '../messages';
import { aligned } from '../table';
import { figure } from './figure';

export interface Outcome extends Pick<
  FitSection,
  'description' | 'advice' | 'tables' | 'audit' | 'history' | 'curves' | 'plots'
> {
  /** The symbol, or the name of whatever else was fitted. */
  readonly symbol: string;
  readonly model: string;
  readonly method: string;
  readonly fit: Estimates;
  /** Posteriors to list after those of the fit's parameters. */
  readonly derived?: readonly (readonly [string, Marginal])[];
  /** The parameters that were not learned. */
  readonly held: readonly (readonly [string, number])[];
  /** Against the best of several models. */
  readonly logBayesFactor?: number | undefined;
  /** Its line of JSON. */
  readonly record: object;
}

export const titleOf = ({ symbol, model, method }: Pick<Outcome, 'symbol' | 'model' | 'method'>) =>
  `${printable(symbol)}: ${model} by ${method}`;

export const effortSentence = ({ chains, burnIn }: Effort, { iterations }: Estimates) =>
  `${counted(chains, 'chain')} of ${counted(iterations, 'draw')}, after a burn-in of ${burnIn.toLocaleString('en-US')}.`;

/** For chains that have not converged. */
export function adviceToRunLonger(fit: Estimates, otherwise = 'a simpler model'): string {
  const wanted = drawsWanted(fit);
  const longer = wanted ? `--iterations to about ${wanted}` : '--iterations and --burn-in';
  return `Do not rely on these figures. Raise ${longer}, or try ${otherwise}.`;
}

const learnedOf = ({ fit, derived = [] }: Outcome) => [...Object.entries(fit.marginals), ...derived];

export function outcomeCsv(outcomes: readonly Outcome[]): string[] {
  const columns = ['mean', 'sd', 'low', 'high', 'ess', 'rhat'] as const;
  const rows = outcomes.flatMap((outcome) => {
    const { symbol, model, method, fit, held, logBayesFactor } = outcome;
    const own = [
      ...learnedOf(outcome).map(([name, marginal]) => [name, ...columns.map((column) => marginal[column])]),
      ...held.map(([name, value]) => [name, value, ...columns.slice(1).map(() => '')]),
    ];
    const verdict = [String(fit.doubts.length === 0), fit.evidence?.value ?? '', logBayesFactor ?? ''];
    return own.map((row) => [symbol, model, method, ...row, ...verdict]);
  });
  const verdicts = ['converged', 'logMarginalLikelihood', 'logBayesFactor'];
  return [['symbol', 'model', 'method', 'parameter', ...columns, ...verdicts], ...rows].map(csvLine);
}

/** The first row has the heads. */
function parameterRows(outcome: Outcome): string[][] {
  const learned = learnedOf(outcome).map(([name, { mean, sd, low, high, ess, rhat }]) => [
    ...[name, figure(mean, sd), figure(sd), figure(low, sd), figure(high, sd)],
    ...[Math.round(ess).toLocaleString('en-US'), rhat.toFixed(2)],
  ]);
  const held = outcome.held.map(([name, value]) => [name, figure(value), 'held', '', '', '', '']);
  return [['Parameter', 'Mean', 'SD', '2.5%', '97.5%', 'ESS', 'R-hat'], ...learned, ...held];
}

export function outcomeLines(outcome: Outcome): string[] {
  const { description, fit, tables, audit } = outcome;
  const indented = (line: string) => `  ${line}`;
  return [
    titleOf(outcome),
    ...description.map(indented),
    ...aligned(parameterRows(outcome)),
    fit.doubts.length === 0 ? '  It has converged.' : '  It has NOT converged.',
    ...tables.flatMap(({ name, rows }) => ['', indented(name), ...aligned(rows)]),
    ...(audit ? ['', indented(audit.lead), ...aligned(audit.table), ...audit.notes.map(indented)] : []),
  ];
}

export function sectionOf(outcome: Outcome): FitSection {
  const { doubts, cautions, marginals, traces } = outcome.fit;
  return {
    ...outcome,
    ...{ title: titleOf(outcome), doubts, cautions, table: parameterRows(outcome) },
    parameters: Object.entries(marginals).map(([name, { mean, sd, low, high }]) => ({
      ...{ name, mean, low, high, chains: traces[name] },
      label: (value: number) => figure(value, 3 * sd),
    })),
  };
}
