import { type Clock, zoneNamed } from '../clock-text';
import { FIRST_SHORT_YEAR } from '../date-text';
import { InputError, quoted, type Reading } from '../input';
import type { Remarks } from '../remarks';
import { parseCompact, parseStamp, type Stamp } from '../stamp';
import { DAY_MS, isInRange, localDayOf, periodMs, rulesOf, zoneFault } from '../time';
import { Zone } from '../zone';
import { cellAt, type Cells, filledCells, isGap, share } from './cells';
import { type ClockSpelling, clockSpelling, readClock } from './clock-column';
import { DATE_FORMAT_ADVICE, type DateFormat, dateFormatOf } from './date-format';
import { DayOrderEvidence, needsOrder } from './day-order';
import type { Layout } from './layout';
import {
  bareNumber,
  digitsOf,
  EPOCH_UNITS,
  epochMs,
  type EpochUnit,
  type NumericSpelling,
  numericSpelling,
  serialMs,
  unpacked,
} from './numeric-times';
import type { Cell, Row } from './table';
import { WallClocks } from './wall-clocks';

const YEAR_MS = 365 * DAY_MS;
const UNIT_NAMES = {
  'epoch-s': 'seconds',
  'epoch-ms': 'milliseconds',
  'epoch-us': 'microseconds',
  'epoch-ns': 'nanoseconds',
};

export type TimeLayout = Pick<Layout, 'body' | 'names' | 'labels' | 'time' | 'clock' | 'symbol'> & {
  /** Whether a bare date is meant as one even among times of day, as that of a split among fills is. */
  readonly mixesDates?: boolean;
};

/** Reads a table's times in the one spelling that its column has. */
export class TimeReader {
  /** Of the latest row read, as in `Quote`. */
  localDayMs: number | undefined;
  private readonly format: DateFormat;
  private readonly numeric: NumericSpelling | undefined;
  private readonly unit: EpochUnit | undefined;
  private readonly clockSpelling: ClockSpelling | undefined;
  private readonly evidence: DayOrderEvidence | undefined;
  private readonly holdsPeriods: boolean;
  private readonly zone: Zone | undefined;
  private readonly wallClocks = new WallClocks();
  /** Among times of day, a spreadsheet writes midnight as a bare date. */
  private holdsClocks = false;
  private latest: { cell: Cell; stamp: Stamp | undefined } = { cell: '', stamp: undefined };
  private latestEpochMs = NaN;

  constructor(
    private readonly layout: TimeLayout,
    reading: Reading,
    private readonly file: string,
    private readonly remarks: Remarks,
  ) {
    const { body, time, clock, labels } = layout;
    this.format = dateFormatOf(reading);
    this.zone = zoneInName(layout.names[clock ?? time]) ?? zoneInName(layout.names[time]) ?? reading.timezone;
    const cells = filledCells(body, time);
    const numbers = cells.filter((cell) => !Number.isNaN(bareNumber(cell)));
    if (2 * numbers.length > cells.length) {
      this.numeric = numericSpelling(numbers, this.format, clock !== undefined);
      if (!this.numeric) {
        throw new InputError(
          `${file}: cannot tell what times such as ${quoted(numbers[0])} in ${labels[time]} count; give --time-column, ` +
            `or --date-format with ${DATE_FORMAT_ADVICE}`,
        );
      }
    }
    const { numeric } = this;
    this.unit = EPOCH_UNITS.find((unit) => numeric && 'count' in numeric && numeric.count === unit);
    if (clock !== undefined) {
      this.clockSpelling = clockSpelling(filledCells(body, clock), this.format.hasSeconds);
      if (!this.clockSpelling)
        throw new InputError(`${file}: cannot read ${labels[clock]} as times of day; write them as HH:MM:SS`);
    }
    const texts = cells.map((cell) => this.textOf(cell));
    this.holdsPeriods = share(texts, (text) => isInRange(periodMs(text, this.format.order))) > 0.5;
    const unordered = this.holdsPeriods ? 0 : texts.filter(needsOrder).length;
    const isRule = unordered > texts.length / 2 || (unordered > 1 && unordered > texts.length / 10);
    this.evidence = isRule ? new DayOrderEvidence(file, this.format.order) : undefined;
  }

  get isOpen(): boolean {
    return this.evidence?.isOpen ?? false;
  }

  /** Every row passes through here before it is read. */
  observe(rows: readonly Row[]): void {
    const { evidence } = this;
    if (!evidence) return;
    const { time, clock = -1, symbol = -1 } = this.layout;
    for (const row of rows) {
      evidence.observe(
        this.textOf(cellAt(row, time)),
        clock < 0 ? '' : cellAt(row, clock),
        symbol < 0 ? '' : cellAt(row, symbol),
        row.row,
      );
    }
    evidence.review();
  }

  /** Settles what is still open, or refuses the table. It comes before the first `read`. */
  settle(): void {
    const { layout, file, remarks, numeric } = this;
    if (this.evidence?.isOpen) remarks.inform(`${file}: ${this.evidence.conclude()}; --date-format overrides this`);
    if (numeric && 'count' in numeric && numeric.count === 'excel' && !this.format.count) {
      remarks.inform(`${file}: ${layout.labels[layout.time]} is read as a spreadsheet's days since 1900`);
    }
    const rows = layout.body.map(({ cells = [] }) => cells);
    const stamps = rows.map((cells) => this.stampOf(cells));
    this.holdsClocks =
      !layout.mixesDates && share(stamps, (stamp) => !!stamp?.clock?.ms && stamp.clock.zone === undefined) > 0.5;
    const readable = rows.filter((cells) => !Number.isNaN(this.read(cells)));
    if (readable.length === 0) {
      throw new InputError(
        `${file} row ${layout.body[0].row}: ${this.faultOf(rows[0])}, and no other row's time can be read`,
      );
    }
    this.wallClocks.rewind();
    this.latestEpochMs = NaN;
    remarks.found('time', this.describe(stamps));
  }

  /** NaN where `faultOf` has the reason. */
  read(cells: Cells): number {
    const { time, symbol } = this.layout;
    this.localDayMs = undefined;
    if (this.unit && this.clockSpelling === undefined) {
      const timeMs = this.readEpoch(cells[time] ?? '', this.unit);
      if (!Number.isNaN(timeMs)) return timeMs;
    }
    const stamp = this.stampOf(cells);
    if (!stamp) return NaN;
    const wallMs = stamp.dayMs + (stamp.clock?.ms ?? 0);
    const rules = (!stamp.clock && this.holdsClocks ? (this.zone ?? 0) : rulesOf(stamp, this.zone)) ?? NaN;
    const timeMs =
      typeof rules === 'number'
        ? wallMs - rules
        : this.wallClocks.instantOf(wallMs, rules, symbol === undefined ? '' : cells[symbol]);
    this.localDayMs = localDayOf(stamp, timeMs);
    return isInRange(timeMs) ? timeMs : NaN;
  }

  faultOf(cells: Cells): string {
    const { time, clock } = this.layout;
    const cell = cells[time] ?? '';
    if (cell === '') return 'time is missing';
    const text = clock === undefined ? String(cell) : `${cell} ${cells[clock] ?? ''}`.trim();
    const isUnordered = !this.evidence && needsOrder(String(cell));
    const fault = isUnordered
      ? 'is spelled unlike the other dates; see --date-format'
      : zoneFault(this.stampOf(cells), this.zone);
    return `time ${quoted(text)} ${fault ?? 'is not a date or time within the years 1678 to 2261'}`;
  }

  private textOf(cell: Cell): string {
    return this.numeric && 'packed' in this.numeric ? unpacked(cell, this.numeric.packed) : String(cell);
  }

  private stampOf(cells: Cells): Stamp | undefined {
    const { time, clock } = this.layout;
    const cell = cells[time] ?? '';
    if (cell !== this.latest.cell) this.latest = { cell, stamp: this.parse(cell) };
    const { stamp } = this.latest;
    if (!stamp || clock === undefined || !this.clockSpelling) return stamp;
    const clockCell = cells[clock] ?? '';
    const ofDay = readClock(clockCell, this.clockSpelling);
    if (ofDay) return { dayMs: stamp.dayMs, clock: ofDay };
    this.checkClock(clockCell);
    return isGap(clockCell) && !this.holdsClocks ? stamp : undefined;
  }

  /** From midnight, HHMMSS without leading zeros passes for HHMM until ten in the morning by that reading. */
  private checkClock(cell: Cell): void {
    const isShort = this.clockSpelling === 'HHMM' || this.clockSpelling === 'HH';
    if (isShort && /^\d{5,6}$/.test(String(cell)) && readClock(cell, 'HHMMSS')) {
      throw new InputError(
        `${this.file}: its times of day were read as ${this.clockSpelling}, but ${quoted(cell)} has seconds; give ` +
          '--date-format with them, as in "YYYYMMDD HHmmss"',
      );
    }
  }

  private parse(cell: Cell): Stamp | undefined {
    const { numeric, unit } = this;
    if (numeric && !('packed' in numeric) && !Number.isNaN(bareNumber(cell))) {
      if ('compact' in numeric)
        return digitsOf(cell).length === numeric.compact ? parseCompact(digitsOf(cell)) : undefined;
      if (unit) return this.clockSpelling && stampAt(epochMs(cell, unit));
      return stampAt(serialMs(bareNumber(cell), numeric.count === 'excel' ? 'excel' : 'excel-1904'));
    }
    const order = this.evidence?.order ?? this.format.order;
    const text = this.textOf(cell);
    // Among days, 2024-01 is a row cut short.
    return this.holdsPeriods ? (stampAt(periodMs(text, order)) ?? parseStamp(text, order)) : parseStamp(text, order);
  }

  /** Downloads that are joined may change their unit, which shows as a leap of decades that another unit closes. */
  private readEpoch(cell: Cell, unit: EpochUnit): number {
    const { latestEpochMs } = this;
    let timeMs = epochMs(cell, unit);
    const isNearOrigin = Math.abs(timeMs) < YEAR_MS && latestEpochMs > 30 * YEAR_MS;
    if (isNearOrigin || !isInRange(timeMs)) {
      timeMs =
        EPOCH_UNITS.map((other) => epochMs(cell, other)).find((each) => Math.abs(each - latestEpochMs) < YEAR_MS / 4) ??
        NaN;
    }
    if (!isInRange(timeMs)) return NaN;
    return (this.latestEpochMs = timeMs);
  }

  private describe(stamps: readonly (Stamp | undefined)[]): string {
    const { layout, numeric, evidence } = this;
    const { labels, time, clock, body } = layout;
    const facts = [clock === undefined ? labels[time] : `${labels[time]} with ${labels[clock]}`];
    if (this.unit) facts.push(`${UNIT_NAMES[this.unit]} since 1970`);
    else if (numeric && 'count' in numeric) facts.push("a spreadsheet's day count");
    if (evidence) facts.push(evidence.order.replace('-', ' '));
    const first = this.textOf(cellAt(body[0], time));
    if (!this.unit && !(numeric && 'count' in numeric) && !/\d{4}/.test(first)) {
      facts.push(`years from ${FIRST_SHORT_YEAR} to ${FIRST_SHORT_YEAR + 99}`);
    }
    if (this.holdsPeriods || (numeric && 'compact' in numeric && numeric.compact < 8))
      facts.push('periods, each dated by its first day');
    if (stamps.some((stamp) => stamp?.clock && stamp.clock.zone === undefined))
      facts.push(`in ${String(this.zone ?? 'UTC')}`);
    return facts.join(', ');
  }
}

function stampAt(wallMs: number): Stamp | undefined {
  if (Number.isNaN(wallMs)) return undefined;
  const dayMs = Math.floor(wallMs / DAY_MS) * DAY_MS;
  const clock: Clock | undefined = wallMs > dayMs ? { ms: wallMs - dayMs, zone: undefined } : undefined;
  return { dayMs, clock };
}

/** As in "Time (UTC)" or "Gmt time". It outranks --timezone, as an offset in the cells does. */
function zoneInName(name: string): Zone | undefined {
  const bracketed = /[([]([^()[\]]{2,40})[)\]]/.exec(name)?.[1] ?? '';
  const named = zoneNamed(bracketed);
  if (named instanceof Zone) return named;
  // In a header these stand for the region, with its summer time.
  if (/^(CET|EET|WET|(UTC|GMT)[-+].*)$/.test(bracketed)) return Zone.named(bracketed);
  return /(?<![a-z])(utc|gmt)(?![a-z+-])/i.test(name) ? Zone.UTC : undefined;
}
