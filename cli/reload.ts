import { ParameterError } from '../filter/parameter-file';
import { InputError } from '../ingest/input';
import type { Reload } from '../monitor/live/service';
import { SettingsError } from '../monitor/settings/schema';
import type { Settings } from '../monitor/settings/settings';
import { type AlertFlags, channelsOf } from './alert-flags';
import { type FilterFlags, settingsOf } from './flags';
import { rereadConfig } from './layers';
import { note, warn } from './messages';
import { onReloadSignal } from './reload-signal';

export interface Reloading<Flags> {
  readonly flags: Flags;
  /** Of the running monitor, given its flags with other sections of the config. */
  readonly settingsWith: (flags: Flags) => Settings;
  /** Fails with a `SettingsError` if it has changed nothing. */
  readonly apply: (reload: Reload) => Promise<void>;
}

/** Reads the config file again at each SIGHUP, and tells what came of it. */
export function reloadOnSignal<Flags extends FilterFlags & AlertFlags>(given: Reloading<Flags>): void {
  const { flags, settingsWith, apply } = given;
  async function reload(): Promise<void> {
    const config = rereadConfig();
    if (!config) {
      warn('SIGHUP reloads the config file, but there is no --config', { event: 'reload-refused' });
      return;
    }
    const { path, sections, changed } = config;
    const [next, keys] = [{ ...flags, ...sections }, Object.keys(changed)];
    // What the next start would refuse is refused now.
    if (keys.length > 0) settingsOf({ ...next, ...changed });
    await apply({ settings: settingsWith(next), channels: channelsOf(next) });
    note(`reloaded ${path}`, { event: 'reloaded' });
    if (keys.length > 0) warn(`a restart is needed for the changes to ${keys.join(', ')}`, { event: 'restart', keys });
  }
  onReloadSignal(() => {
    reload().catch((error: unknown) => {
      const isExpected = [InputError, SettingsError, ParameterError].some((kind) => error instanceof kind);
      const reason = isExpected ? (error as Error).message : String(error);
      warn(`the config is refused, and the old one stays: ${reason}`, { event: 'reload-refused' });
    });
  });
}
