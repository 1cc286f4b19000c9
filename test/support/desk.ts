// A desk with one book, on 320 days of three shares and two exchange rates.
import { Desk, marketOf, marksOf } from './books';
import { ofType } from './series';

export const days = marketOf(['A', 'B', 'C', 'EURUSD', 'USDJPY'], 320);
export const price = (symbol, day) => days[day][symbol].price;
export const between = (from, to) => marksOf(days.slice(from, to));
export const deskOf = (book, more = {}) => new Desk({ portfolios: { book }, ...more });
export const periodsIn = (records) => ofType('portfolio', records);
export const var99 = (record) => record.next[0.99].var;
export const near = (value) => expect.closeTo(value, 6);

export function warm(book, more = {}) {
  const desk = deskOf(book, more);
  desk.take(between(0, 300));
  return desk;
}
