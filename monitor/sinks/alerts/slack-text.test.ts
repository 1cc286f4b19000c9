import fc from 'fast-check';
import { slackText } from './slack-text';

const alert = (id, own = {}) => ({
  ...{ type: 'alert', id, rule: 'breach', status: 'event', severity: 'warning', symbol: id, portfolio: null },
  ...{ time: 'T1', value: 2, threshold: 1, message: 'm', ...own },
});
const lasting = (id, status, own = {}) => alert(id, { rule: 'cluster', severity: 'critical', status, ...own });
const linesOf = (...alerts) => slackText(alerts).split('\n');

test('the worst is first: by severity, then the wider subject, then the multiple of the threshold', () => {
  const worstFirst = [
    alert('feed', { severity: 'critical', symbol: null, value: 1 }),
    alert('critical', { severity: 'critical' }),
    alert('book', { symbol: null, portfolio: 'book', value: 1.1 }),
    alert('position', { portfolio: 'book', value: 1.2 }),
    alert('tenth', { rule: 'degenerate', status: 'firing', value: 2, threshold: 20 }),
    alert('triple', { value: 0.03, threshold: 0.01 }),
    alert('double', { value: 200, threshold: 100 }),
    alert('info', { severity: 'info', value: 100 }),
    lasting('over', 'resolved'),
  ];
  fc.assert(
    fc.property(fc.shuffledSubarray(worstFirst, { minLength: worstFirst.length }), (alerts) => {
      const [head, ...lines] = linesOf(...alerts);
      expect(head).toBe('9 alerts: 2 critical, 5 warning, 1 info, 1 resolved');
      expect(lines.map((line) => /\[(\w+)\]$/.exec(line)[1])).toEqual(worstFirst.map(({ id }) => id));
    }),
  );
});

test('all but twenty are counted by rule', () => {
  const many = (count, own) => Array.from({ length: count }, (_, i) => alert(`${own.rule}${i}`, own));
  const over = many(3, { rule: 'cluster', status: 'resolved' });
  const lines = linesOf(...over, ...many(7, { rule: 'jump', value: 1 }), ...many(1500, { rule: 'breach' }));
  expect(lines).toHaveLength(22);
  expect(lines.at(-1)).toBe('and 1,490 more: 1,480 breach (warning), 7 jump (warning), 3 cluster (resolved)');
});

describe('an alert is told as it stands', () => {
  const [firing, resolved] = [lasting('a', 'firing'), lasting('a', 'resolved', { time: 'T2', message: 'calm' })];

  test('if it has resolved', () => {
    expect(linesOf(firing, resolved)).toEqual(['RESOLVED T2 calm; was CRITICAL T1 m [a]']);
  });

  test('if its rule has fired again', () => {
    expect(linesOf(resolved, { ...firing, id: 'b', time: 'T3' }).slice(1)).toEqual([
      'CRITICAL T3 m [b]',
      'RESOLVED T2 calm; it is firing again [a]',
    ]);
  });

  test('if it has been withdrawn, or its resolution has', () => {
    expect(linesOf(firing, { ...firing, status: 'resolved', withdrawn: 'firing' })).toEqual(['WITHDRAWN T1 m [a]']);
    const reopened = { ...resolved, status: 'firing', withdrawn: 'resolved' };
    expect(linesOf(firing, resolved, reopened)).toEqual(['CRITICAL T1 m [a]']);
  });
});

test('whatever the names, a message fits, mentions no one, and accounts for every alert', () => {
  const name = fc.tuple(fc.constantFrom('<!here>', '&', '😀', 'a'), fc.nat(700)).map(([text, n]) => text.repeat(n));
  fc.assert(
    fc.property(fc.array(name, { minLength: 2, maxLength: 40, size: 'max' }), (names) => {
      const text = slackText(names.map((message, i) => alert(String(i), { message })));
      expect(text.length).toBeLessThanOrEqual(4000);
      expect(text).not.toMatch(/[<>\p{Cs}]|&(?!amp;|lt;|gt;)/u);
      expect(text.match(/^WARNING/gm).length + Number(/^and (\d+) more/m.exec(text)?.[1] ?? 0)).toBe(names.length);
    }),
  );
});
