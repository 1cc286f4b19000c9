import type { Subject } from '../../risk/alerts/alarm';
import type { MonitorRecord } from '../records';
import type { Point } from './points';

/** Beyond this all are forgotten, which costs only some deletes that were not needed. */
const MOST_SERIES = 2 ** 17;

/** The points of a measurement that have these tags and this time. */
export interface Deletion extends Pick<Point, 'measurement' | 'tags' | 'timeMs'> {
  /** The lines to write instead, if they cannot be deleted. */
  readonly marks: string[];
}

/** The latest stretch of a series in which every point was written from here, and in one form. */
interface Run extends Subject {
  readonly form: string;
  readonly fromMs: number;
  toMs: number;
}

/**
 * Works out what a batch of records does to the stored points. A rewritten point must be deleted first if it may hold a
 * field that is now null. Deletes are slow, so the forms that were written are remembered, and most rewrites need none.
 */
export class PointChanges {
  private readonly runs = new Map<string, Run>();

  constructor(private readonly pointsOf: (record: MonitorRecord) => Point[]) {}

  /** The deletions come first. The points can then be written in any order, with the result of taking the records in turn. */
  of(records: readonly MonitorRecord[]): { deletions: Deletion[]; points: Point[] } {
    if (!records.some(changesPoints)) {
      const points = records.flatMap((record) => this.pointsOf(record));
      for (const point of points) this.note(point);
      return { deletions: [], points };
    }
    const latest = new Map<string, Point>();
    const toDelete = new Set<string>();
    for (const record of records) {
      for (const point of this.pointsOf(record)) {
        const key = `${point.series} ${point.timeMs}`;
        if (point.isWithdrawn || this.mayLeaveFields(record, point)) toDelete.add(key);
        if (!point.isWithdrawn) this.note(point);
        latest.set(key, point);
      }
    }
    const all = [...latest.values()];
    const doomed = [...toDelete].flatMap((key) => latest.get(key) ?? []);
    return { deletions: gathered(doomed, all), points: all.filter(({ isWithdrawn }) => !isWithdrawn) };
  }

  forget(isGone: (subject: Subject) => boolean): void {
    for (const [series, run] of this.runs) if (isGone(run)) this.runs.delete(series);
  }

  private mayLeaveFields(record: MonitorRecord, { series, timeMs, form }: Point): boolean {
    if (form === '' || !changesPoints(record)) return false;
    const run = this.runs.get(series);
    if (!run) return true;
    if (timeMs > run.toMs) return 'revised' in record;
    return timeMs < run.fromMs || form !== run.form;
  }

  private note({ series, tags, timeMs, form }: Point): void {
    const run = this.runs.get(series);
    if (run?.form === form && timeMs >= run.fromMs) {
      run.toMs = Math.max(run.toMs, timeMs);
      return;
    }
    if (!run && this.runs.size >= MOST_SERIES) this.runs.clear();
    this.runs.set(series, {
      symbol: tags.symbol ?? null,
      portfolio: tags.portfolio ?? null,
      form,
      fromMs: timeMs,
      toMs: timeMs,
    });
  }
}

/** A revaluation replaces an earlier one of the same time without saying so. */
function changesPoints(record: MonitorRecord): boolean {
  return record.type === 'withdrawn' || record.type === 'revaluation' || 'revised' in record || 'withdrawn' in record;
}

/**
 * Several positions or children of one period go in one deletion, if the batch has that period's portfolio record, and so
 * writes all that should remain.
 */
function gathered(doomed: readonly Point[], all: readonly Point[]): Deletion[] {
  const periodOf = ({ tags, timeMs }: Point) => `${timeMs} ${tags.portfolio}`;
  const whole = new Set(all.filter(({ measurement }) => measurement === 'portfolio').map(periodOf));
  const deletions = new Map<string, Deletion>();
  for (const point of doomed) {
    const { measurement, tags, series, timeMs } = point;
    const isPart = (measurement === 'position' || measurement === 'child') && whole.has(periodOf(point));
    const key = isPart ? `${measurement} ${periodOf(point)}` : `${series} ${timeMs}`;
    const marks = deletions.get(key)?.marks;
    const deletion = { measurement, tags: marks ? { portfolio: tags.portfolio } : tags, timeMs, marks: marks ?? [] };
    if (point.isWithdrawn) deletion.marks.push(point.line);
    deletions.set(key, deletion);
  }
  return [...deletions.values()];
}
