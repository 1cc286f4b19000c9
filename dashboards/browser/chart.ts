import uPlot from 'uplot';
import 'uplot/dist/uPlot.min.css';
import './chart.css';
import { element } from './dom';
import { FIGURE, type Format, orDash, shortTime, TICK, type Unit } from './format';
import { timeTicks } from './time-ticks';

export type Values = (number | null)[];

export interface Line {
  readonly label: string;
  /** The name of a CSS variable, so that a chart follows the theme. */
  readonly colour: string;
  /** Two `edge`s in a row enclose a band. A `guide` is a threshold. */
  readonly style: 'line' | 'dashed' | 'bars' | 'points' | 'edge' | 'guide';
  /** For the legend, if that differs from the unit's. */
  readonly format?: Format;
}

export interface ChartSpec {
  readonly title: string;
  readonly height: number;
  readonly unit: Unit;
  readonly lines: readonly Line[];
  /** The top of the scale, if it is fixed. The scale always includes zero. */
  readonly top?: number;
  /** Charts of one group share their cursor. */
  readonly group: string;
  /** Takes the places of a stretch that was dragged over, or nothing for a double click. */
  readonly onZoom?: (range?: readonly [number, number]) => void;
}

const AXIS_FONT = '11px system-ui, Arial, sans-serif';
const AXIS_WIDTH = 54;
/** uPlot's, between an axis and its labels. */
const AXIS_GAP = 5;
const TICK_WIDTH = 90;

/** Series over periods, with a legend that shows the values under the cursor, or else the last. */
export class Chart {
  readonly root: HTMLElement;
  private readonly plot: uPlot;
  private readonly resizing: ResizeObserver;
  private timesMs: readonly number[] = [];
  private ticks = new Map<number, string>();

  constructor(
    parent: HTMLElement,
    private readonly spec: ChartSpec,
  ) {
    const holder = element('div');
    this.root = parent.appendChild(
      element('figure', { class: 'chart' }, element('figcaption', {}, spec.title), holder),
    );
    this.plot = new uPlot(this.options(holder.clientWidth), [[], ...spec.lines.map(() => [])], holder);
    holder.querySelectorAll<HTMLElement>('.u-series').forEach((row, i) => {
      if (i > 0) row.style.setProperty('--key', `var(--${spec.lines[i - 1].colour})`);
    });
    this.plot.ctx.canvas.setAttribute('role', 'img');
    this.plot.ctx.canvas.setAttribute('aria-label', spec.title);
    this.plot.over.addEventListener('dblclick', () => spec.onZoom?.());
    this.resizing = new ResizeObserver(() => this.plot.setSize({ width: holder.clientWidth, height: spec.height }));
    this.resizing.observe(holder);
  }

  /** `values` has one list for each line. */
  show(timesMs: readonly number[], values: readonly Values[]): void {
    this.timesMs = timesMs;
    this.plot.setData([timesMs.map((_, i) => i), ...values]);
    // A window that moves on keeps its scale, and uPlot would keep the old dates under it.
    this.plot.redraw(false, true);
  }

  remove(): void {
    this.resizing.disconnect();
    this.plot.destroy();
    this.root.remove();
  }

  private options(width: number): uPlot.Options {
    const { height, unit, lines, top, group, onZoom } = this.spec;
    const axis = { stroke: colour('muted'), font: AXIS_FONT, ticks: { show: false } };
    const grid = { stroke: colour('grid'), width: 1 };
    const edge = lines.findIndex(({ style }) => style === 'edge');
    return {
      width,
      height,
      legend: { markers: { width: 0, fill: () => 'var(--key)' } },
      padding: [8, 26, 0, 0],
      scales: {
        x: { time: false, range: (_, __, last) => [-0.6, Math.max(last, 1) + 0.6] },
        y: { range: (_, low, high) => (top === undefined ? withMargin(low, high) : [0, top]) },
      },
      axes: [
        {
          ...axis,
          grid,
          size: 24,
          gap: 4,
          splits: (plot) => [...(this.ticks = timeTicks(this.timesMs, (plot.width - AXIS_WIDTH) / TICK_WIDTH)).keys()],
          values: (_, places) => places.map((place) => this.ticks.get(place) ?? ''),
        },
        { ...axis, grid, size: axisWidth, space: 28, values: (_, values) => values.map(TICK[unit]) },
      ],
      series: [
        { label: 'UTC', value: (_, __, ___, place) => orDash(this.timesMs.at(place ?? -1), shortTime) },
        ...lines.map((line) => seriesOf(line, line.format ?? FIGURE[unit])),
      ],
      bands: edge < 0 ? [] : [{ series: [edge + 2, edge + 1], fill: colour(lines[edge].colour) }],
      cursor: {
        y: false,
        points: { show: false },
        sync: { key: group, filters: { pub: (type) => type === 'mousemove' || type === 'mouseleave' } },
        drag: { x: onZoom !== undefined, setScale: false, dist: 4 },
      },
      hooks: {
        setSelect: [
          (plot) => {
            const { left, width: dragged } = plot.select;
            plot.setSelect({ left: 0, width: 0, top: 0, height: 0 }, false);
            if (dragged > 0) onZoom?.([plot.posToIdx(left), plot.posToIdx(left + dragged)]);
          },
        ],
      },
    };
  }
}

function colour(name: string): () => string {
  return () => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
}

const ruler = element('canvas').getContext('2d');

/** The same for all charts, so that they line up, unless that would cut the minus sign off a label. */
function axisWidth(_: uPlot, labels: string[] | null): number {
  if (!ruler || !labels) return AXIS_WIDTH;
  ruler.font = AXIS_FONT;
  return Math.max(AXIS_WIDTH, ...labels.map((label) => Math.ceil(ruler.measureText(label).width) + AXIS_GAP));
}

function withMargin(low: number | null, high: number | null): uPlot.Range.MinMax {
  const [bottom, top] = [Math.min(low ?? 0, 0), Math.max(high ?? 0, 0)];
  const margin = 0.06 * (top - bottom);
  return margin > 0 ? [bottom < 0 ? bottom - margin : 0, top + margin] : [0, 1];
}

function seriesOf({ label, colour: name, style }: Line, format: Format): uPlot.Series {
  const paint = colour(name);
  const styles: Record<Line['style'], uPlot.Series> = {
    line: { width: 1.5 },
    dashed: { width: 1, dash: [4, 3] },
    guide: { width: 1, dash: [2, 3] },
    edge: { width: 0 },
    bars: { width: 0, fill: paint, paths: barsFromZero },
    points: { paths: () => null, points: { show: true, size: 7, width: 0, fill: paint } },
  };
  return {
    label,
    class: style,
    stroke: paint,
    points: { show: false },
    value: (plot, _, series, place: number | null) =>
      orDash(plot.data[series][place ?? plot.data[0].length - 1], format),
    ...styles[style],
  };
}

/** Every bar is at least a pixel wide, so a crash shows however many periods share its pixel. */
const barsFromZero: uPlot.Series.PathBuilder = (plot, series, first, last) => {
  const fill = new Path2D();
  const zero = plot.valToPos(0, 'y', true);
  const width = Math.min(Math.max(Math.floor((0.7 * plot.bbox.width) / plot.data[0].length), 1), 12 * uPlot.pxRatio);
  for (let place = first; place <= last; place++) {
    const value = plot.data[series][place];
    if (!value) continue;
    const end = plot.valToPos(value, 'y', true);
    fill.rect(
      Math.round(plot.valToPos(place, 'x', true) - width / 2),
      Math.min(zero, end),
      width,
      Math.abs(end - zero),
    );
  }
  return { fill };
};
