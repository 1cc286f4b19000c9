// It imports nothing and is imported first, since SIGHUP would end a monitor that is still loading its code.
let listener: (() => void) | undefined;
let isMissed = false;

if (process.argv[2] === 'monitor') process.on('SIGHUP', () => (listener ? listener() : (isMissed = true)));

/** Calls `reload` at each SIGHUP, and at once if there has been one already. */
export function onReloadSignal(reload: () => void): void {
  listener = reload;
  if (isMissed) reload();
}
