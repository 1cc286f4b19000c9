// The compressors here are other people's. test/commands/feeds.test.ts has the batches of real producers.
import { gunzipSync, gzipSync } from 'node:zlib';
import * as zstd from '@bokuweb/zstd-wasm';
import fc from 'fast-check';
import { CompressionCodecs, CompressionTypes } from 'kafkajs';
import * as lz4 from 'lz4js';
import * as snappy from 'snappyjs';
import { registerCodecs } from './codecs';

registerCodecs();
const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');
const expand = async (type, bytes) => CompressionCodecs[CompressionTypes[type]]().decompress(Buffer.from(bytes));
const XERIAL = hex('82534e4150505900 00000001 00000001');

function xerial(bytes) {
  const parts = [XERIAL];
  for (let at = 0; at < bytes.length; at += 32_768) {
    const block = snappy.compress(bytes.subarray(at, at + 32_768));
    parts.push(hex(block.length.toString(16).padStart(8, '0')), block);
  }
  return Buffer.concat(parts);
}

const FORMS = [
  ['gzip', 'GZIP', gzipSync],
  ['raw Snappy', 'Snappy', snappy.compress],
  ['framed Snappy', 'Snappy', xerial],
  ['LZ4', 'LZ4', lz4.compress],
  ['Zstandard', 'ZSTD', (bytes) => zstd.compress(bytes, 3)],
];
const FINAL = { name: 'BatchError', retriable: false };
const SAMPLE = Buffer.from(Array.from({ length: 40 }, (_, i) => `{"symbol":"A","price":${Math.sin(i)}}`).join());

// Loads the WebAssembly, which the compressor shares.
beforeAll(() => expand('ZSTD', hex('28b52ffd0000010000')));

describe.each(FORMS)('%s', (_, type, compress) => {
  test('gives back what was compressed', async () => {
    const runs = fc.array(
      fc.tuple(fc.uint8Array({ minLength: 1, maxLength: 400, size: 'max' }), fc.integer({ min: 1, max: 200 })),
      { minLength: 1 },
    );
    const property = fc.asyncProperty(runs, async (parts) => {
      const bytes = Buffer.concat(parts.map(([part, times]) => Buffer.alloc(part.length * times, part)));
      expect(bytes.equals(await expand(type, compress(bytes)))).toBe(true);
    });
    await fc.assert(property, { numRuns: 25 });
  });

  test('refuses data that is cut short', async () => {
    const whole = Buffer.from(compress(SAMPLE));
    for (let length = XERIAL.length + 1; length < whole.length; length += 3) {
      await expect(expand(type, whole.subarray(0, length))).rejects.toMatchObject(FINAL);
    }
  });

  test('damage gives bytes or a final error, and never a crash', async () => {
    const property = fc.asyncProperty(fc.nat(), fc.nat(255), async (at, byte) => {
      const damaged = Buffer.from(compress(SAMPLE));
      damaged[at % damaged.length] = byte;
      await expand(type, damaged).catch((error) => expect(error).toMatchObject(FINAL));
    });
    await fc.assert(property);
  });
});

test.each([
  ['GZIP', () => Buffer.concat(Array(65).fill(gzipSync(Buffer.alloc(2 ** 20))))],
  ['Snappy', () => hex('ffffffff0f 00 41')],
  [
    'LZ4',
    () => Buffer.concat([hex('04224d18 6070 73 06000500 1f410100'), Buffer.alloc(0x50000, 255), hex('0000 00000000')]),
  ],
  // Blocks that each repeat one byte 128 Ki times, in a frame that states no size.
  ['ZSTD', () => hex(`28b52ffd 0058 ${'02001041'.repeat(600)} 010000`)],
])('%s that expands past 64 MiB is refused', async (type, bytes) => {
  await expect(expand(type, bytes())).rejects.toMatchObject({ ...FINAL, message: expect.stringContaining('64 MiB') });
});

test('LZ4 with checksums, a stated size, and a block that repeats the one before', async () => {
  const frame = (flags) =>
    hex(
      `04224d18 ${flags}40 0900000000000000 00 04000080 61626364 ffffffff 05000000 00040010 21 ffffffff 00000000 ffffffff`,
    );
  expect(String(await expand('LZ4', frame('5c')))).toBe('abcdabcd!');
  await expect(expand('LZ4', frame('7c'))).rejects.toThrow('repeats bytes it does not have');
});

test('several Zstandard frames are one batch', async () => {
  const frames = ['first ', 'second'].map((text) => zstd.compress(Buffer.from(text), 3));
  expect(String(await expand('ZSTD', Buffer.concat(frames)))).toBe('first second');
});

test('gzip still compresses', async () => {
  expect(gunzipSync(await CompressionCodecs[CompressionTypes.GZIP]().compress({ buffer: SAMPLE }))).toEqual(SAMPLE);
});
