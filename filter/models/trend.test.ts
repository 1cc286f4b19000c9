import { heldAt, recordsFrom } from '../../test/support/models';
import { simulated } from '../../test/support/simulated';
import { accuracyRatio, mean, ofType } from '../../test/support/series';
import { transitionOf } from '../general/trend-motion';
import { trend } from './trend';

/** A textbook Kalman filter on the log price itself. Its transition is integrated from the differential equations. */
function kalman({ sigma, trendSigma, trendDecay: decay, noiseSd }, returns, gaps) {
  const slopes = ([, v, , xv, vv]) => [
    v,
    -decay * v,
    2 * xv + sigma ** 2,
    vv - decay * xv,
    trendSigma ** 2 - 2 * decay * vv,
  ];
  const along = (state, slope, length) => state.map((each, i) => each + length * slope[i]);
  let [state, price] = [[0, 0, noiseSd ** 2, 0, trendSigma ** 2 / (2 * decay)], 0];
  return returns.map((value, t) => {
    for (let step = 0, length = gaps[t] / 50; step < 50; step++) {
      const first = slopes(state);
      const second = slopes(along(state, first, length / 2));
      const third = slopes(along(state, second, length / 2));
      const fourth = slopes(along(state, third, length));
      state = state.map((each, i) => each + (length * (first[i] + 2 * second[i] + 2 * third[i] + fourth[i])) / 6);
    }
    const [x, v, xx, xv, vv] = state;
    const [surprise, variance] = [(price += value) - x, xx + noiseSd ** 2];
    const [xGain, vGain] = [xx / variance, xv / variance];
    state = [x + xGain * surprise, v + vGain * surprise, xx - xGain * xx, xv - xGain * xv, vv - vGain * xv];
    return { trend: state[1], logDensity: -0.5 * (Math.log(2 * Math.PI * variance) + surprise ** 2 / variance) };
  });
}

test("its transition has the values of Murphy's equations", () => {
  expect(transitionOf({ sigma: 0.1, trendSigma: 0.01, trendDecay: 0.03 }, 1)).toMatchObject({
    carries: expect.closeTo(0.98514888, 8),
    valueVariance: expect.closeTo(0.010032594, 9),
    covariance: expect.closeTo(4.852592e-5, 11),
    trendVariance: expect.closeTo(9.705911e-5, 11),
  });
});

test('at a jump rate of zero it is the Kalman filter', async () => {
  const parameters = { ...trend.typical, jumpRate: 0 };
  const messages = simulated('trend', parameters, 200);
  const returns = messages.slice(1).map((message) => message.return);
  const gaps = messages.slice(1).map(({ time }, t) => (Date.parse(time) - Date.parse(messages[t].time)) / 1000);
  const exact = kalman(parameters, returns, gaps);

  const risk = ofType('risk', await recordsFrom(messages, heldAt('trend', parameters))).slice(1);
  expect(risk.map((record) => record.trend)).toEqual(exact.map((want) => expect.closeTo(want.trend, 11)));

  const [filter, draws] = [trend.filter({ particles: 16, lag: 0 }), { resampling: 0.5, uniformStart: 0 }];
  filter.open(parameters);
  expect(returns.map((value, t) => filter.update(parameters, { value, seconds: gaps[t] }, draws))).toEqual(
    exact.map((want) => expect.closeTo(want.logDensity, 8)),
  );
});

test('it finds planted jumps, with probabilities that add up to their number', async () => {
  const messages = simulated('trend', trend.typical, 3000).slice(1);
  const records = await recordsFrom(messages, { ...heldAt('trend', trend.typical), particles: 64, lag: 5 });
  const chances = ofType('smoothed', records).map(({ jumpProbability }) => jumpProbability);
  const truths = messages.slice(1, 1 + chances.length);
  const large = chances.filter((_, t) => Math.abs(truths[t].trueJumpSize) > 1e-3);
  expect(large.length).toBeGreaterThan(10);
  expect(Math.min(...large)).toBeGreaterThan(0.9);
  const planted = truths.map(({ trueJump }) => trueJump);
  expect(chances.filter((chance, t) => chance > 0.5 && !planted[t]).length).toBeLessThan(3);
  expect(accuracyRatio(chances, planted)).toBeGreaterThan(0.8);
  expect(mean(chances) / mean(planted.map(Number))).toBeCloseTo(1, 0.5);
});
