import { setImmediate as nextTurn } from 'node:timers/promises';
import { type Notices, openEngine } from '../../filter/backends';
import type { Bank } from '../../filter/bank';
import { GENERAL_MODELS } from '../../filter/catalogue';
import type { Engine } from '../../filter/engine';
import { isFamily } from '../../filter/family';
import { FilterBank, shapeOf } from '../../filter/filter-bank';
import { GeneralBank } from '../../filter/general/general-bank';
import type { Saved } from '../../numerics/saved';
import type { Settings } from '../settings';
import { decode, encode } from '../state/encoding';
import type { Outcome, Shard, ShardReturn } from './shard';
import { SymbolForecasts } from './symbol-forecasts';

/** After this much computing, timers and sockets get a turn: heartbeats and writes depend on it. */
const LONGEST_TURN_MS = 10;
/** Symbols times particles in one step of a CPU engine. Little of a step's garbage then lives to be copied. */
const LARGEST_CPU_STEP = 2 ** 15;

interface SavedInShard {
  readonly forecasts: Saved<SymbolForecasts>;
  /** Undefined for an expert that runs alone. */
  readonly filter: unknown;
}

interface Opened {
  /** Only the log-variance family has one. */
  readonly engine?: Engine;
  readonly filters: Bank;
}

/** Filters and forecasts on the calling thread. */
export class LocalShard implements Shard {
  private opened: Promise<Opened> | undefined;
  private readonly forecasts = new Map<string, SymbolForecasts>();
  private readonly shorts: ReadonlySet<string>;
  /** Calls that are waiting follow each other with no turn between, so this outlasts one. */
  private turnStartMs = performance.now();
  private previous: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly settings: Settings,
    private readonly notices: Notices,
  ) {
    const positions = settings.portfolios.flatMap((each) => each.positions);
    this.shorts = new Set(positions.filter(({ amount }) => amount < 0).map(({ symbol }) => symbol));
  }

  /** Opens the engine, the first time. `auto` chooses it for that many symbols in a step, and keeps to its choice. */
  open(symbols: number): Promise<Opened> {
    const { settings } = this;
    if (!isFamily(settings.model)) {
      return (this.opened ??= Promise.resolve({ filters: new GeneralBank(GENERAL_MODELS[settings.model], settings) }));
    }
    this.opened ??= openEngine({ backend: settings.backend, shape: shapeOf(settings), symbols }, this.notices).then(
      (engine) => ({ engine, filters: new FilterBank(settings, engine) }),
    );
    return this.opened;
  }

  assess(returns: readonly ShardReturn[]): Promise<Outcome[]> {
    return this.inTurn(() => this.assessNow(returns));
  }

  save(symbols: readonly string[]): Promise<(Uint8Array | undefined)[]> {
    return this.inTurn(async () => {
      const filters = (await this.opened)?.filters;
      const saved = [];
      for (const symbol of symbols) {
        const forecasts = this.forecasts.get(symbol)?.save();
        saved.push(forecasts && encode({ forecasts, filter: await filters?.save(symbol) } satisfies SavedInShard));
      }
      return saved;
    });
  }

  replace(symbol: string, saved: Uint8Array | undefined): Promise<void> {
    return this.inTurn(async () => {
      this.forecasts.delete(symbol);
      (await this.opened)?.filters.drop(symbol);
      if (!saved) return;
      const { forecasts, filter } = decode(saved) as SavedInShard;
      const law = filter ? (await this.open(1)).filters.restore(symbol, filter) : undefined;
      this.forecastsOf(symbol).restore(forecasts, law);
    });
  }

  async close(): Promise<void> {
    const opened = await this.opened?.catch(() => undefined);
    await opened?.engine?.close?.();
  }

  private inTurn<T>(task: () => Promise<T>): Promise<T> {
    const result = this.previous.then(task);
    this.previous = result;
    return result;
  }

  private async assessNow(returns: readonly ShardReturn[]): Promise<Outcome[]> {
    const rounds = roundsOf(returns);
    const opened = this.settings.expert ? undefined : await this.open(rounds[0].length);
    const stepSize = opened?.engine?.offloads ? Infinity : this.cpuStepSize();
    const outcomes = new Array<Outcome>(returns.length);
    for (const round of rounds) {
      for (let start = 0; start < round.length; start += stepSize) {
        const step = round
          .slice(start, start + stepSize)
          .map((place) => this.forecastsOf(returns[place].symbol).even(returns[place]));
        const updates = await opened?.filters.update(step);
        for (let i = 0; i < step.length; i++) {
          outcomes[round[start + i]] = this.forecastsOf(step[i].symbol).observe(step[i], updates?.[i]);
          if (performance.now() - this.turnStartMs < LONGEST_TURN_MS) continue;
          await nextTurn();
          this.turnStartMs = performance.now();
        }
      }
    }
    return outcomes;
  }

  /** With the other learners and models one return can fill a turn. */
  private cpuStepSize(): number {
    const { model, learning, particles } = this.settings;
    return isFamily(model) && ['em', 'none'].includes(learning.method) ? Math.ceil(LARGEST_CPU_STEP / particles) : 1;
  }

  private forecastsOf(symbol: string): SymbolForecasts {
    let forecasts = this.forecasts.get(symbol);
    if (!forecasts)
      this.forecasts.set(symbol, (forecasts = new SymbolForecasts(this.settings, this.shorts.has(symbol))));
    return forecasts;
  }
}

/** Round k holds the place of each symbol's k-th return, so an engine takes as many symbols at once as it can. */
function roundsOf(returns: readonly ShardReturn[]): number[][] {
  const rounds: number[][] = [];
  const counts = new Map<string, number>();
  returns.forEach(({ symbol }, place) => {
    const count = counts.get(symbol) ?? 0;
    counts.set(symbol, count + 1);
    (rounds[count] ??= []).push(place);
  });
  return rounds;
}
