import { parseLines, scratchFiles, tailwatch } from '../support/cli';
import { describeWithGpu, GPU_ENV, scenario } from '../support/gpu';
import { gridFilter } from '../support/grid-filter';
import { INDEX, messagesOf, ofType, rms, simulatedReturns } from '../support/series';
import { restrictTo } from '../../filter/family';

const file = scratchFiles();
const LIVELY = { ...INDEX, kappa: 0.05, sigma: 0.3, jumpRate: 0.04, jumpMean: -0.02, jumpSd: 0.04 };
const inputOf = (returns) =>
  messagesOf('A', returns)
    .map((message) => JSON.stringify(message))
    .join('\n');
const onGpu = (returns, ...flags) =>
  tailwatch(['replay', '-', '--backend', 'gpu', ...flags], { input: inputOf(returns), env: GPU_ENV });

describeWithGpu()('the gpu back end', () => {
  test.each(['sv', 'svj'])('%s agrees with the grid filter, and the adapter is named', async (model) => {
    const parameters = restrictTo(model, LIVELY);
    const returns = simulatedReturns(parameters, 100);
    if (model === 'svj') returns[50] = -0.12;
    const params = file('params.json', JSON.stringify({ model, ...parameters }));
    // Not a power of two, so the sort's last runs are short.
    const { status, stdout, stderr } = await onGpu(
      returns,
      '--params',
      params,
      '--learn',
      'none',
      '--particles',
      3004,
      '--lag',
      6,
    );
    expect({ status, stderr }).toEqual({ status: 0, stderr: expect.stringMatching(/back end gpu: WebGPU on \w+/) });

    const [risk, smoothed] = ['risk', 'smoothed'].map((type) => ofType(type, parseLines(stdout)));
    const exact = gridFilter(parameters, returns, 6);
    expect(rms(exact.periods.map((want, t) => risk[t].volatility / want.volatility - 1))).toBeLessThan(0.004);
    expect(rms(exact.periods.map((want, t) => risk[t].jumpProbability - want.jumpProbability))).toBeLessThan(0.004);
    expect(rms(exact.periods.map((want, t) => risk[t].logLikelihood - want.logLikelihood))).toBeLessThan(0.01);
    expect(rms(exact.periods.map((want, t) => want.cdf(-risk[t].tested[0.99].var) / 0.01 - 1))).toBeLessThan(0.02);
    expect(rms(exact.smoothed.map((want, t) => smoothed[t].volatility / want.volatility - 1))).toBeLessThan(0.01);
    expect(rms(exact.smoothed.map((want, t) => smoothed[t].jumpProbability - want.jumpProbability))).toBeLessThan(0.01);
  });

  test('gives the learner the same smoothed moments as the scalar engine', async () => {
    const { gpu, scalar } = await scenario('moments');
    expect(gpu).toHaveLength(6);
    gpu.forEach((moments, t) => {
      // Each sorts in its own way, so they differ by Monte Carlo error: about 0.002.
      const apart = (name) => !(Math.abs(moments[name] - scalar[t][name]) < 0.008 + 0.01 * Math.abs(scalar[t][name]));
      expect(Object.keys(scalar[t]).filter(apart)).toEqual([]);
    });
  });

  test.each(['sv', 'svj'])('%s takes absurd and stale returns without leaving the device', async (model) => {
    const returns = [
      1e-9,
      0.01,
      -1e12,
      0,
      0,
      0,
      0,
      5,
      ...simulatedReturns(INDEX, 40),
      1e6,
      -0.3,
      0.001,
      ...simulatedReturns(INDEX, 25, 2),
    ];
    const { stdout, stderr } = await onGpu(returns, '--model', model, '--particles', 16);
    expect(stderr).not.toMatch(/failed/);
    const risk = ofType('risk', parseLines(stdout));
    expect(risk.filter(({ volatility, next }) => volatility > 0 && next[0.99].es >= next[0.99].var)).toHaveLength(
      returns.length,
    );
  });

  test('every stage is dispatched on the adapter, and only summaries cross to or from it', async () => {
    const { dispatches, bytesRead, bytesWritten, cpuSteps } = await scenario('traffic');
    // Weigh, 4 sums, resample, move, 11 merges, extend and 3 summaries. One cloud is 8,192 bytes.
    expect({ dispatches, cpuSteps }).toEqual({ dispatches: 22, cpuSteps: 0 });
    expect(bytesRead).toBeLessThan(2048);
    expect(bytesWritten).toBeLessThan(4096);
  });

  test("a symbol's results do not depend on the others in its page", async () => {
    const { together, alone } = await scenario('pages');
    expect(together.E.length).toBeGreaterThan(30);
    expect({ A: together.A, E: together.E }).toEqual(alone);
  });

  test('a checkpoint resumes there exactly, and on the CPU within rounding', async () => {
    const { undisturbed, gpu, simd } = await scenario('resumed');
    expect(gpu).toEqual(undisturbed);
    expect(simd.slice(0, 2)).toMatchObject(
      undisturbed.slice(0, 2).map(({ type, volatility }) => ({ type, volatility: expect.closeTo(volatility, 7) })),
    );
  });

  test('a lost device hands over to simd with a warning, and no return is lost', async () => {
    const { warnings, records, undisturbed, restored } = await scenario('deviceLoss');
    expect(warnings).toEqual([expect.stringMatching(/the GPU failed .* going on with the simd back end/)]);
    expect(restored).toBe(2);
    const identities = (all) => all.map(({ type, symbol, time }) => [type, symbol, time]);
    expect(identities(records)).toEqual(identities(undisturbed));
    const errors = records.flatMap(({ volatility }, i) =>
      volatility ? [Math.abs(volatility / undisturbed[i].volatility - 1)] : [],
    );
    expect(Math.max(...errors)).toBeLessThan(0.03);
  });
});

// Only on Linux does that variable hide every adapter.
(process.platform === 'linux' ? test : test.skip)(
  'with no adapter, --backend gpu is an error and computes nothing',
  async () => {
    const env = { VK_ICD_FILENAMES: file('no-driver.json', '{}'), DISPLAY: '' };
    const { status, stdout, stderr } = await tailwatch(['demo', '--backend', 'gpu'], { env });
    expect({ status, stdout }).toEqual({ status: 1, stdout: '' });
    expect(stderr).toMatch(/tailwatch: the gpu back end found no WebGPU or OpenGL adapter.*\n$/);
  },
);
