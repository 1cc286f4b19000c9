import { RandomStream } from '../../numerics/random';
import { simulatePath } from '../../simulator/path';
import { withSimulatedSignals } from '../../simulator/signals';
import { INDEX, mean, messagesOf } from './series';

/** Daily messages with both signals, and the truth behind each. */
export function signalled(count, seed = 1, parameters = { ...INDEX, sigma: 0.25, kappa: 0.03 }) {
  const { path } = withSimulatedSignals({ symbol: 'A', path: simulatePath(parameters, seed, 'A') }, 1 / 252, seed);
  const truth = Array.from({ length: count }, () => path.next().value);
  const plain = messagesOf(
    'A',
    truth.map((each) => each.return),
  );
  const withSignal = (name, change = (value) => value) =>
    plain.map((message, t) => ({ ...message, [name]: change(truth[t][name], t) }));
  const both = plain.map((message, t) => ({ ...message, realised: truth[t].realised, implied: truth[t].implied }));
  return { truth, plain, both, withSignal };
}

export function shuffled(values, seed = 1) {
  const random = new RandomStream(seed, 'shuffle');
  return values
    .map((value, i) => [random.uniform(i, 0), value])
    .sort(([a], [b]) => a - b)
    .map(([, value]) => value);
}

/** The mean over the records' levels of the log of the quantile loss. */
export function logLoss(risks) {
  const lossAt = (level) =>
    mean(risks.map(({ return: value, tested }) => (value + tested[level].var) * (1 - level - tested[level].breach)));
  return mean(Object.keys(risks[0].tested).map((level) => Math.log(lossAt(level))));
}
