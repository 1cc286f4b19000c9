import type { Option } from 'commander';
import * as parse from './flag-values';
import { type FilterFlags, flag } from './flags';

export interface StateFlags {
  readonly state?: string;
  /** In seconds. */
  readonly checkpointEvery: number;
}

export function stateFlags(description: string): Option[] {
  return [
    flag('State', '--state <dir>', description, parse.name),
    flag('State', '--checkpoint-every <seconds>', 'how often to save while running', parse.seconds).default(60),
  ];
}

/** `auto` chooses by the first batch, so a run that resumes could choose otherwise, and give other figures. */
export function withFixedBackend<T extends FilterFlags>(flags: T): T {
  return flags.backend === 'auto' ? { ...flags, backend: 'simd' } : flags;
}
