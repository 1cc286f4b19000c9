import { element } from './dom';
import { exactPercent, whole } from './format';

/** PITs in equal bins, over the band in which a correct forecast leaves a bin 19 times in 20. */
export function pitHistogram(counts: readonly number[]): HTMLElement {
  const total = counts.reduce((sum, count) => sum + count, 0);
  const share = 1 / counts.length;
  const [expected, spread] = [total * share, 1.96 * Math.sqrt(total * share * (1 - share))];
  const top = 1.1 * Math.max(...counts, expected + spread, 1);
  const sized = (node: HTMLElement, from: number, to: number) => {
    Object.assign(node.style, { bottom: `${(100 * from) / top}%`, height: `${(100 * (to - from)) / top}%` });
    return node;
  };
  const bars = counts.map((count, i) => {
    const title = `${exactPercent(i / counts.length)} to ${exactPercent((i + 1) / counts.length)}: ${whole(count)}`;
    return sized(element('span', { title }), 0, count);
  });
  return element(
    'figure',
    { class: 'chart' },
    element('figcaption', {}, `Forecast percentiles of ${whole(total)} periods`),
    element(
      'div',
      { class: 'histogram', role: 'img', 'aria-label': `Counts from the lowest bin up: ${counts.join(', ')}` },
      ...bars,
      sized(element('i'), Math.max(expected - spread, 0), expected + spread),
    ),
    element(
      'div',
      { class: 'scale' },
      ...['Losses', 'PIT: a sound model ends in the band', 'Gains'].map((text) => element('span', {}, text)),
    ),
  );
}
