import type { Line, Values } from './chart';
import { exactPercent, FIGURE, type Unit } from './format';

interface Tested {
  readonly result: Values;
  readonly var: Values;
  readonly es: Values;
  readonly breach: Values;
}

/** The lines of returns against the VaR and ES that they were tested on. Those are losses, so they lie below zero. */
export function testedLines(level: number, unit: Unit): Line[] {
  const format = (value: number) => FIGURE[unit](-value);
  return [
    { label: { percent: 'Log return', money: 'Profit', plain: 'Change' }[unit], colour: 'bars', style: 'bars' },
    { label: `${exactPercent(level)} VaR`, colour: 'var', style: 'line', format },
    { label: 'ES', colour: 'es', style: 'dashed', format },
    { label: 'Breach', colour: 'red', style: 'points' },
  ];
}

export function testedValues(columns: Tested): Values[] {
  const below = (losses: Values) => losses.map((loss) => (loss === null ? null : -loss));
  const breaches = columns.result.map((result, i) => (columns.breach[i] ? result : null));
  return [columns.result, below(columns.var), below(columns.es), breaches];
}

/** The lines of breaches in the last 250 periods, with the counts at which the traffic light turns. */
export const ROLLING_LINES: readonly Line[] = [
  { label: 'Breaches', colour: 'accent', style: 'line', format: String },
  { label: 'Yellow', colour: 'yellow', style: 'guide', format: String },
  { label: 'Red', colour: 'red', style: 'guide', format: String },
];

export function rollingValues(breaches: Values, { yellow, red }: { yellow: number; red: number }): Values[] {
  return [breaches, breaches.map(() => yellow), breaches.map(() => red)];
}
