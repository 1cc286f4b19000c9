// test/influx-revisions.test.ts checks the stored result. This is about what it costs.
import { period, position } from '../../test/support/made-records';
import { issuesOf, revise } from '../revision';
import { PointChanges } from './point-changes';
import { pointMaker } from './points';

const days = (positions) => [0, 1, 2].map((day) => period('book', day, { positions }));
const amounts = (amount) => ['A', 'B', 'C'].map((symbol) => position(symbol, { amount, quantity: null }));

function deleted(before, after, between = () => undefined) {
  const changes = new PointChanges(pointMaker({ levels: [0.99, 0.999], horizons: [] }));
  changes.of(before);
  between(changes);
  const { deletions } = changes.of(revise(before.flatMap(issuesOf), after));
  return deletions.map(({ measurement, tags }) => `${measurement} ${Object.values(tags).join()}`);
}

test('a late fill deletes nothing, although fields are null throughout', () => {
  const forgetSymbols = (changes) => changes.forget(({ portfolio }) => portfolio === null);
  expect(deleted(days(amounts(1)), days(amounts(2)), forgetSymbols)).toEqual([]);
});

test('a position that has gone is deleted alone', () => {
  expect(deleted(days(amounts(1)), days(amounts(1).slice(1)))).toEqual(Array(3).fill('position book,A'));
});

test("once another monitor may have changed them, a period's positions go in one deletion", () => {
  expect(
    deleted(days(amounts(1)), days(amounts(2)), (changes) => changes.forget(({ portfolio }) => portfolio === 'book')),
  ).toEqual(Array(3).fill(['portfolio book', 'position book']).flat());
});
