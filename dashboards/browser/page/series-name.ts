import type { About, SeriesName } from '../../../monitor/http/page/views';
import type { Unit } from '../format';

/** It serves as a map's key, as the address's fragment and as a query. */
export function keyOf({ kind, name }: SeriesName): string {
  return new URLSearchParams({ [kind]: name }).toString();
}

export function unitOf({ kind, name }: SeriesName, { isChange, exceptions }: About): Unit {
  return kind === 'portfolio' ? 'money' : isChange !== exceptions.includes(name) ? 'plain' : 'percent';
}
