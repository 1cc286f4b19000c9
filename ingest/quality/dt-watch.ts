import { Frequency } from '../frequency';
import { quoted } from '../input';
import type { Observation } from '../return-series';

/** Returns, before which the times are not trusted. */
const SETTLING = 10;
const FACTOR = 1.5;

const shown = (dt: number) => (dt < 0.9 ? `1/${Number((1 / dt).toPrecision(3))}` : String(Number(dt.toPrecision(3))));

/** A diffusion's figures scale with the length of a period, and nothing in them would show a wrong one. This warns, once. */
export class DtWatch {
  private readonly symbols = new Map<string, { frequency: Frequency; returns: number; dt: number }>();
  private warned = false;

  constructor(
    private readonly given: number | undefined,
    private readonly warn: (message: string) => void,
  ) {}

  drop(symbol: string): void {
    this.symbols.delete(symbol);
  }

  hear({ symbol, timeMs }: Pick<Observation, 'symbol' | 'timeMs'>): void {
    if (this.warned) return;
    const own = this.symbols.get(symbol) ?? { frequency: new Frequency(), returns: 0, dt: NaN };
    this.symbols.set(symbol, own);
    const dt = 1 / own.frequency.periodsPerYear(timeMs);
    if (++own.returns <= SETTLING) own.dt = this.given ?? dt;
    if (own.returns <= SETTLING || (dt < FACTOR * own.dt && own.dt < FACTOR * dt)) return;
    this.warn(
      this.given === undefined
        ? `a period of ${quoted(symbol)} seemed to be ${shown(own.dt)} of a year, and now ${shown(dt)}; a diffusion needs even times, or --dt`
        : `dt is ${shown(own.dt)}, but the times of ${quoted(symbol)} show a period of ${shown(dt)} of a year; unless that is meant, give --dt ${shown(dt)}`,
    );
    this.warned = true;
    this.symbols.clear();
  }
}
