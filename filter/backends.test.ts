import { openEngine } from './backends';
import { BackendError } from './engine';

const shape = { particles: 4096, lags: [20] };

/** Opens an engine where the adapter is `hardware`, `software` or `none`, and reports what happened. */
async function choose(backend, symbols, adapter) {
  const events = [];
  const open = async () => {
    events.push('probed');
    if (adapter === 'none') throw new BackendError('no adapter');
    return { description: 'X', hardware: adapter === 'hardware', close: async () => void events.push('closed') };
  };
  await openEngine({ backend, shape, symbols }, { inform: (text) => events.push(text) }, open);
  return events;
}

test.each([
  ['auto', 256, 'hardware', ['probed', 'back end gpu: X']],
  ['auto', 255, 'hardware', ['back end simd']],
  ['auto', 256, 'software', ['probed', 'closed', 'back end simd']],
  ['auto', 256, 'none', ['probed', 'back end simd']],
  ['simd', 256, 'hardware', ['back end simd']],
  ['gpu', 1, 'software', ['probed', 'back end gpu: X (not known to be hardware)']],
])('%s, for %d symbols and %s adapter', async (backend, symbols, adapter, expected) => {
  expect(await choose(backend, symbols, adapter)).toEqual(expected);
});

test('gpu never runs on the CPU instead', async () => {
  await expect(choose('gpu', 1, 'none')).rejects.toThrow('no adapter');
});
