import type { Settings } from '../monitor/settings/settings';
import type { Option } from 'commander';
import * as parse from './flag-values';
import { flag } from './flags';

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
export function withFixedBackend(settings: Settings): Settings {
  return settings.backend === 'auto' ? { ...settings, backend: 'simd' } : settings;
}
