import { homeOf, joined, type Position, type Positions } from '../state/positions';

/** How many messages in a row show that a symbol keeps to a partition. */
const SETTLED_AFTER = 4;

/** How far each of a monitor's symbols has come in each partition. */
export class SymbolPositions {
  /** Whether it has had a symbol that has come on more than one. */
  hasMoves = false;
  /** `run` counts the messages that it has had in a row at its home. */
  private readonly symbols = new Map<string, { positions: Positions; run: number }>();

  of(symbol: string): Positions | undefined {
    return this.symbols.get(symbol)?.positions;
  }

  isSettled(symbol: string): boolean {
    return (this.symbols.get(symbol)?.run ?? 0) >= SETTLED_AFTER;
  }

  /** Takes a message. Returns the partition that the symbol has left for it, if it has left one. */
  advance(symbol: string, position: Position): number | undefined {
    const { positions = [], run = 0 } = this.symbols.get(symbol) ?? {};
    const left = homeOf(positions) === position.partition ? undefined : homeOf(positions);
    const others = positions.filter(({ partition }) => partition !== position.partition);
    this.set(symbol, [...others, position], left === undefined ? run + 1 : 1);
    return left;
  }

  /** Takes those of a saved state, which is either later than the one that is held, or not. */
  restore(symbol: string, saved: Positions, isLater: boolean): void {
    const held = this.of(symbol) ?? [];
    this.set(symbol, isLater ? joined(saved, held) : joined(held, saved), 0);
  }

  /** For when the partitions have been shared out anew. */
  unsettle(): void {
    for (const own of this.symbols.values()) own.run = 0;
  }

  delete(symbol: string): void {
    this.symbols.delete(symbol);
  }

  private set(symbol: string, positions: Positions, run: number): void {
    this.symbols.set(symbol, { positions, run });
    this.hasMoves ||= positions.length > 1;
  }
}
