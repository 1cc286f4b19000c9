// Plain SVG, so that a page needs no script.
import { type Markup, markup } from './markup';

export type Scale = (value: number) => number;

export function scaleOf(lowest: number, highest: number, from: number, to: number): Scale {
  return (value) =>
    from + ((to - from) * (Math.min(Math.max(value, lowest), highest) - lowest)) / (highest - lowest || 1);
}

export const at = (coordinate: number) => coordinate.toFixed(1);
export const pointsOf = (points: readonly (readonly number[])[]) =>
  points.map((point) => point.map(at).join()).join(' ');

export const text = (x: number, y: number, anchor: string, content: string) =>
  markup`<text x="${at(x)}" y="${at(y)}" text-anchor="${anchor}">${content}</text>`;

export const rule = (kind: string, x1: number, y1: number, x2: number, y2: number) =>
  markup`<line class="${kind}" x1="${at(x1)}" y1="${at(y1)}" x2="${at(x2)}" y2="${at(y2)}"/>`;

export const svg = (height: number, label: string, content: readonly (Markup | readonly Markup[] | undefined)[]) =>
  markup`<svg class="figure" viewBox="0 0 680 ${String(height)}" role="img" aria-label="${label}">${content}</svg>`;

export function ticksWithin(lowest: number, highest: number): number[] {
  const decade = 10 ** Math.floor(Math.log10((highest - lowest) / 5));
  const step = decade * ([1, 2, 5].find((each) => (highest - lowest) / (each * decade) <= 5) ?? 10);
  const first = Math.ceil(lowest / step);
  return Array.from({ length: Math.floor(highest / step) - first + 1 }, (_, i) => (first + i) * step);
}
