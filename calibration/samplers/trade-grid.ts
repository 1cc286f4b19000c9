import type { Seen } from '../../filter/model';
import { isOutage, type Process } from '../../filter/models/ticks';
import { LOG_ROOT_TWO_PI } from '../../numerics/normal';

const [COUNT, SPACING] = [36, 0.25];
const NODES = new Float64Array(COUNT).map((_, i) => SPACING * (i - (COUNT - 1) / 2));
const BELL = NODES.map((node) => (SPACING * Math.exp(-0.5 * node * node)) / Math.sqrt(2 * Math.PI));
/** The chance of a step up, and of one down, in one stride. */
const [UP, DOWN] = [1, -1].map((side) =>
  NODES.map((node, i) => (i + side < 0 || i + side >= COUNT ? 0 : (1 - (side * SPACING * node) / 2) / 3)),
);
/** A longer silence is crossed by powers of a stride's matrix. */
const FEW_STRIDES = 8;
const TINY = 1e-300;

/** Takes the chances through a share of a stride without a trade. `silences` is the chance of that over half of it. */
function wait(chances: Float64Array, share: number, silences: Float64Array): void {
  for (let i = 0; i < COUNT; i++) chances[i] *= silences[i];
  for (let i = 0, below = 0; i < COUNT; i++) {
    const above = i + 1 < COUNT ? chances[i + 1] * DOWN[i + 1] : 0;
    const flow = below + above - chances[i] * (UP[i] + DOWN[i]);
    below = chances[i] * UP[i];
    chances[i] = (chances[i] + share * flow) * silences[i];
  }
}

/** For each node in turn, the chances after a silence from there. They are over exp(logScale). */
interface Leap {
  readonly rows: readonly Float64Array[];
  readonly logScale: number;
}

function after(chances: Float64Array, { rows }: Leap): Float64Array {
  const next = new Float64Array(COUNT);
  for (let i = 0; i < COUNT; i++) {
    const row = rows[i];
    for (let j = 0; j < COUNT; j++) next[j] += chances[i] * row[j];
  }
  return next;
}

function doubled(leap: Leap): Leap {
  const rows = leap.rows.map((row) => after(row, leap));
  const largest = Math.max(...rows.map((row) => Math.max(...row)), TINY);
  return {
    rows: rows.map((row) => row.map((each) => each / largest)),
    logScale: 2 * leap.logScale + Math.log(largest),
  };
}

/** Returns the log of their sum. */
function normalised(chances: Float64Array): number {
  let total = 0;
  for (let i = 0; i < COUNT; i++) total += chances[i];
  if (total > TINY) for (let i = 0, factor = 1 / total; i < COUNT; i++) chances[i] *= factor;
  else chances.set(BELL);
  return Math.log(Math.max(total, TINY));
}

/** The likelihood of trades, with the hidden process as a walk on a grid. It is smooth in the parameters. */
export function tradeLikelihood(process: Process, periods: readonly Seen[]): number {
  const { jumpRate, jumpSd } = process;
  const stride = (SPACING * SPACING) / (3 * process.kappa);
  const intensities = NODES.map((node) => process.intensity(node));
  const marks = Array.from(NODES, (node) => process.mark(node));
  const [whole, part] = [intensities.map((each) => Math.exp((-each * stride) / 2)), new Float64Array(COUNT)];
  const chances = BELL.slice();
  const rows = Array.from(NODES, (_, i) => {
    const row = NODES.map((_, j) => Number(i === j));
    wait(row, 1, whole);
    return row;
  });
  const leaps: Leap[] = [{ rows, logScale: 0 }];

  let sum = 0;
  for (const { value, seconds } of periods) {
    const isLost = isOutage(process, seconds);
    if (isLost) chances.set(BELL);
    else {
      const strides = Math.floor(seconds / stride);
      for (let step = 0; step < strides % FEW_STRIDES; step++) wait(chances, 1, whole);
      for (let power = 0, left = strides - (strides % FEW_STRIDES); left > 0; power++, left = Math.floor(left / 2)) {
        leaps[power] ??= doubled(leaps[power - 1]);
        if (left % 2 === 0) continue;
        chances.set(after(chances, leaps[power]));
        sum += leaps[power].logScale + normalised(chances);
      }
      const rest = seconds - strides * stride;
      for (let i = 0; i < COUNT; i++) part[i] = Math.exp((-intensities[i] * rest) / 2);
      wait(chances, rest / stride, part);
    }
    for (let i = 0; i < COUNT; i++) {
      const { mean, sd } = marks[i];
      const [square, wide] = [(value - mean) ** 2, sd * sd + jumpSd * jumpSd];
      const jump = jumpRate > 0 ? (jumpRate * Math.exp((-0.5 * square) / wide)) / Math.sqrt(wide) : 0;
      const size = value === 0 ? 1 : jump + ((1 - jumpRate) * Math.exp((-0.5 * square) / (sd * sd))) / sd;
      chances[i] *= size * (isLost ? 1 : intensities[i]);
    }
    sum += normalised(chances) - (value === 0 ? 0 : LOG_ROOT_TWO_PI);
  }
  return sum;
}
