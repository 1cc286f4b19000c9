import { riskOf } from '../../../risk/portfolio/risk-of';
import { scenariosNeeded } from './scenarios-needed';

test.each([0.995, 0.996, 0.9975, 0.998, 0.999, 0.9995])('is where a forecast at %d begins', (level) => {
  const reaches = (count) => {
    const symbols = new Map([
      ['A', { residuals: Float64Array.from(Array(count).keys()), count, scale: 1, isChange: true }],
    ]);
    return riskOf({ end: count, symbols }, [{ symbol: 'A', amount: 1 }], [level]).risks[0] !== undefined;
  };
  expect([reaches(scenariosNeeded(level) - 1), reaches(scenariosNeeded(level))]).toEqual([false, true]);
});
