// How time and memory grow, with default settings, through the whole pipeline to a sink that discards its records.
import { SILENT } from '../filter/backends';
import { readMessage } from '../ingest/message';
import { Pipeline } from '../monitor/pipeline';
import type { GivenOptions } from '../monitor/settings/options';
import { resolveSettings } from '../monitor/settings/settings';
import { sourceOf } from '../monitor/sources';
import { SymbolStage } from '../monitor/symbols/symbol-stage';
import { feed, type Figure, inTurns, ratio, timeMs } from './measure';

/** Past the warm-up, and with every lag window full. */
const SETTLED = 120;
/** Returns after which the history that is kept for portfolios has stopped growing. */
const FULL = 1320;
const LINEAR = { most: 11 };

/** A monitor with settled symbols. `run` feeds each of them `steps` more returns, and gives the milliseconds. */
async function settled(symbols: number, options: GivenOptions = {}) {
  const pipeline = new Pipeline(new SymbolStage(resolveSettings({ backend: 'simd', ...options }), SILENT));
  const next = feed(symbols);
  const run = (steps: number) => {
    const inputs = next(steps * symbols).map((tick) => readMessage(tick, {}, {}));
    return timeMs(() => sourceOf([inputs])(() => pipeline));
  };
  await run(SETTLED);
  return { run, close: () => pipeline.symbols.close() };
}

/** JavaScript's heap and the WebAssembly memory, after collecting garbage. */
async function liveBytes(): Promise<number> {
  for (let i = 0; i < 3; i++) {
    globalThis.gc?.();
    await new Promise((resume) => setTimeout(resume, 50));
  }
  const { heapUsed, external } = process.memoryUsage();
  return heapUsed + external;
}

export async function* memory(): AsyncGenerator<Figure> {
  const before = await liveBytes();
  const many = await settled(1000);
  for (let steps = SETTLED; steps < FULL; steps += SETTLED) await many.run(SETTLED);
  const perSymbol = ((await liveBytes()) - before) / 1000 / 1000;
  const size = `1,000 symbols after ${FULL} returns`;
  yield { measure: 'KB for each symbol', detail: size, value: perSymbol, target: { most: 200 } };
  await many.close();

  const few = await settled(10);
  // Compiled code is on the heap too, so the compilers get time to finish.
  for (let i = 0; i < 5; i++) await few.run(2000);
  const short = await liveBytes();
  for (let i = 0; i < 9; i++) await few.run(2000);
  const long = await liveBytes();
  const detail = `${((long - short) / 1000).toFixed(0)} KB over 180,000 returns`;
  yield { measure: 'bytes kept for each further return', detail, value: (long - short) / 180_000, target: { most: 1 } };
  await few.close();
}

/** Ten small monitors run one after another, so both sides have histories of the same length and meet as many pauses. */
async function tenTimes(symbols: number, steps: number): Promise<Figure> {
  const all = await settled(10 * symbols);
  const parts: (typeof all)[] = [];
  while (parts.length < 10) parts.push(await settled(symbols));
  async function meanOfParts() {
    let ms = 0;
    for (const part of parts) ms += await part.run(steps);
    return ms / parts.length;
  }
  const times = await inTurns(9, [() => all.run(steps), meanOfParts]);
  return ratio(`${10 * symbols} symbols against ${symbols}`, times, 'ms', LINEAR);
}

export async function* scaling(): AsyncGenerator<Figure> {
  const [one, two] = [await settled(500), await settled(500, { workers: 2 })];
  const workers = await inTurns(11, [() => one.run(40), () => two.run(40)]);
  yield ratio('one worker against two, 500 symbols', workers, 'ms', { least: 1.6 });
  await two.close();

  yield await tenTimes(50, 40);
  yield await tenTimes(300, 8);

  const [large, usual] = [await settled(1, { particles: 10_240 }), await settled(1)];
  const particles = await inTurns(7, [() => large.run(2000), () => usual.run(2000)]);
  yield ratio('10,240 particles against 1,024', particles, 'ms', LINEAR);

  const history = (steps: number) => async () => (await settled(1)).run(steps);
  yield ratio('50,000 returns against 5,000', await inTurns(7, [history(50_000), history(5000)]), 'ms', LINEAR);
}
