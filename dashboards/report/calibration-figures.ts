import type { HistoryView, ParameterView } from './calibration-view';
import { type Markup, markup } from './markup';
import { at, pointsOf, rule, type Scale, scaleOf, svg, text, ticksWithin } from './svg';

const [TRACE_POINTS, BINS, COLOURS] = [300, 36, 4];

/** The chains' traces on the left, and their histogram with the mean and the 95% interval on the right. */
export function parameterFigure({ name, mean, low, high, chains, label }: ParameterView): Markup {
  const [lowest, highest] = [low - 0.3 * (high - low), high + 0.3 * (high - low)];
  const [y, x] = [scaleOf(lowest, highest, 78, 18), scaleOf(lowest, highest, 450, 676)];
  const traces = chains.map((draws, i) => {
    const [stride, across] = [Math.ceil(draws.length / TRACE_POINTS), scaleOf(0, draws.length, 64, 420)];
    const points = draws.flatMap((value, step) => (step % stride === 0 ? [[across(step), y(value)]] : []));
    return markup`<polyline class="chain-${String(i % COLOURS)}" points="${pointsOf(points)}"/>`;
  });
  const counts = new Array<number>(BINS).fill(0);
  for (const value of chains.flat()) {
    if (value >= lowest && value < highest) counts[Math.floor((BINS * (value - lowest)) / (highest - lowest))]++;
  }
  const [top, edge] = [scaleOf(0, Math.max(...counts), 78, 18), scaleOf(0, BINS, 450, 676)];
  const outline = counts.flatMap((count, bin) => [bin, bin + 1].map((side) => [edge(side), top(count)]));
  return svg(98, `Trace and posterior of ${name}`, [
    markup`<text class="name" x="0" y="11">${name}</text>`,
    [low, high].map(
      (end) => markup`${rule('grid', 64, y(end), 420, y(end))}${text(60, y(end) + 3, 'end', label(end))}`,
    ),
    traces,
    markup`<polygon class="bars" points="${pointsOf([[450, 78], ...outline, [676, 78]])}"/>`,
    [low, mean, high].map((mark) => rule(mark === mean ? 'mean' : 'end', x(mark), 16, x(mark), 81)),
    [low, high].map((end) => text(x(end), 92, 'middle', label(end))),
  ]);
}

const COLUMNS = 620;

/** Where a column stands for several periods, it shows their extremes. */
export function historyFigure({ inPercent, returns, volatility, band, jumps, label }: HistoryView): Markup {
  const stride = Math.ceil(returns.length / COLUMNS);
  const firsts = Array.from({ length: Math.ceil(returns.length / stride) }, (_, column) => column * stride);
  const by = (values: readonly number[], pick: (...run: number[]) => number) =>
    firsts.map((first) => pick(...values.slice(first, first + stride)));
  const x = scaleOf(0, returns.length - 1, 56, 676);
  const line = (values: readonly number[], y: Scale) => values.map((value, column) => [x(firsts[column]), y(value)]);
  const area = (kind: string, lows: readonly number[], highs: readonly number[], y: Scale) =>
    markup`<polygon class="${kind}" points="${pointsOf([...line(highs, y), ...line(lows, y).reverse()])}"/>`;
  const axis = (lowest: number, highest: number, y: Scale) =>
    ticksWithin(lowest, highest).map((tick) => {
      const shown = String(Number((inPercent ? 100 * tick : tick).toPrecision(3))) + (inPercent ? '%' : '');
      return markup`${rule('grid', 56, y(tick), 676, y(tick))}${text(50, y(tick) + 3, 'end', shown)}`;
    });

  const [losses, gains] = [by(returns, (...run) => Math.min(0, ...run)), by(returns, (...run) => Math.max(0, ...run))];
  const [worst, best] = [Math.min(...losses), Math.max(...gains)];
  const highs = by(band?.high ?? volatility, Math.max);
  const highest = 1.05 * Math.max(...highs);
  const [ofReturn, ofVolatility] = [scaleOf(worst, best, 120, 20), scaleOf(0, highest, 310, 152)];
  const averages = by(volatility, (...run) => run.reduce((sum, each) => sum + each) / run.length);
  return svg(330, 'Returns and smoothed volatility', [
    markup`<text class="name" x="0" y="11">Returns${jumps && ', with a dot on those that probably jumped'}</text>`,
    axis(worst, best, ofReturn),
    area('bars', losses, gains, ofReturn),
    jumps?.map((t) => markup`<circle class="jump" r="2.5" cx="${at(x(t))}" cy="${at(ofReturn(returns[t]))}"/>`),
    markup`<text class="name" x="0" y="143">Smoothed volatility a period${band && ', with its 95% band'}</text>`,
    axis(0, highest, ofVolatility),
    band && area('band', by(band.low, Math.min), highs, ofVolatility),
    markup`<polyline class="smoothed" points="${pointsOf(line(averages, ofVolatility))}"/>`,
    [0, 1, 2, 3, 4].map((quarter) => {
      const t = Math.round((quarter * (returns.length - 1)) / 4);
      return text(x(t), 325, quarter === 0 ? 'start' : quarter === 4 ? 'end' : 'middle', label(t));
    }),
  ]);
}
