import type { CurveView } from './calibration-view';
import { type Markup, markup } from './markup';
import { pointsOf, rule, scaleOf, svg, text, ticksWithin } from './svg';

const shown = (tick: number) => String(Number(tick.toPrecision(3)));

/** A curve with its band, and the fitted model's as a dashed line. */
export function curveFigure({ name, points }: CurveView): Markup {
  const values = points.flatMap(({ low, high, model }) => [low, high, model]);
  const [lowest, highest] = [Math.min(0, ...values), Math.max(0, ...values)];
  const [first, last] = [points[0].level, points[points.length - 1].level];
  const [x, y] = [scaleOf(first, last, 56, 668), scaleOf(lowest, highest, 190, 22)];
  const line = (key: 'low' | 'high' | 'mean' | 'model') => points.map((point) => [x(point.level), y(point[key])]);
  return svg(212, name, [
    markup`<text class="name" x="0" y="11">${name}</text>`,
    ticksWithin(lowest, highest).map(
      (tick) => markup`${rule('grid', 56, y(tick), 668, y(tick))}${text(50, y(tick) + 3, 'end', shown(tick))}`,
    ),
    markup`<polygon class="band" points="${pointsOf([...line('high'), ...line('low').reverse()])}"/>`,
    markup`<polyline class="smoothed" points="${pointsOf(line('mean'))}"/>`,
    markup`<polyline class="chain-1" stroke-dasharray="5 3" style="stroke-width:2;opacity:1" points="${pointsOf(line('model'))}"/>`,
    ticksWithin(first, last).map((tick) => text(x(tick), 206, 'middle', shown(tick))),
  ]);
}
