// Runs the scenario named on the command line against the built package, and prints what it saw as JSON.
import gpuJs from 'gpu.js';
import { globals } from 'webgpu';
import { SILENT } from '../../dist/filter/backends.js';
import { observedPeriod, openingPeriod } from '../../dist/filter/coefficients.js';
import { drawsAt } from '../../dist/filter/engine.js';
import { FilterBank, shapeOf } from '../../dist/filter/filter-bank.js';
import { openDevice } from '../../dist/filter/gpu/device.js';
import { GpuEngine } from '../../dist/filter/gpu/gpu-engine.js';
import { ScalarEngine } from '../../dist/filter/scalar/scalar-engine.js';
import { SimdEngine } from '../../dist/filter/simd/simd-engine.js';
import { createMonitor } from '../../dist/index.js';
import { readMessage } from '../../dist/ingest/message.js';
import { resolveSettings } from '../../dist/monitor/settings/settings.js';
import { SymbolStage } from '../../dist/monitor/symbols/symbol-stage.js';
import { RandomStream } from '../../dist/numerics/random.js';
import { TYPICAL_SHARE } from '../../dist/filter/models/log-variance.js';
import { simulateMarket } from '../../dist/simulator/market.js';

function ticksOf(symbols, steps) {
  const instruments = new Map(symbols.map((symbol) => [symbol, TYPICAL_SHARE]));
  return [...simulateMarket({ instruments, steps, startMs: 0, intervalMs: 60_000, seed: 1, truth: false })].flat();
}

/** Counts what the calls of a method add up to. */
function tally(owner, method, amount = () => 1) {
  const original = owner.prototype[method];
  const count = { total: 0 };
  owner.prototype[method] = function (...args) {
    const result = original.apply(this, args);
    count.total += amount(result, args);
    return result;
  };
  return count;
}

const scenarios = {
  async traffic() {
    const monitor = createMonitor({ backend: 'gpu', particles: 2048 });
    const ticks = ticksOf(['A'], 40);
    const cpuSteps = [tally(SimdEngine, 'step'), tally(ScalarEngine, 'step')];
    await monitor.observe(ticks.slice(0, 30));
    const counts = {
      dispatches: tally(globals.GPUComputePassEncoder, 'dispatchWorkgroups'),
      bytesRead: tally(globals.GPUBuffer, 'getMappedRange', (range) => range.byteLength),
      bytesWritten: tally(globals.GPUQueue, 'writeBuffer', (_, [, , data]) => data.byteLength),
    };
    await monitor.observe(ticks.slice(30));
    await monitor.close();
    const perStep = Object.entries(counts).map(([name, { total }]) => [name, total / 10]);
    return { ...Object.fromEntries(perStep), cpuSteps: cpuSteps[0].total + cpuSteps[1].total };
  },

  async moments() {
    const shape = { particles: 16_384, lags: [2] };
    const model = { ...TYPICAL_SHARE, kappa: 0.2, sigma: 0.4, jumpRate: 0.1 };
    const returns = [0.01, -0.06, 0.002, -0.025, 0.03, 0, -0.004, 0.008];
    const periods = [openingPeriod(model), ...returns.map((value) => observedPeriod(model, model.theta, value))];
    async function run(engine) {
      const cloud = engine.addCloud();
      const moments = [];
      for (const [step, period] of periods.entries()) {
        const request = { cloud, step, period, draws: drawsAt(new RandomStream(1, ''), step) };
        moments.push(
          (await engine.step([{ ...request, lagged: [step > 2 ? periods[step - 2] : undefined] }]))[0].smoothed[0],
        );
      }
      await engine.close?.();
      return moments.filter(Boolean);
    }
    return { gpu: await run(new GpuEngine(shape, await openDevice())), scalar: await run(new ScalarEngine(shape)) };
  },

  async deviceLoss() {
    const warnings = [];
    process.on('warning', ({ message }) => warnings.push(message));
    const options = { parameters: { model: 'svj', ...TYPICAL_SHARE }, learn: 'none', particles: 1024, lag: 7 };
    // Particles are saved after 100 steps a symbol. LATE begins after that, and NEW after the loss.
    const [early, late] = [ticksOf(['A', 'B'], 140), ticksOf(['LATE', 'NEW'], 30)];
    const before = [early.slice(0, 206), late.filter(({ symbol }) => symbol === 'LATE').slice(0, 4)];
    const after = [...early, ...late].filter((tick) => !before.flat().includes(tick));

    const monitor = createMonitor({ ...options, backend: 'gpu' });
    const records = [...(await monitor.observe(before[0])), ...(await monitor.observe(before[1]))];
    (await gpuJs.WebGPUContext.acquire()).device.destroy();
    const restored = tally(SimdEngine, 'restore');
    records.push(...(await monitor.observe(after)));
    await monitor.close();
    const undisturbed = await createMonitor({ ...options, backend: 'simd' }).observe([...before.flat(), ...after]);
    return { warnings, records, undisturbed, restored: restored.total };
  },

  /** Five symbols that join late and skip steps, in pages of three; and each of them in an engine of its own. */
  async pages() {
    const settings = { model: 'svj', learning: { method: 'em' }, particles: 20, lag: 3, seed: 1 };
    const symbols = ['A', 'B', 'C', 'D', 'E'];
    const ticks = ticksOf(symbols, 60).map((tick, i) => ({
      symbol: tick.symbol,
      value: tick.return,
      step: Math.floor(i / 5),
    }));
    const present = ticks.filter(({ symbol, step }, i) => step >= 4 * symbols.indexOf(symbol) && i % 7 !== 3);
    async function run(wanted, pageValues) {
      const engine = new GpuEngine(shapeOf(settings), await openDevice(), pageValues);
      const bank = new FilterBank(settings, engine);
      const updates = Object.fromEntries(wanted.map((symbol) => [symbol, []]));
      for (let step = 0; step < 60; step++) {
        const batch = present.filter((tick) => tick.step === step && wanted.includes(tick.symbol)).reverse();
        (await bank.update(batch)).forEach((update, i) => updates[batch[i].symbol].push(update));
      }
      await engine.close();
      return updates;
    }
    return { together: await run(symbols, 3 * 20 * 22), alone: { ...(await run(['A'])), ...(await run(['E'])) } };
  },

  /** Saved on the GPU, and then resumed there in another order and on the CPU. */
  async resumed() {
    const stage = (backend) => new SymbolStage(resolveSettings({ backend, particles: 32, lag: 3 }), SILENT);
    const recordsOf = async (symbols, own) =>
      (await symbols.assess(symbols.returnsOf(own))).filter(({ type }) => type !== 'mark');
    const inputs = ticksOf(['A', 'B'], 33).map((tick) => readMessage(tick, {}, {}));
    const [early, late] = [inputs.slice(0, 54), inputs.slice(54)];
    const first = stage('gpu');
    await recordsOf(first, early);
    const saved = await first.save(['B', 'A']);
    const records = { undisturbed: await recordsOf(first, late) };
    await first.close();
    for (const backend of ['gpu', 'simd']) {
      const next = stage(backend);
      for (const symbol of saved) await next.restore(symbol, false);
      records[backend] = await recordsOf(next, late);
      await next.close();
    }
    return records;
  },

  async memory() {
    const [created, destroyed] = [tally(globals.GPUDevice, 'createBuffer'), tally(globals.GPUBuffer, 'destroy')];
    const monitor = createMonitor({ backend: 'gpu', particles: 64 });
    const ticks = ticksOf(['A'], 11_000);
    const samples = [];
    for (let start = 0; start < ticks.length; start += 100) {
      await monitor.observe(ticks.slice(start, start + 100));
      if (start % 1000 === 900)
        samples.push({ buffers: created.total - destroyed.total, megabytes: process.memoryUsage.rss() / 1e6 });
    }
    await monitor.close();
    return samples;
  },
};

console.log(JSON.stringify(await scenarios[process.argv[2]]()));
