import type { Calibrated } from '../../calibration/calibrate';
import type { FitSection } from '../../dashboards/report/calibration-view';
import { isoTime } from '../../ingest/time';
import { shortTime } from '../table';
import type { Sample } from './input';

/** The report's figures for a series of returns. `jumps` are the periods that probably jumped. */
export function figuresOf(
  sample: Sample,
  { fit, curves }: Calibrated,
  jumps: readonly number[] | undefined,
): Pick<FitSection, 'curves' | 'history'> {
  const { volatility, band } = fit.history;
  const rescaled = (values: readonly number[]) => values.map((value, t) => value * sample.scales[t]);
  return {
    curves: (['volatility', 'drift'] as const).flatMap((name) => {
      const points = curves?.map((each) => ({ level: each.level, ...each[name] }));
      return points ? { name: `The ${name} per year, by level`, points } : [];
    }),
    history: {
      inPercent: !sample.isChange,
      returns: rescaled(sample.periods.map(({ value }) => value)),
      volatility: rescaled(volatility),
      band: band && { low: rescaled(band.low), high: rescaled(band.high) },
      jumps,
      label: (t) => shortTime(isoTime(sample.timesMs[t])).replace(/T(\d\d:\d\d).*/, ' $1'),
    },
  };
}
