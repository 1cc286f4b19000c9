import { describeWithGpu, scenario } from '../support/gpu';

describeWithGpu()('10,000 GPU steps', () => {
  test('leave the number of device buffers and the resident memory flat', async () => {
    const samples = await scenario('memory');
    process.stdout.write(`GPU, every 1,000 steps: ${samples.map((s) => `${s.megabytes.toFixed(0)} MB`).join(', ')}\n`);
    expect(new Set(samples.map(({ buffers }) => buffers)).size).toBe(1);
    const peak = (from, to) => Math.max(...samples.slice(from, to).map(({ megabytes }) => megabytes));
    expect(peak(6, 11)).toBeLessThan(1.1 * peak(0, 5));
  });
});
