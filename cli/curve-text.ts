import type { CurveRecord } from '../monitor/records';
import { printable } from './inspection-text';
import { aligned, shortTime } from './table';

/** A curve's latest record, for the summary of a run. */
export function curveLines({ curve, time, shortRate, shortRateSd, tenors }: CurveRecord): string[] {
  const percent = (value: number | null) => (value === null ? '-' : `${value.toFixed(3)}%`);
  const rows = tenors.map(({ symbol, zero, fitted, errorBp, next, nextSd }) => [
    ...[printable(symbol), percent(zero), percent(fitted), errorBp === null ? '-' : `${errorBp.toFixed(1)} bp`],
    ...[percent(next), percent(nextSd)],
  ]);
  return [
    `Curve ${printable(curve)} at ${shortTime(time)}: short rate ${percent(shortRate)} ± ${percent(shortRateSd)}`,
    ...aligned([['Tenor', 'Zero rate', 'Fitted', 'Error', 'Next', 'SD'], ...rows]),
  ];
}
