import fs from 'node:fs';
import os from 'node:os';
import { dirname } from 'node:path';
import { scratchFiles } from '../test/support/cli';
import { Spill } from './spill';

const folder = dirname(scratchFiles()('x', ''));
beforeEach(() => jest.spyOn(os, 'tmpdir').mockReturnValue(folder));
afterEach(() => jest.restoreAllMocks());

test('pieces read back from memory and from a file that has no name', () => {
  const spill = new Spill(8);
  const texts = ['one', 'two', 'longer than memory', 'end'];
  const offsets = texts.map((text) => spill.append(Buffer.from(text)));
  spill.write(offsets[1], Buffer.from('TWO'));
  const read = texts.map(({ length }) => Buffer.alloc(length));
  read.forEach((into, i) => spill.read(offsets[i], into));
  expect(read.map(String)).toEqual(texts.with(1, 'TWO'));
  expect(fs.readdirSync(folder)).toEqual(['x']);
  spill.close();
});

test('a full disk is named, with what to do', () => {
  jest.spyOn(fs, 'writeSync').mockImplementation(() => {
    throw Object.assign(new Error('write'), { code: 'ENOSPC' });
  });
  const spill = new Spill(1);
  expect(() => spill.append(Buffer.from('two'))).toThrow(/the disk is full; set TMPDIR/);
  spill.close();
});
