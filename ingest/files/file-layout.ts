import { Course } from './strays';

/** How the rows of one file are ordered, learned as they are read. Symbols are numbers, and rows are counted from 0. */
export class FileLayout {
  private readonly courses = new Map<number, Course>();
  private strayBits = new Uint8Array(0);
  private newestFirst = false;
  /** The symbols that run against the rest. */
  private readonly contrary = new Set<number>();
  private symbolsInOrder = true;

  constructor(private readonly slackMs: number) {}

  add(symbol: number, timeMs: number, index: number): void {
    let course = this.courses.get(symbol);
    if (!course) this.courses.set(symbol, (course = new Course(this.slackMs, this.markStray)));
    course.add(timeMs, index);
  }

  /** The answers below hold after this. */
  end(): void {
    let trend = 0;
    for (const course of this.courses.values()) {
      course.end();
      trend += course.rises - course.falls;
      if (course.rises > 0 && course.falls > 0) this.symbolsInOrder = false;
    }
    this.newestFirst = trend < 0;
    for (const [symbol, { rises, falls }] of this.courses) {
      if (this.newestFirst ? rises > falls : falls > rises) this.contrary.add(symbol);
    }
    this.courses.clear();
  }

  isStray(index: number): boolean {
    return index >>> 3 < this.strayBits.length && (this.strayBits[index >>> 3] & (1 << (index & 7))) !== 0;
  }

  runsNewestFirst(symbol: number): boolean {
    return this.newestFirst !== this.contrary.has(symbol);
  }

  get isEachSymbolInOrder(): boolean {
    return this.symbolsInOrder;
  }

  private readonly markStray = (index: number): void => {
    if (index >>> 3 >= this.strayBits.length) {
      const longer = new Uint8Array(1 + (index >>> 2));
      longer.set(this.strayBits);
      this.strayBits = longer;
    }
    this.strayBits[index >>> 3] |= 1 << (index & 7);
  };
}
