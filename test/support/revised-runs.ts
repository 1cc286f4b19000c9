// Runs that go back and revise themselves, beside the records of a run that was right the first time.
import fc from 'fast-check';
import { issuesOf, revise } from '../../monitor/revision';
import { alertOf, dayOf, period, position, revaluation } from './made-records';

/** The least window for the five days that these runs go back. */
export const WINDOW = 2;

const drawnDay = fc.record({
  size: fc.integer({ min: -9, max: 9 }),
  isJump: fc.boolean(),
  isOverLimit: fc.boolean(),
  hasTrade: fc.boolean(),
});

function recordsOf({ size, isJump, isOverLimit, hasTrade }, day, firingSince, before) {
  const [time, value] = [dayOf(day), size / 100 + day / 1e6];
  const tested = { 0.99: { var: 0.05, es: 0.06, breach: value < -0.05 } };
  const next = { 0.99: { var: 1 + Math.abs(size), es: 11 } };
  const own = { symbol: 'A', time };
  const limit = (status, since) => alertOf('limit', status, day, { portfolio: 'P', since, message: 'over' });
  const figures = {
    volatility: 0.01,
    volatilityAnnual: 0.2,
    periodScale: 1,
    pit: (size + 9.5) / 19,
    logLikelihood: size,
  };
  return [
    {
      type: 'risk',
      ...own,
      ...figures,
      return: value,
      jumpProbability: Number(isJump),
      warmingUp: false,
      tested,
      next,
    },
    ...(before === undefined ? [] : [{ type: 'smoothed', symbol: 'A', time: dayOf(before), volatility: size, lag: 1 }]),
    ...(isJump ? [{ type: 'pool', ...own, weights: { garch: size } }] : []),
    ...(tested[0.99].breach ? [alertOf('breach', 'event', day, { symbol: 'A', message: `lost ${size}` })] : []),
    period('P', day, { pnl: value, tested, next, positions: isJump ? [position('A')] : [] }),
    ...(isOverLimit && firingSince === undefined ? [limit('firing', day)] : []),
    ...(!isOverLimit && firingSince !== undefined ? [limit('resolved', firingSince)] : []),
    ...(hasTrade ? [revaluation('P', day + 0.5, { value: size })] : []),
  ];
}

/** Each step goes back up to five days, and on to a last day that has records. Days between may have none. */
export function revisedRuns(opening = 0) {
  const step = fc.record({
    back: fc.nat(5),
    days: fc.array(fc.option(drawnDay, { freq: 4 }), { maxLength: 7 }),
    last: drawnDay,
  });
  const first = fc.array(drawnDay, { minLength: opening, maxLength: opening });
  return fc.tuple(first, fc.array(step, { minLength: 1, maxLength: 12 })).map(([openingDays, steps]) => {
    const days = [];
    const batches = steps.map(({ back, days: drawn, last }, i) => {
      const undone = days.splice(Math.max(days.length - back, 0));
      const start = days.length;
      const gap = Array(Math.max(undone.length - drawn.length - 1, 0)).fill(null);
      for (const each of [...(i === 0 ? openingDays : []), ...drawn, ...gap, last]) {
        const { firingSince, before } = days.at(-1) ?? {};
        const day = days.length;
        if (each === null) days.push({ records: [], firingSince, before });
        else {
          const records = recordsOf(each, day, firingSince, before);
          days.push({ records, firingSince: each.isOverLimit ? (firingSince ?? day) : undefined, before: day });
        }
      }
      const recordsIn = (some) => some.flatMap(({ records }) => records);
      return revise(recordsIn(undone).flatMap(issuesOf), recordsIn(days.slice(start)));
    });
    return { batches, clean: days.flatMap(({ records }) => records) };
  });
}
