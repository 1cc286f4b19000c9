import { StateError } from '../../../numerics/saved';
import { SettingsError } from '../../settings/schema';
import { FROM_VERSION_1 } from './from-version-1';

/** For each kind of stored value, a function from its form in one version to its form in the next. */
export type Migration = Readonly<Record<'head' | 'part' | 'line', (stored: never, levels?: Levels) => unknown>>;
/** Those of a part's checkpoint. */
type Levels = readonly number[] | undefined;

/** From version 1 on. To change the format after a release, add one here, and never edit one that has been released. */
const MIGRATIONS: readonly Migration[] = [FROM_VERSION_1];

/** Of checkpoints and of the journal. */
export const FORMAT_VERSION = MIGRATIONS.length + 1;

/** @param title What has that version, such as "the journal". */
export function refuseLater(version: number, title: string): void {
  if (version <= FORMAT_VERSION) return;
  throw new SettingsError(
    `${title} has format version ${version}, and this Tailwatch reads up to ${FORMAT_VERSION}; upgrade it`,
  );
}

/** The value in today's form, which is yet to be checked. */
export function upgraded(kind: keyof Migration, stored: unknown, version: number, levels?: Levels): unknown {
  if (!(Number.isInteger(version) && version >= 1)) throw new StateError(`there is no format version ${version}`);
  try {
    return MIGRATIONS.slice(version - 1).reduce((value, migration) => migration[kind](value as never, levels), stored);
  } catch (error) {
    if (!(error instanceof TypeError)) throw error;
    throw new StateError(`a ${kind} lacks something that format version ${version} has (${error.message})`);
  }
}
