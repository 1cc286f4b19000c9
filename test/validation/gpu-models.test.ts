import { parseLines, scratchFiles, tailwatch } from '../support/cli';
import { describeWithGpu, GPU_ENV } from '../support/gpu';
import { beyond, differences } from '../support/models';
import { livelyOf, simulated } from '../support/simulated';

const file = scratchFiles();

describeWithGpu()('on the gpu back end', () => {
  test.each([
    ['svt', 0.004],
    ['svjj', 0.008],
    ['svcj', 0.04],
  ])('%s agrees with its reference filter', async (model, limit) => {
    const parameters = livelyOf(model);
    const messages = simulated(model, parameters, 40);
    const flags = ['--params', file('params.json', JSON.stringify({ model, ...parameters })), '--learn', 'none'];
    const input = messages.map((message) => JSON.stringify(message)).join('\n');
    const args = ['replay', '-', '--backend', 'gpu', ...flags, '--particles', 2044, '--lag', 4];
    const { stdout, stderr } = await tailwatch(args, { input, env: GPU_ENV });
    expect(stderr).toMatch(/^[^\n]*back end gpu: [^\n]*\n(?![^]*failed)/);
    expect(beyond(differences(model, parameters, messages, parseLines(stdout), 10_000), limit)).toEqual([]);
  });
});
