import { alertOf, period } from '../../test/support/made-records';
import { issuesOf, revise } from '../revision';
import { Metrics } from './metrics';

test('what revises or withdraws a record is not counted as one more of its type', async () => {
  const metrics = new Metrics({});
  const before = [period('P', 0), period('P', 1), alertOf('breach', 'event', 1, { portfolio: 'P' })];
  await metrics.write([...before, ...revise(before.flatMap(issuesOf), [period('P', 0)])]);
  const { values } = await metrics.records.get();
  const counts = Object.fromEntries(values.map(({ labels, value }) => [labels.type, value]));
  expect(counts).toMatchObject({ portfolio: 2, alert: 1, revised: 1, withdrawn: 2 });
});
