import type { FitSection } from '../../dashboards/report/calibration-view';
import { isoTime } from '../../ingest/time';
import { adviceFor, type Calibration, descriptionOf, jumpsOf, parameterRows, titleOf } from './output';
import { shortTime } from '../table';
import { figure } from './figure';
import { auditView } from './time-step';

export function fitSection(calibration: Calibration): FitSection {
  const { sample, plan, fit } = calibration;
  const { volatility, band } = fit.history;
  const rescaled = (values: readonly number[]) => values.map((value, t) => value * sample.scales[t]);
  return {
    title: titleOf(calibration),
    description: descriptionOf(calibration),
    doubts: fit.doubts,
    cautions: fit.cautions,
    audit: calibration.audit && auditView(calibration.audit),
    advice: adviceFor(plan, fit),
    table: parameterRows(calibration),
    parameters: Object.entries(fit.marginals).map(([name, { mean, sd, low, high }]) => ({
      ...{ name, mean, low, high, chains: fit.traces[name] },
      label: (value: number) => figure(value, 3 * sd),
    })),
    curves: (['volatility', 'drift'] as const).flatMap((name) => {
      const points = calibration.curves?.map((each) => ({ level: each.level, ...each[name] }));
      return points ? { name: `The ${name} per year, by level`, points } : [];
    }),
    history: {
      inPercent: !sample.isChange,
      returns: rescaled(sample.periods.map(({ value }) => value)),
      volatility: rescaled(volatility),
      band: band && { low: rescaled(band.low), high: rescaled(band.high) },
      jumps: jumpsOf(calibration)?.map(({ t }) => t),
      label: (t) => shortTime(isoTime(sample.timesMs[t])).replace(/T(\d\d:\d\d).*/, ' $1'),
    },
  };
}
