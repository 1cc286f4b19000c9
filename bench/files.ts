// The time and memory that `inspect` takes, as a whole process, for large files in each order.
import { spawnSync } from 'node:child_process';
import { createWriteStream, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { isoTime } from '../ingest/time';
import type { Figure } from './measure';

const ROWS = 10_000_000;
const SYMBOLS = 10;
const LINES_AT_ONCE = 10_000;
const EXECUTABLE = join(__dirname, '../cli/main.js');
const REPORT_PEAK = "process.on('exit', () => require('fs').writeSync(3, String(process.resourceUsage().maxRSS)));";

interface Shape {
  readonly name: string;
  /** Which row of the oldest-first table stands on this line. */
  readonly rowAt: (line: number, rows: number) => number;
  readonly gzip?: boolean;
}

const SHAPES: readonly Shape[] = [
  { name: 'oldest first', rowAt: (line) => line },
  { name: 'newest first', rowAt: (line, rows) => rows - 1 - line },
  { name: 'grouped by symbol', rowAt: (line, rows) => ((line * SYMBOLS) % rows) + Math.floor((line * SYMBOLS) / rows) },
  { name: 'newest first, gzipped', rowAt: (line, rows) => rows - 1 - line, gzip: true },
];

function* textOf({ rowAt }: Shape, rows: number): Generator<string> {
  const lineOf = (row: number) => {
    const time = isoTime(Date.UTC(2020, 0, 1) + 60_000 * Math.floor(row / SYMBOLS));
    return `S${row % SYMBOLS},${time},${(100 + Math.sin(row)).toFixed(4)}\n`;
  };
  yield 'symbol,time,close\n';
  for (let start = 0; start < rows; start += LINES_AT_ONCE) {
    yield Array.from({ length: LINES_AT_ONCE }, (_, i) => lineOf(rowAt(start + i, rows))).join('');
  }
}

async function inspect(folder: string, shape: Shape, rows: number) {
  const [path, preload] = [join(folder, 'prices'), join(folder, 'peak.js')];
  writeFileSync(preload, REPORT_PEAK);
  if (shape.gzip) await pipeline(textOf(shape, rows), createGzip({ level: 1 }), createWriteStream(path));
  else await pipeline(textOf(shape, rows), createWriteStream(path));
  const startMs = performance.now();
  const { stdout, stderr, output } = spawnSync(process.execPath, ['--require', preload, EXECUTABLE, 'inspect', path], {
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
  });
  const seconds = (performance.now() - startMs) / 1000;
  const whole = stdout.split(`: ${(rows / SYMBOLS - 1).toLocaleString('en-US')} returns`).length - 1;
  if (whole !== SYMBOLS) throw new Error(`inspect did not read every row, ${shape.name}: ${stderr}`);
  return { seconds, peakMb: (1024 * Number(output[3])) / 1e6 };
}

export async function* files(): AsyncGenerator<Figure> {
  const folder = mkdtempSync(join(tmpdir(), 'tailwatch-bench-'));
  try {
    for (const shape of SHAPES) {
      const small = await inspect(folder, shape, ROWS / 10);
      const large = await inspect(folder, shape, ROWS);
      yield {
        measure: `MB for 10 million rows, ${shape.name}`,
        detail: `${small.peakMb.toFixed(0)} MB for 1 million`,
        value: large.peakMb,
        target: { most: 300 },
      };
      yield {
        measure: `10 million rows against 1, ${shape.name}`,
        detail: `${large.seconds.toFixed(1)} and ${small.seconds.toFixed(1)} s`,
        value: large.seconds / small.seconds,
        target: { most: 11 },
      };
    }
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
