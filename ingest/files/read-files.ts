import { createReadStream, existsSync, fstatSync, statSync } from 'node:fs';
import { basename, parse, resolve } from 'node:path';
import type { Readable } from 'node:stream';
import { getSystemErrorMap } from 'node:util';
import { type Input, InputError, isRejection, type Quote, quoted, type Reading } from '../input';
import type { Remarks } from '../remarks';
import { impliedNames, NO_SIGNAL } from '../signals';
import { DAY_MS } from '../time';
import { type Contents, CoveredRows } from './covered-rows';
import { Adjustments } from './adjustments';
import type { SavedPrice } from './implied-actions';
import { ImpliedJoin } from './implied/join';
import { withoutLeaps } from './leaps';
import { mergeByTime } from './merge';
import { readInputs } from './open';
import { type Order, TimeOrder } from './order';
import { inWholeTimes, Overlaps } from './overlaps';
import { MOST_SYMBOLS } from './packing';
import { Pipe } from './pipe';
import { needsSorting } from './pipe-order';

export const STANDARD_INPUT = '-';
const COMPRESSED = /(\.(csv|tsv|txt|dat|json|jsonl|ndjson|xlsx|parquet))?\.(gz|gzip|zip)$/i;
const DATA_FILE = /\.(csv|tsv|txt|dat|json|jsonl|ndjson|xlsx|parquet|gz|gzip|zip)$/i;
/** With shorter bars too, trades may be this much out of order. */
const LEAST_SLACK_MS = 60_000;
const MOST_ORDER_NOTES = 5;

export interface FileLog extends Omit<Remarks, 'found'> {
  readonly found?: (file: string, topic: string, fact: string) => void;
}

/** Files and pipes, merged into one stream that runs oldest first. Rows that name no symbol take their file's name. */
export class Files {
  private readonly paths: readonly string[];
  private readonly pipes: ReadonlySet<string>;
  private readonly namesakes = new Map<string, number>();
  private readonly order: TimeOrder;
  private readonly streams = new Set<Readable>();
  private readonly startingAsJson = new Set<string>();
  /** By symbol, the files in which it has such a time. */
  private readonly timedWithinDays = new Map<string, Set<string | undefined>>();
  private readonly adjustments: Adjustments;
  private readonly join: ImpliedJoin | undefined;
  private hasRealised = false;
  private isResumed = false;
  private sorted = 0;

  /**
   * Checks every path at once, so that a mistyped one stops the run before any output.
   * @param barMs The length of the bars to be built. Given, the rows are trades, which may share a time.
   */
  constructor(
    paths: readonly string[],
    private readonly reading: Reading,
    private readonly log: FileLog,
    private readonly barMs?: number,
  ) {
    if (paths.indexOf(STANDARD_INPUT) !== paths.lastIndexOf(STANDARD_INPUT)) {
      throw new InputError('standard input can be read only once; give - once');
    }
    this.paths = [...new Set(paths)];
    this.pipes = new Set(this.paths.filter((path) => !isRegular(path)));
    for (const stem of this.paths.map(stemOf)) this.namesakes.set(stem, (this.namesakes.get(stem) ?? 0) + 1);
    this.adjustments = new Adjustments(log);
    const isDaily = ({ symbol, origin }: Quote) => !this.timedWithinDays.get(symbol)?.has(origin.file);
    const joins = impliedNames(reading).length > 0 || reading.impliedLag !== undefined;
    this.join = joins ? new ImpliedJoin(reading, isDaily, log) : undefined;
    this.order = new TimeOrder(barMs === undefined ? 0 : Math.max(barMs, LEAST_SLACK_MS));
  }

  /** How much of the input has been given out. Undefined where a pipe is among the files. */
  share(): number | undefined {
    return this.pipes.size > 0 ? undefined : this.order.share;
  }

  /** Whether every quote of a symbol that has been read has a date alone. Files are read whole before the first is given. */
  isDatedByDay(symbol: string): boolean {
    return !this.timedWithinDays.has(symbol);
  }

  /** Says that the files go on from saved state, with each symbol's latest prices there. */
  resume(saved: Map<string, readonly SavedPrice[]>): void {
    this.isResumed = true;
    this.join?.resume(saved);
    this.adjustments.resume(saved);
  }

  /**
   * It can be called once.
   * @param traded As in `Reading`.
   * @param calendarOf Given if bars may follow daily history.
   */
  async *inputs(traded?: ReadonlySet<string>, calendarOf?: Contents['calendarOf']): AsyncGenerator<Input[]> {
    try {
      const { join } = this;
      if (join) for (const name of join.names.filter((each) => namesFile(each))) await this.loadSource(join, name);
      const streaming: AsyncGenerator<Input[]>[] = [];
      for (const path of this.paths) {
        const stream = await this.open(path, traded);
        if (stream) streaming.push(stream);
      }
      // A pipe may yet bring a signal, and the few rows that go on from saved state may well lack it.
      const [unmet] = streaming.length > 0 || this.isResumed ? [] : this.unmetSignals();
      if (unmet) throw new InputError(unmet);
      const overlaps = this.paths.length > 1 ? new Overlaps(this.barMs !== undefined, this.log) : undefined;
      const sorted = overlaps ? inWholeTimes(this.order.inputs()) : this.order.inputs();
      const merged = streaming.length > 0 ? mergeByTime([sorted, ...streaming]) : sorted;
      const hasBars = (symbol: string, file?: string) => {
        const files = this.timedWithinDays.get(symbol);
        return files !== undefined && (file === undefined || files.has(file));
      };
      const rows = calendarOf && new CoveredRows({ hasBars, calendarOf });
      const resolved = (inputs: Input[]) => this.adjustments.resolve(overlaps?.resolve(inputs) ?? inputs);
      // A source that is a symbol may come last among the quotes of its time.
      for await (const given of join?.names.length ? inWholeTimes(merged) : merged) {
        const inputs = join?.resolve(given) ?? given;
        yield resolved(rows?.resolve(inputs) ?? inputs);
      }
      if (rows) yield resolved(rows.end());
      if (rows?.count)
        this.log.inform(`left out ${rows.count.toLocaleString('en-US')} daily rows whose dates have bars`);
      overlaps?.end();
      join?.end();
      for (const fault of this.unmetSignals()) this.log.warn(fault);
    } finally {
      this.order.close();
      // A reader that is waiting on a live pipe cannot be told to return.
      for (const stream of this.streams) stream.destroy();
    }
  }

  /** Returns the inputs of a pipe that streams. Anything else is read to its end, into `order`. */
  private async open(path: string, traded: Reading['traded']): Promise<AsyncGenerator<Input[]> | undefined> {
    const { warn, inform } = this.log;
    const file = nameOf(path);
    const found = (topic: string, fact: string) => this.log.found?.(file, topic, fact);
    const isPipe = this.pipes.has(path);
    const source = { file, chunks: this.chunksOf(path), path: isPipe || path === STANDARD_INPUT ? undefined : path };
    const { symbol } = this.reading;
    const reading = {
      ...this.reading,
      traded,
      symbol: symbol ?? this.symbolOf(path),
      symbolIsChosen: symbol !== undefined,
    };
    const batches = this.surveyed(readInputs(source, reading, { warn, inform, found }));
    const pipe = isPipe ? new Pipe(batches) : undefined;
    if (pipe && !(await needsSorting(pipe, () => this.startingAsJson.has(path)))) {
      found('order', 'oldest first');
      return withoutLeaps(pipe, () => {
        found('order', 'oldest first at the start only; not sorted');
        warn(`${file} began oldest first and is read as it comes, but it goes back in time; a file would be sorted`);
      });
    }
    await this.order.add(file, pipe?.rest() ?? batches, (order) => {
      found('order', order);
      this.announce(file, order);
    });
    // The reader may have left it open.
    await source.chunks.return(undefined);
    return undefined;
  }

  private async *surveyed(batches: AsyncIterable<Input[]>): AsyncGenerator<Input[]> {
    for await (const inputs of batches) {
      for (const input of inputs) {
        if (isRejection(input)) continue;
        this.adjustments.survey(input);
        this.join?.survey(input);
        this.hasRealised ||= input.realised !== undefined;
        if (input.timeMs % DAY_MS === 0 || this.timedWithinDays.get(input.symbol)?.add(input.origin.file)) continue;
        if (this.timedWithinDays.size < MOST_SYMBOLS)
          this.timedWithinDays.set(input.symbol, new Set([input.origin.file]));
      }
      yield inputs;
    }
  }

  /** Its values are levels, whatever they are called, and its columns are its own. */
  private async loadSource(join: ImpliedJoin, path: string): Promise<void> {
    const { timezone, dateFormat, decimalMark, encoding, maxMessageBytes, maxNesting, maxSymbolLength } = this.reading;
    const shared = { timezone, dateFormat, decimalMark, encoding, maxMessageBytes, maxNesting, maxSymbolLength };
    const facts = new Map<string, string>();
    const log: FileLog = { ...this.log, found: (_, topic, fact) => facts.set(topic, fact) };
    const file = new Files([path], { ...shared, values: 'levels', realised: NO_SIGNAL }, log);
    const isBeside = await join.load(path, file.inputs());
    // The prices beside an empty column are no volatility.
    if (facts.has('implied') && !isBeside) throw new InputError(`found no implied volatility in ${path}`);
    const column = facts.get('implied') ?? facts.get('values')?.replace(/, as .*/, '') ?? 'its messages';
    this.log.inform(`${path}: taking implied volatility from ${column}`);
  }

  /** What is wrong with each source that the user has named, and that has given no value. */
  private unmetSignals(): string[] {
    const { realised = NO_SIGNAL } = this.reading;
    const fault = `found no realised variance under ${quoted(realised)}: it names no column or field with values`;
    return [...(realised === NO_SIGNAL || this.hasRealised ? [] : [fault]), ...(this.join?.unmet() ?? [])];
  }

  private announce(file: string, order: Order): void {
    if (order === 'oldest first') return;
    if (++this.sorted <= MOST_ORDER_NOTES) this.log.inform(`${file} is ${order}, and was sorted oldest first`);
    if (this.sorted === MOST_ORDER_NOTES + 1) this.log.inform('more files were sorted; tailwatch inspect lists them');
  }

  /** Files of one name in different folders may be different instruments, so those go by their whole paths. */
  private symbolOf(path: string): string {
    if (path === STANDARD_INPUT) return 'stdin';
    return this.namesakes.get(stemOf(path)) === 1 ? stemOf(path) : path.replaceAll('\\', '/');
  }

  private async *chunksOf(path: string): AsyncGenerator<Buffer> {
    const stream = path === STANDARD_INPUT ? process.stdin : createReadStream(path);
    this.streams.add(stream);
    let isFirst = true;
    try {
      for await (const chunk of stream as AsyncIterable<Buffer>) {
        if (isFirst && /^\s*[{[]/.test(chunk.toString('utf8', 0, 100))) this.startingAsJson.add(path);
        isFirst = false;
        yield chunk;
      }
    } catch (error) {
      throw unreadable(path, error);
    } finally {
      this.streams.delete(stream);
    }
  }
}

/** A path as messages and origins give it. */
export function nameOf(path: string): string {
  return path === STANDARD_INPUT ? 'standard input' : path;
}

export function unreadable(path: string, error: unknown): InputError {
  const { errno, message } = error as NodeJS.ErrnoException;
  return new InputError(`cannot read ${path}: ${getSystemErrorMap().get(errno ?? 0)?.[1] ?? message}`);
}

/** A bare name is of a column or a symbol, whatever the folder holds. */
export function namesFile(name: string, folder = '.'): boolean {
  return DATA_FILE.test(name) || (/[./\\]/.test(name) && existsSync(resolve(folder, name)));
}

function stemOf(path: string): string {
  return COMPRESSED.test(path) ? basename(path).replace(COMPRESSED, '') : parse(path).name;
}

export function isRegular(path: string): boolean {
  let stats;
  try {
    stats = path === STANDARD_INPUT ? fstatSync(0) : statSync(path);
  } catch (error) {
    throw unreadable(nameOf(path), error);
  }
  if (stats.isDirectory()) throw new InputError(`cannot read ${nameOf(path)}: it is a folder`);
  return stats.isFile();
}
