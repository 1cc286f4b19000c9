import { DAY_MS } from '../time';

export const STRAY_REASON = 'time goes backwards or leaps ahead of the rows around it, and may be mistyped';

/** A row is judged among this many of its symbol's rows on either side. */
const REACH = 8;
/** More rows than this in a wrong place are a block of the file, and are sorted. */
const LONGEST_SLIP = 3;
/** Rows are in order if all but one in this many are. Fewer rows than `REACH` are too often so by chance. */
const ROWS_FOR_A_MISFIT = 5;
/** A stray, or the seam of two pages, turns the direction twice. */
const TURNS_OF_A_FAULT = 2;

/** Follows the times of one symbol in one file: which way they run, and which of them are out of place. */
export class Course {
  /** Steps between the rows that are not strays. */
  rises = 0;
  falls = 0;
  /** Up to `REACH` accepted times, and then those of `waiting`. */
  private readonly timesMs: number[] = [];
  private readonly waiting: number[] = [];
  private direction = 0;
  private sinceTurn = Infinity;

  /** @param slackMs If it is not 0, the rows are trades, and disorder up to this is normal. */
  constructor(
    private readonly slackMs: number,
    private readonly onStray: (index: number) => void,
  ) {}

  add(timeMs: number, index: number): void {
    const { timesMs } = this;
    const step = timesMs.length > 0 ? Math.sign(timeMs - timesMs[timesMs.length - 1]) : 0;
    this.sinceTurn = step * this.direction < 0 ? 0 : this.sinceTurn + 1;
    this.direction = step || this.direction;
    timesMs.push(timeMs);
    if (this.waiting.push(index) > REACH) this.judgeNext();
  }

  end(): void {
    while (this.waiting.length > 0) this.judgeNext();
  }

  private judgeNext(): void {
    const { timesMs, waiting } = this;
    const at = timesMs.length - waiting.length;
    const index = waiting[0];
    waiting.shift();
    if (this.sinceTurn <= 2 * REACH && isStray(timesMs, at, this.slackMs)) {
      timesMs.splice(at, 1);
      return this.onStray(index);
    }
    if (at > 0 && timesMs[at] > timesMs[at - 1]) this.rises++;
    if (at > 0 && timesMs[at] < timesMs[at - 1]) this.falls++;
    if (at === REACH) timesMs.shift();
  }
}

function isStray(timesMs: readonly number[], at: number, slackMs: number): boolean {
  const turns = turnsOf(timesMs, slackMs);
  if (turns === 0 || turns > TURNS_OF_A_FAULT * LONGEST_SLIP) return false;
  return isRemote(timesMs, at, slackMs) || (slackMs === 0 && (isMisfit(timesMs, at, 1) || isMisfit(timesMs, at, -1)));
}

function turnsOf(timesMs: readonly number[], slackMs: number): number {
  let turns = 0;
  let previousMs = 0;
  for (let i = 1; i < timesMs.length; i++) {
    const stepMs = timesMs[i] - timesMs[i - 1];
    if (Math.abs(stepMs) <= slackMs) continue;
    if (stepMs * previousMs < 0) turns++;
    previousMs = stepMs;
  }
  return turns;
}

/** Far from the rows around it. This tells where order alone cannot: near the end of a file or of a page. */
function isRemote(timesMs: readonly number[], at: number, slackMs: number): boolean {
  const others = timesMs.toSpliced(at, 1);
  const company = Math.min(LONGEST_SLIP, Math.floor(others.length / 3));
  const isAloneWithin = (ms: number) =>
    others.filter((each) => Math.abs(each - timesMs[at]) <= ms).length < company + 1;
  if (!isAloneWithin(Math.max(DAY_MS / 2, slackMs)) || turnsOf(others, slackMs) > TURNS_OF_A_FAULT) return false;
  const gapsMs = others.slice(1).map((each, i) => Math.abs(each - others[i]));
  const usualMs = gapsMs.sort((a, b) => a - b)[(gapsMs.length - 1) >> 1];
  return isAloneWithin(2 * Math.max(REACH, others.length) * usualMs);
}

/** Nearly all the rows run in this direction, and more of them do without this one. Of two swapped rows, neither is. */
function isMisfit(timesMs: readonly number[], at: number, direction: number): boolean {
  const { length } = timesMs;
  if (length < REACH) return false;
  const ending = chainScores(timesMs, direction);
  const best = Math.max(...ending);
  if (best < length - Math.floor(length / ROWS_FOR_A_MISFIT)) return false;
  return ending[at] + chainScores(timesMs.toReversed(), -direction)[length - 1 - at] - 1 < best;
}

/**
 * For each time, the length of the longest chain in order that ends there. A small part is added for each step that is
 * not a repeat, so that a mistyped time loses to the row whose time it took.
 */
function chainScores(timesMs: readonly number[], direction: number): number[] {
  const scores = timesMs.map(() => 1);
  for (let i = 1; i < timesMs.length; i++) {
    for (let before = 0; before < i; before++) {
      const step = direction * (timesMs[i] - timesMs[before]);
      if (step >= 0) scores[i] = Math.max(scores[i], scores[before] + (step > 0 ? 1 + 1 / (4 * REACH) : 1));
    }
  }
  return scores;
}
