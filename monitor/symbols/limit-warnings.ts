import type { Trade } from '../../ingest/events';
import { quoted } from '../../ingest/input';
import type { Observation } from '../../ingest/return-series';
import { isoTime } from '../../ingest/time';
import { directionOf, type IntraperiodSettings } from '../settings/intraperiod';

/** A live feed has had its chance to show a symbol after this many returns for each that it has shown. */
const PATIENCE = 100;

/** A limit that cannot apply gives no alert, which looks like safety. This warns of it. */
export class LimitWarnings {
  /** The symbols that have a stop, and have not been heard or warned of. */
  private readonly awaited: Set<string>;
  private readonly heard = new Set<string>();
  /** The symbols with a stop whose high and low have been warned of. */
  private readonly unplaced = new Set<string>();
  private liveReturns = 0;
  private isUnitDoubted = false;
  private isDirectionDoubted = false;

  constructor(
    private readonly settings: IntraperiodSettings,
    private readonly warn: (message: string) => void,
  ) {
    this.awaited = new Set([...settings.stopBelow.keys(), ...settings.stopAbove.keys()]);
  }

  hear(observation: Observation): void {
    if (!this.heard.has(observation.symbol)) this.checkFirst(observation);
    if ((observation.range > 0 || observation.misfit) && observation.rise === undefined)
      this.checkUnplaced(observation);
    if (observation.origin.topic !== undefined && ++this.liveReturns > PATIENCE * this.heard.size)
      this.end(' here, though another monitor may have it');
  }

  /** @param settings As they are now, since the portfolios can be reloaded. */
  hearTrade(trade: Trade, settings = this.settings): void {
    if (this.isDirectionDoubted || settings.lossLimit === undefined) return;
    const { symbol, quantity } = trade;
    const size = trade.event === 'position' ? quantity + trade.amount : quantity;
    const [watched, other] = size < 0 ? ['long', 'short'] : ['short', 'long'];
    if (size === 0 || directionOf(settings, symbol) !== watched) return;
    this.isDirectionDoubted = true;
    this.warn(
      `a trade may leave ${quoted(symbol)} ${other}, but its loss limit is watched as for a ${watched} position; ` +
        'name the symbols that are traded both ways in both --long and --short',
    );
  }

  drop(symbol: string): void {
    this.heard.delete(symbol);
  }

  end(proviso = ''): void {
    for (const symbol of this.awaited) this.warn(`${quoted(symbol)} has a stop, but has had no return${proviso}`);
    this.awaited.clear();
  }

  private checkUnplaced({ symbol, timeMs, level }: Observation): void {
    const { stopBelow, stopAbove } = this.settings;
    if (!(stopBelow.has(symbol) || stopAbove.has(symbol)) || Number.isNaN(level) || this.unplaced.has(symbol)) return;
    this.unplaced.add(symbol);
    this.warn(
      `${quoted(symbol)} has a range at ${isoTime(timeMs)}, but no high and low that fit its close; ` +
        'in such a period only the close can reach its stop',
    );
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
