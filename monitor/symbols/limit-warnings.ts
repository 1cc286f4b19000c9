import { quoted } from '../../ingest/input';
import type { Observation } from '../../ingest/return-series';
import type { IntraperiodSettings } from '../settings/intraperiod';

/** A live feed has had its chance to show a symbol after this many returns for each that it has shown. */
const PATIENCE = 100;

/** A limit that cannot apply gives no alert, which looks like safety. This warns of it. */
export class LimitWarnings {
  /** The symbols that have a stop, and have not been heard or warned of. */
  private readonly awaited: Set<string>;
  private readonly heard = new Set<string>();
  private liveReturns = 0;
  private isUnitDoubted = false;

  constructor(
    private readonly settings: IntraperiodSettings,
    private readonly warn: (message: string) => void,
  ) {
    this.awaited = new Set([...settings.stopBelow.keys(), ...settings.stopAbove.keys()]);
  }

  hear(observation: Observation): void {
    if (!this.heard.has(observation.symbol)) this.checkFirst(observation);
    if (observation.origin.topic !== undefined && ++this.liveReturns > PATIENCE * this.heard.size)
      this.end(' here, though another monitor may have it');
  }

  drop(symbol: string): void {
    this.heard.delete(symbol);
  }

  end(proviso = ''): void {
    for (const symbol of this.awaited) this.warn(`${quoted(symbol)} has a stop, but has had no return${proviso}`);
    this.awaited.clear();
  }

  private checkFirst({ symbol, level, isChange }: Observation): void {
    const { lossLimit = 0, stopBelow, stopAbove } = this.settings;
    const lowest = stopBelow.get(symbol) ?? stopAbove.get(symbol);
    this.heard.add(symbol);
    this.awaited.delete(symbol);
    if (lowest !== undefined && Number.isNaN(level))
      this.warn(`${quoted(symbol)} has a stop, but its returns come without prices to measure it from`);
    else if (lowest !== undefined && lowest <= 0 && !isChange)
      this.warn(`${quoted(symbol)} has a stop at ${lowest}, but every price is above 0; levels need --values levels`);
    if (isChange || lossLimit < 1 || this.isUnitDoubted) return;
    this.isUnitDoubted = true;
    const fall = (-100 * Math.expm1(-lossLimit)).toFixed(0);
    this.warn(
      `the loss limit of ${lossLimit} is a log return, and so a fall of ${fall}%; for ${lossLimit}%, give ${lossLimit / 100}`,
    );
  }
}
