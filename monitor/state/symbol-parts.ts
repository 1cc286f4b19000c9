import { symbolBytes } from '../../filter/footprint';
import type { Assessor } from '../assessor';
import type { Part } from './checkpoints';

/** Symbols are saved about this much at a time, so a checkpoint neither stops the stream nor doubles the memory. */
const GROUP = { bytes: 4e6, symbols: 32 };

/** @param nextOf A symbol's `next`, at the moment when it is saved. */
export async function* symbolParts(
  assessor: Assessor,
  symbols: readonly string[],
  nextOf: (symbol: string) => number,
): AsyncGenerator<Part> {
  const size = Math.min(Math.ceil(GROUP.bytes / symbolBytes(assessor.settings)), GROUP.symbols);
  for (let start = 0; start < symbols.length; start += size) {
    const group = symbols.slice(start, start + size);
    const nexts = group.map(nextOf);
    yield* (await assessor.save(group)).map((symbol, i) => ({ symbol, next: nexts[i] }));
  }
}
