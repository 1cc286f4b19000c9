import { setImmediate as nextTurn } from 'node:timers/promises';
import { type Notices, openEngine } from '../../filter/backends';
import type { Engine } from '../../filter/engine';
import { FilterBank, shapeOf, type SymbolReturn } from '../../filter/filter-bank';
import type { FilterUpdate } from '../../filter/symbol-filter';
import { type Forecast, forecastOf, score } from '../../risk/forecast';
import type { Settings } from '../settings';
import type { Outcome, Shard } from './shard';

/** After this much computing, timers and sockets get a turn: heartbeats depend on it. */
const LONGEST_TURN_MS = 25;
/** Symbols times particles in one step of a CPU engine: about one turn of the slower one. */
const LARGEST_CPU_STEP = 2 ** 17;

/** Filters and forecasts on the calling thread. */
export class LocalShard implements Shard {
  private opened: Promise<{ engine: Engine; filters: FilterBank }> | undefined;
  private readonly forecasts = new Map<string, Forecast | undefined>();
  private previous: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly settings: Settings,
    private readonly notices: Notices,
  ) {}

  /** Opens the engine, the first time. `auto` chooses it for that many symbols in a step, and keeps to its choice. */
  open(symbols: number): Promise<{ engine: Engine; filters: FilterBank }> {
    const { settings } = this;
    this.opened ??= openEngine({ backend: settings.backend, shape: shapeOf(settings), symbols }, this.notices).then(
      (engine) => ({ engine, filters: new FilterBank(settings, engine) }),
    );
    return this.opened;
  }

  assess(returns: readonly SymbolReturn[]): Promise<Outcome[]> {
    const outcomes = this.previous.then(() => this.assessNow(returns));
    this.previous = outcomes;
    return outcomes;
  }

  async close(): Promise<void> {
    const opened = await this.opened?.catch(() => undefined);
    await opened?.engine.close?.();
  }

  private async assessNow(returns: readonly SymbolReturn[]): Promise<Outcome[]> {
    const rounds = roundsOf(returns);
    const { engine, filters } = await this.open(rounds[0].length);
    const stepSize = engine.offloads ? Infinity : Math.ceil(LARGEST_CPU_STEP / this.settings.particles);
    const outcomes = new Array<Outcome>(returns.length);
    let turnStartMs = performance.now();
    for (const round of rounds) {
      for (let start = 0; start < round.length; start += stepSize) {
        const places = round.slice(start, start + stepSize);
        const updates = await filters.update(places.map((place) => returns[place]));
        places.forEach((place, i) => (outcomes[place] = this.outcomeOf(returns[place], updates[i])));
        if (performance.now() - turnStartMs < LONGEST_TURN_MS) continue;
        await nextTurn();
        turnStartMs = performance.now();
      }
    }
    return outcomes;
  }

  /** Scores the return against the standing forecast, and makes the next. */
  private outcomeOf({ symbol, value }: SymbolReturn, update: FilterUpdate): Outcome {
    const { levels } = this.settings;
    const { filtered, smoothed, before, after, parameters, warmingUp } = update;
    const standing = this.forecasts.get(symbol) ?? (before && forecastOf(before, levels));
    const forecast = after && forecastOf(after, levels);
    this.forecasts.set(symbol, forecast);
    return {
      filtered,
      smoothed,
      score: standing && score(standing, value),
      next: forecast?.risks,
      parameters,
      warmingUp,
    };
  }
}

/** Round k holds the place of each symbol's k-th return, so an engine takes as many symbols at once as it can. */
function roundsOf(returns: readonly SymbolReturn[]): number[][] {
  const rounds: number[][] = [];
  const counts = new Map<string, number>();
  returns.forEach(({ symbol }, place) => {
    const count = counts.get(symbol) ?? 0;
    counts.set(symbol, count + 1);
    (rounds[count] ??= []).push(place);
  });
  return rounds;
}
