import { csvLine, writeLines } from '../monitor/sinks/text';
import type { Tick } from '../simulator/market';
import type { Format } from './flags';

type Cell = string | number | boolean;

const COLUMNS = [
  'symbol',
  'time',
  'return',
  'price',
  'realised',
  'implied',
  'trueVolatility',
  'trueCommonVolatility',
  'trueJump',
  'trueJumpSize',
  'trueState',
] as const;

export async function printTicks(batches: AsyncIterable<readonly Tick[]>, format: Format): Promise<void> {
  const line = format === 'csv' ? csvLine : tableLine;
  let isFirst = true;
  for await (const ticks of batches) {
    const columns = COLUMNS.filter((name) => ticks[0][name] !== undefined);
    const lines = ticks.map((tick) =>
      format === 'jsonl' ? JSON.stringify(tick) : line(columns.map((name) => tick[name] ?? '')),
    );
    if (isFirst && format !== 'jsonl') lines.unshift(line(columns));
    isFirst = false;
    await writeLines(process.stdout, lines);
  }
}

/** Ticks are printed as they come, so the columns have fixed widths. */
function tableLine([symbol, time, ...rest]: readonly Cell[]): string {
  const values = rest.map((cell) => (typeof cell === 'number' ? cell.toFixed(6) : String(cell)).padStart(14));
  return [String(symbol).padEnd(10), String(time).padEnd(24), ...values].join(' ');
}
