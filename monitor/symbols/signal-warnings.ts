import { MODELS } from '../../filter/catalogue';
import { EFFECT_NAMES, takesSignals } from '../../filter/signals/covariates';
import { SIGNAL_NAMES, type SignalName } from '../../filter/signals/signal';
import { quoted } from '../../ingest/input';
import type { Observation } from '../../ingest/return-series';
import type { Settings } from '../settings/settings';

/** So many returns in a row without a signal are no hole in its feed. */
const MOST_MISSED = 20;

/** Warns, once for each signal, where the input's signals and the model do not go together. */
export class SignalWarnings {
  /** Those that the model would pass over, and those that its parameters count on. */
  private unwanted: readonly SignalName[];
  private readonly missed = new Map<SignalName, Map<string, number>>();
  private readonly model: string;
  private readonly observesImplied: boolean;
  /** By symbol: its latest implied volatility, and how often in a row. Undefined where a repeated one has its use, or has been warned of. */
  private repeats: Map<string, { value: number; count: number }> | undefined;

  constructor(
    { model, expert, daily, learning: { effects, method } }: Settings,
    private readonly warn: (message: string) => void,
  ) {
    const isFitted = (name: SignalName) => EFFECT_NAMES[name].some((each) => effects?.[each]);
    const isTaken = !expert && takesSignals(MODELS[model]);
    this.model = isTaken
      ? 'with --learn none and no effect of it in the parameters, the model'
      : `model ${expert ?? model}`;
    this.observesImplied = MODELS[model].observesImplied ?? false;
    const isNeeded = (name: SignalName) => isFitted(name) || (name === 'implied' && this.observesImplied);
    this.unwanted = SIGNAL_NAMES.filter((name) => !isNeeded(name) && (!isTaken || method === 'none'));
    if (!daily && !this.unwanted.includes('implied')) this.repeats = new Map();
    for (const name of SIGNAL_NAMES) if (isNeeded(name)) this.missed.set(name, new Map());
  }

  hear(observation: Observation): void {
    const { symbol, implied } = observation;
    if (implied !== undefined) this.checkRepeat(symbol, implied);
    for (const name of this.unwanted) {
      if (observation[name] === undefined) continue;
      this.unwanted = this.unwanted.filter((each) => each !== name);
      this.warn(`${quoted(symbol)} has the signal "${name}", but ${this.model} makes no use of it`);
    }
    for (const [name, bySymbol] of this.missed) {
      const count = observation[name] === undefined ? (bySymbol.get(symbol) ?? 0) + 1 : 0;
      bySymbol.set(symbol, count);
      if (count < MOST_MISSED) continue;
      this.missed.delete(name);
      this.warn(
        this.observesImplied
          ? `${this.model} observes the signal "implied", but ${quoted(symbol)} has had none for ${count} returns, ` +
              'so its variance follows the returns alone; give a column or a field named implied, or --implied, or use --model heston'
          : `the parameters were fitted with the signal "${name}", but ${quoted(symbol)} has had none for ${count} returns; ` +
              'without it they follow the volatility too slowly, so give the signal or fit them again',
      );
    }
  }

  drop(symbol: string): void {
    for (const bySymbol of this.missed.values()) bySymbol.delete(symbol);
    this.repeats?.delete(symbol);
  }

  private checkRepeat(symbol: string, value: number): void {
    const before = this.repeats?.get(symbol);
    const count = before?.value === value ? before.count + 1 : 1;
    this.repeats?.set(symbol, { value, count });
    if (count < MOST_MISSED) return;
    this.repeats = undefined;
    this.warn(
      `the implied volatility of ${quoted(symbol)} has not moved in ${count} returns, so it counts as missing; ` +
        'a daily figure beside bars serves only the one-day forecast of --daily',
    );
  }
}
