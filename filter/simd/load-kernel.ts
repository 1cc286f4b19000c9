import { readFileSync } from 'node:fs';
import { join } from 'node:path';

/** A byte offset into the kernel's memory. */
export type Address = number;

/** The exports of kernel/index.ts. */
export interface Kernel {
  weigh(space: Address, period: Address, cloud: Address, masses: Address, highest: number): void;
  resample(space: Address, resampling: number): void;
  move(space: Address, period: Address, cloud: Address, normalStart: number, start: number, stride: number): void;
  order(space: Address, cloud: Address, masses: Address): number;
  bin(space: Address, cloud: Address, masses: Address): number;
  extend(space: Address, lineage: Address, lag: number, step: number, cloud: Address): void;
  smooth(space: Address, period: Address, lineage: Address, lag: number, step: number): void;
  weighAncestors(space: Address, lineage: Address): void;
  generation(space: Address, lineage: Address, lag: number, step: number): Address;
  leap(space: Address, normalStart: number, leaping: number, mean: number, widening: number): void;
  reweighLeaps(space: Address, cloud: Address, masses: Address, calm: number, leap: number): void;
  sumMarked(space: Address, cloud: Address): number;
  weighPaths(space: Address, period: Address, cloud: Address, masses: Address, normalStart: number): void;
  chooseBranch(space: Address, start: number, stride: number): void;
}

export interface KernelMemory {
  readonly buffer: ArrayBuffer;
  grow(pages: number): number;
}

// TypeScript declares WebAssembly only with the browser's globals, which this project must not see.
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Memory: new (limits: { initial: number }) => KernelMemory;
  Instance: new (module: object, imports: object) => { exports: Kernel };
};

let compiled: object | undefined;

export function loadKernel(): { kernel: Kernel; memory: KernelMemory } {
  compiled ??= new WebAssembly.Module(readFileSync(join(__dirname, 'kernel.wasm')));
  const memory = new WebAssembly.Memory({ initial: 1 });
  return { kernel: new WebAssembly.Instance(compiled, { env: { memory } }).exports, memory };
}
