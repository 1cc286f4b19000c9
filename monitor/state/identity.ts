import { flagNameOf, OPTION_LIST } from '../settings/options';
import type { Settings } from '../settings/settings';

/** The settings that state is only good for, by flag. All others may change from one run to the next. */
export type Identity = Readonly<Record<string, string>>;

export function identityOf(settings: Settings): Identity {
  const entries = OPTION_LIST.flatMap(([name, option]) => {
    const value = settings[(option.as ?? name) as keyof Settings] as never;
    const text = option.state === true ? String(value) : option.state?.(settings, value);
    return text === undefined ? [] : [[flagNameOf(name, option), text] as const];
  });
  return Object.fromEntries(entries);
}

const LEVELS = '--levels';

export function levelsIn(identity: Identity): number[] | undefined {
  return Object.hasOwn(identity, LEVELS) ? identity[LEVELS].split(',').map(Number) : undefined;
}

/** Such as "--lag 20, not 5". A flag that only one side has is no difference, and nor is a level that has been added. */
export function differences(saved: Identity, now: Identity): string[] {
  const hasAllLevels = levelsIn(saved)?.every((level) => levelsIn(now)?.includes(level));
  return Object.keys(saved)
    .filter((flag) => Object.hasOwn(now, flag) && saved[flag] !== now[flag] && !(flag === LEVELS && hasAllLevels))
    .map(
      (flag) =>
        `${flag} ${saved[flag]}, not ${now[flag]}${flag === LEVELS ? ' (a level can be added, but not dropped)' : ''}`,
    );
}
