import type { PlotView } from './calibration-view';
import { type Markup, markup } from './markup';
import { at, pointsOf, rule, scaleOf, svg, text, ticksWithin } from './svg';

const [MOST_POINTS, COLOURS] = [1200, 4];

/** A few lines on one pair of axes, with their names above. */
export function plotFigure({ name, lines, label }: PlotView): Markup {
  const all = lines.flatMap(({ points }) => points);
  const [[first, last], [lowest, highest]] = [0, 1].map((axis) =>
    [Math.min, Math.max].map((pick) => all.reduce((end, point) => pick(end, point[axis]), all[0][axis])),
  );
  const [x, y] = [scaleOf(first, last, 56, 668), scaleOf(lowest, highest, 210, 42)];
  return svg(232, name, [
    markup`<text class="name" x="0" y="11">${name}</text>`,
    ticksWithin(lowest, highest).map(
      (tick) =>
        markup`${rule('grid', 56, y(tick), 668, y(tick))}${text(50, y(tick) + 3, 'end', String(Number(tick.toPrecision(6))))}`,
    ),
    lines.map(({ name: own, points }, i) => {
      const [stride, left] = [Math.ceil(points.length / MOST_POINTS), 56 + 150 * i];
      const drawn = points.flatMap(([place, value], n) => (n % stride === 0 ? [[x(place), y(value)]] : []));
      const line = (through: string) =>
        markup`<polyline class="chain-${String(i % COLOURS)}" style="stroke-width:1.4;opacity:1" points="${through}"/>`;
      return markup`${line(`${at(left)},24 ${at(left + 16)},24`)}${text(left + 20, 27, 'start', own)}${line(pointsOf(drawn))}`;
    }),
    [0, 1, 2, 3, 4].map((quarter) => {
      const place = first + (quarter * (last - first)) / 4;
      return text(x(place), 226, quarter === 0 ? 'start' : quarter === 4 ? 'end' : 'middle', label(place));
    }),
  ]);
}
