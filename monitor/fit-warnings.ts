import type { Provenance } from '../filter/parameter-file';

const kindOf = (isChange: boolean) => (isChange ? 'changes of a level (--values levels)' : 'log returns');

/** Why a fit may not suit returns that are, or are not, the changes of a level. */
export function fitWarnings({ converged, isChange: fitted }: Provenance, isChange: boolean): string[] {
  const units = `the parameters were fitted to ${kindOf(!isChange)}, but the input has ${kindOf(isChange)}; forecasts are in the wrong units until they are relearned`;
  return [
    ...(converged === false ? ['the parameters come from a fit that had not converged'] : []),
    ...(fitted === !isChange ? [units] : []),
  ];
}
