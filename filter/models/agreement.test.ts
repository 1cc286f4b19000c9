// Short runs against the reference filters. test/validation/models.test.ts has the long ones.
import { beyond, differences, heldAt, recordsFrom } from '../../test/support/models';
import { livelyOf, simulated } from '../../test/support/simulated';
import { CPU_BACKENDS } from '../../test/support/series';

async function apart(model, options, count) {
  const parameters = livelyOf(model);
  const messages = simulated(model, parameters, 60);
  const records = await recordsFrom(messages, { ...heldAt(model, parameters), particles: 4096, lag: 4, ...options });
  return differences(model, parameters, messages, records, count);
}

describe.each(CPU_BACKENDS)('on %s', (backend) => {
  test.each(['svt', 'svt:level', 'svjj'])('%s agrees with a grid filter', async (model) => {
    expect(beyond(await apart(model, { backend }), 0.004)).toEqual([]);
  });

  test('svcj agrees with a brute-force filter', async () => {
    expect(beyond(await apart('svcj', { backend }, 10_000), 0.04)).toEqual([]);
  });
});

test.each(['svj:pjsv', 'svj:diffpjsv', 'stable', 'stable:sj', 'stable:sjsv', 'heston', 'heston:jumps', 'ticks'])(
  '%s agrees with a brute-force filter',
  async (model) => {
    expect(beyond(await apart(model, { particles: 1024 }, 10_000), 0.05)).toEqual([]);
  },
);

test.each(['merton', 'regime', 'gbm'])('%s equals its exact filter', async (model) => {
  const { var: risk, ...rest } = await apart(model);
  // The reference's normal CDF is good to 1e-7.
  expect(risk).toBeLessThan(1e-5);
  expect(beyond(rest, 1e-13)).toEqual([]);
});
