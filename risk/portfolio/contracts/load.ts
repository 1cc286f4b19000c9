type Valuers = typeof import('./valuers');

let loaded: Valuers | undefined;

/** The code that values options and bonds. A run that has none does not load it, nor any pricing. */
export function valuers(): Valuers {
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  return (loaded ??= require('./valuers') as Valuers);
}
