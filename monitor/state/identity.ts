import { createHash } from 'node:crypto';
import { MODELS, parameterNames } from '../../filter/catalogue';
import type { ValueKind } from '../../ingest/input';
import type { Settings } from '../settings';

/** The settings that state is only good for, by flag. All others may change from one run to the next. */
export type Identity = Readonly<Record<string, string>>;

export function identityOf(settings: Settings, values: ValueKind | undefined): Identity {
  const { model, expert, pooled, learning, particles, lag, seed, levels, bars } = settings;
  const { method, start, fit, population } = learning;
  const parameters = start && parameterNames(model).map((name) => `${name}=${start[name]}`);
  if (fit) parameters?.push(`fit=${createHash('sha256').update(JSON.stringify(fit)).digest('hex').slice(0, 8)}`);
  return {
    '--model': expert ?? (pooled ? 'auto' : model),
    '--learn': method,
    '--params': parameters ? `(${[model, ...parameters].join(' ')})` : 'unset',
    ...(population && {
      '--draws': String(population.draws),
      '--draw-particles': String(population.particles),
      '--window': String(population.window),
    }),
    ...(MODELS[model].dynamicsOf && { '--dt': String(settings.dt ?? 'unset') }),
    '--particles': String(particles),
    '--lag': String(lag),
    '--seed': String(seed),
    '--levels': levels.join(),
    '--values': values === 'levels' ? 'levels' : 'prices or returns',
    // History that is in bars already may start a run that builds them.
    ...(bars && { '--bar': `${bars.lengthMs / 1000}s` }),
  };
}

/** Such as "--lag 20, not 5". A flag that only one side has is no difference. */
export function differences(saved: Identity, now: Identity): string[] {
  return Object.keys(saved)
    .filter((flag) => Object.hasOwn(now, flag) && saved[flag] !== now[flag])
    .map((flag) => `${flag} ${saved[flag]}, not ${now[flag]}`);
}
