import { is, stored } from '../../../numerics/saved';
import type { Settings } from '../../settings/settings';
import { framesFor } from '../book';
import type { CurveWatch } from './curve-watch';

const NAMED = stored('curve', { name: is.text });

/** For the curves that have a model. A run with none loads neither the filter nor `pricing/`. */
export function curveWatches(
  settings: Settings,
  saved: readonly unknown[],
  warn: (message: string) => void,
): CurveWatch[] {
  return [...settings.curves].flatMap(([name, { model, ...curve }]) => {
    if (!model) return [];
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- The stage starts synchronously.
    const { CurveWatch: Watch } = require('./curve-watch') as { CurveWatch: typeof CurveWatch };
    const own = saved.find((each) => NAMED(each).name === name);
    return new Watch(name, { ...curve, model }, framesFor(settings), warn, own);
  });
}
