import type { About, Stretch } from '../../../monitor/http/page/views';
import { ROLLING_LINES, rollingValues, testedLines, testedValues } from '../breach-lines';
import type { ChartSpec, Line, Values } from '../chart';
import { probability, type Unit, whole } from '../format';

export interface Panel extends Omit<ChartSpec, 'group' | 'onZoom'> {
  /** The id of the element that it goes in. */
  readonly parent: 'charts' | 'health-charts';
  readonly values: (columns: Stretch['columns']) => Values[];
}

/** The charts of a series, without those that its model has nothing for. */
export function panelsOf(about: About, unit: Unit): Panel[] {
  const { level, particles } = about;
  const tested: Panel = {
    parent: 'charts',
    title: 'Each period against the VaR and ES forecast before it',
    height: 250,
    unit,
    lines: testedLines(level, unit),
    values: testedValues,
  };
  const rolling: Panel = {
    parent: 'health-charts',
    title: 'Breaches in the last 250 periods',
    height: 120,
    unit: 'plain',
    lines: ROLLING_LINES,
    values: ({ breaches }) => rollingValues(breaches, about),
  };
  if (unit === 'money') return [tested, rolling];
  if (particles === null) return [tested, volatilityPanel(about, unit), rolling];
  const jumps: Panel = {
    parent: 'charts',
    title: 'Jump probability',
    height: 92,
    unit: 'plain',
    top: 1,
    lines: [{ label: 'Probability', colour: 'jump', style: 'bars', format: probability }],
    values: ({ jumpProbability }) => [jumpProbability],
  };
  const sampleSize: Panel = {
    parent: 'health-charts',
    title: `Effective sample size, of ${whole(particles)} particles`,
    height: 120,
    unit: 'plain',
    top: particles,
    lines: [{ label: 'Particles', colour: 'accent', style: 'line', format: whole }],
    values: ({ ess }) => [ess],
  };
  return [tested, volatilityPanel(about, unit), jumps, rolling, sampleSize];
}

function volatilityPanel({ particles, lag }: About, unit: Unit): Panel {
  const all = {
    volatility: { label: particles === null ? 'Forecast' : 'Filtered', colour: 'accent', style: 'line' },
    low: { label: '90% band from', colour: 'band', style: 'edge' },
    high: { label: 'to', colour: 'band', style: 'edge' },
    smoothed: { label: `Smoothed, ${lag} later`, colour: 'smoothed', style: 'line' },
  } satisfies Record<string, Line>;
  const names = (['volatility', 'low', 'high', 'smoothed'] as const).slice(0, particles === null ? 1 : lag > 0 ? 4 : 3);
  return {
    parent: 'charts',
    title: particles === null ? 'Volatility for one period' : 'Volatility for one period, without jumps',
    height: 170,
    unit,
    lines: names.map((name) => all[name]),
    values: (columns) => names.map((name) => columns[name]),
  };
}
