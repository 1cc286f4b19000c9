import { jointRisks } from '../../risk/portfolio/scenarios';
import { scenariosNeeded } from './scenarios-needed';

test.each([0.995, 0.996, 0.9975, 0.998, 0.999, 0.9995])('is where a forecast at %d begins', (level) => {
  const reaches = (count) => jointRisks([{ profitIn: (s) => s }], count, count, [level])[0] !== undefined;
  expect([reaches(scenariosNeeded(level) - 1), reaches(scenariosNeeded(level))]).toEqual([false, true]);
});
