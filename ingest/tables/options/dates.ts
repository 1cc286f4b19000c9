import type { Reading } from '../../input';
import type { Remarks } from '../../remarks';
import { parseStamp } from '../../stamp';
import { needsOrder } from '../day-order';
import type { Cell } from '../table';
import { TimeReader } from '../time-reader';

const OFFSET = /(?<=\d:\d\d(?:\.\d+)?) ?[-+]\d\d:?\d\d$/;
const FORMATS = { 'day-first': 'DD/MM/YYYY', 'month-first': 'MM/DD/YYYY' } as const;

/** The distinct cells of a column of dates. A chain repeats a few in no order, so they are read once all are known. */
export class DateColumn {
  private readonly places = new Map<Cell, number>();
  private readonly rows: { readonly row: number; readonly cells: readonly [Cell] }[] = [];

  constructor(private readonly label: string) {}

  /** Where the cell's time will be in the result of `read`. */
  placeOf(cell: Cell, row: number): number {
    let place = this.places.get(cell);
    if (place === undefined) {
      // An evening's quote is of the day that is written, even if UTC has begun the next.
      place = this.rows.push({ row, cells: [typeof cell === 'string' ? cell.replace(OFFSET, '') : cell] }) - 1;
      this.places.set(cell, place);
    }
    return place;
  }

  /** The order of day and month, if only one fits both columns. Either alone may leave it open. */
  formatWith(other: DateColumn): string | undefined {
    const texts = [...this.rows, ...other.rows].map(({ cells }) => String(cells[0])).filter(needsOrder);
    const fitting = (['day-first', 'month-first'] as const).filter((order) =>
      texts.every((text) => parseStamp(text, order)),
    );
    return fitting.length === 1 && texts.every((text) => /\d{4}|\//.test(text)) ? FORMATS[fitting[0]] : undefined;
  }

  /** Times as they are written, or why there is none. */
  read(dateFormat: Reading['dateFormat'], file: string, remarks: Remarks): (number | string)[] {
    const layout = { body: this.rows, names: [''], labels: [this.label], time: 0, clock: undefined, symbol: undefined };
    const times = new TimeReader(layout, { dateFormat }, file, remarks);
    times.observe(this.rows);
    times.settle();
    return this.rows.map(({ cells }) => {
      const timeMs = times.read(cells);
      return Number.isNaN(timeMs) ? `in ${this.label}, ${times.faultOf(cells)}` : timeMs;
    });
  }
}
