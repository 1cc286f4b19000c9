import { Frequency } from '../ingest/frequency';
import { type Input, isRejection, type Rejection } from '../ingest/input';
import { areAlike } from '../ingest/quality/spacing-check';
import type { Observation } from '../ingest/return-series';
import { SIGNALS } from '../ingest/signals';

const LARGEST_MOVES = 3;
const RECENT_GAPS = 101;
const ROWS_SHOWN = 3;
const MOST_REASONS = 20;
const MOST_WARNINGS = 200;

export class SymbolProfile {
  returns = 0;
  lastMs = NaN;
  periodsPerYear = NaN;
  /** How many returns have had each signal. */
  readonly signals = { realised: 0, implied: 0 };
  /** Largest first. */
  readonly largest: Observation[] = [];
  private readonly frequency = new Frequency();
  private readonly gapsMs: number[] = [];

  constructor(readonly first: Observation) {}

  add(observation: Observation): void {
    const { timeMs, value } = observation;
    if (this.returns > 0) this.gapsMs[(this.returns - 1) % RECENT_GAPS] = timeMs - this.lastMs;
    this.returns++;
    for (const signal of SIGNALS) if (observation[signal] !== undefined) this.signals[signal]++;
    this.lastMs = timeMs;
    this.periodsPerYear = this.frequency.periodsPerYear(timeMs);
    const { largest } = this;
    if (Math.abs(value) <= Math.abs(largest.at(LARGEST_MOVES - 1)?.value ?? 0)) return;
    largest.push(observation);
    largest.sort((a, b) => Math.abs(b.value) - Math.abs(a.value)).splice(LARGEST_MOVES);
  }

  /** The median of the latest gaps, and whether most are of that length. Undefined after one return. */
  spacing(): { readonly gapMs: number; readonly isRegular: boolean } | undefined {
    const { gapsMs } = this;
    const gapMs = gapsMs.toSorted((a, b) => a - b).at((gapsMs.length - 1) >> 1);
    if (gapMs === undefined) return undefined;
    return { gapMs, isRegular: 2 * gapsMs.filter((each) => areAlike(each, gapMs)).length >= gapsMs.length };
  }
}

interface FileProfile {
  readonly facts: Map<string, string>;
  /** Of its first quote. */
  symbol?: string;
  hasReturns?: boolean;
  firstRejection?: Rejection;
}

/** What `inspect` learns of its files, in memory that does not grow with their rows. */
export class Inspection {
  readonly files: ReadonlyMap<string, FileProfile>;
  readonly symbols = new Map<string, SymbolProfile>();
  /** By the pattern of their reason. */
  readonly rejected = new Map<string, { count: number; readonly first: Rejection[] }>();
  readonly warnings: string[] = [];
  warningCount = 0;

  constructor(files: readonly string[]) {
    this.files = new Map(files.map((file) => [file, { facts: new Map() }]));
  }

  found(file: string, topic: string, fact: string): void {
    this.files.get(file)?.facts.set(topic, fact);
  }

  warn(message: string): void {
    if (++this.warningCount <= MOST_WARNINGS) this.warnings.push(message);
  }

  read(inputs: readonly Input[]): void {
    for (const input of inputs) {
      const file = this.fileOf(input);
      if (file && !isRejection(input)) file.symbol ??= input.symbol;
    }
  }

  add(entry: Observation | Rejection): void {
    const file = this.fileOf(entry);
    if (isRejection(entry)) {
      if (file) file.firstRejection ??= entry;
      return this.reject(entry);
    }
    if (file) file.hasReturns = true;
    let profile = this.symbols.get(entry.symbol);
    if (!profile) this.symbols.set(entry.symbol, (profile = new SymbolProfile(entry)));
    profile.add(entry);
  }

  /** The first file that adds nothing to any return. One of a symbol's daily files may hold only its first price. */
  barrenFile(): [string, FileProfile] | undefined {
    return [...this.files].find(([, { hasReturns, symbol }]) => !hasReturns && !this.symbols.has(symbol ?? ''));
  }

  private fileOf({ origin }: Input | Observation): FileProfile | undefined {
    return this.files.get(origin.file ?? '');
  }

  private reject(rejection: Rejection): void {
    const pattern = rejection.reason.replace(/"(?:[^"\\]|\\.)*"|(?<= )-?\d[\w.:+-]*/g, '');
    const key = this.rejected.has(pattern) || this.rejected.size < MOST_REASONS ? pattern : OTHER_REASONS;
    const group = this.rejected.get(key) ?? { count: 0, first: [] };
    this.rejected.set(key, group);
    if (++group.count <= ROWS_SHOWN) group.first.push(rejection);
  }
}

export const OTHER_REASONS = 'for other reasons';
