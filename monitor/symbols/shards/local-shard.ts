import { setImmediate as nextTurn } from 'node:timers/promises';
import { type Notices, openEngine } from '../../../filter/backends';
import type { Bank } from '../../../filter/bank';
import { GENERAL_MODELS } from '../../../filter/catalogue';
import type { Engine } from '../../../filter/engine';
import { isFamily } from '../../../filter/family';
import { FilterBank, shapeOf } from '../../../filter/filter-bank';
import { GeneralBank } from '../../../filter/general/general-bank';
import type { Observation } from '../../../ingest/return-series';
import { is, stored } from '../../../numerics/saved';
import type { Settings } from '../../settings/settings';
import { decode, encode } from '../encoding';
import { SymbolForecasts } from '../symbol-forecasts';
import { type SymbolOutput, SymbolReporter } from '../symbol-reporter';

/** After this much computing, timers and sockets get a turn: heartbeats and writes depend on it. */
const LONGEST_TURN_MS = 10;
/** Symbols times particles in one step of a CPU engine. Little of a step's garbage then lives to be copied. */
const LARGEST_CPU_STEP = 2 ** 15;

const SAVED = stored('state', { forecasts: is.nested, filter: is.nested, reporter: is.nested });

/** What is kept for a symbol beside its filter. */
interface Held {
  readonly forecasts: SymbolForecasts;
  reporter: SymbolReporter;
}

interface Opened {
  /** Only the log-variance family has one. */
  readonly engine?: Engine;
  readonly filters: Bank;
}

/** Some of the symbols, on this thread or another. */
export type Shard = Pick<LocalShard, 'assess' | 'save' | 'replace' | 'reconfigure' | 'close'>;

/** The reporter in a symbol's encoded state. */
export function reporterIn(saved: Uint8Array, settings: Settings, symbol: string): SymbolReporter {
  const reporter = new SymbolReporter(settings, symbol);
  reporter.restore(SAVED(decode(saved)).reporter);
  return reporter;
}

/** Filters, forecasts and alerts on the calling thread. Calls take effect in the order they are made. */
export class LocalShard {
  private opened: Promise<Opened> | undefined;
  private readonly symbols = new Map<string, Held>();
  /** Calls that are waiting follow each other with no turn between, so this outlasts one. */
  private turnStartMs = performance.now();
  private previous: Promise<unknown> = Promise.resolve();

  constructor(
    private settings: Settings,
    private readonly notices: Notices,
  ) {}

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

  assess(returns: readonly Observation[]): Promise<SymbolOutput[][]> {
    return this.inTurn(() => this.assessNow(returns));
  }

  /** Encoded. Undefined for a symbol that it does not hold. */
  save(symbols: readonly string[]): Promise<(Uint8Array | undefined)[]> {
    return this.inTurn(async () => {
      const filters = (await this.opened)?.filters;
      const saved = [];
      for (const symbol of symbols) {
        const own = this.symbols.get(symbol);
        const filter = own && (await filters?.save(symbol));
        saved.push(own && encode({ forecasts: own.forecasts.save(), filter, reporter: own.reporter.save() }));
      }
      return saved;
    });
  }

  /** Drops the symbol, and takes it back from `saved` if that is given. */
  replace(symbol: string, saved: Uint8Array | undefined): Promise<void> {
    return this.inTurn(async () => {
      this.symbols.delete(symbol);
      (await this.opened)?.filters.drop(symbol);
      if (!saved) return;
      const { forecasts, filter, reporter } = SAVED(decode(saved));
      const law = this.settings.expert ? undefined : (await this.open(1)).filters.restore(symbol, filter);
      this.heldOf(symbol).forecasts.restore(forecasts, law);
      this.heldOf(symbol).reporter.restore(reporter);
    });
  }

  /** The filters depend on nothing that may change. */
  reconfigure(settings: Settings): Promise<void> {
    return this.inTurn(() => {
      this.settings = settings;
      for (const [symbol, held] of this.symbols) {
        const saved = held.reporter.save();
        held.forecasts.settings = settings;
        (held.reporter = new SymbolReporter(settings, symbol)).restore(saved);
      }
      return Promise.resolve();
    });
  }

  async close(): Promise<void> {
    await this.previous.catch(() => undefined);
    const opened = await this.opened?.catch(() => undefined);
    await opened?.engine?.close?.();
  }

  private inTurn<T>(task: () => Promise<T>): Promise<T> {
    const result = this.previous.then(task);
    this.previous = result;
    return result;
  }

  private async assessNow(returns: readonly Observation[]): Promise<SymbolOutput[][]> {
    const rounds = roundsOf(returns);
    const opened = this.settings.expert ? undefined : await this.open(rounds[0].length);
    const stepSize = opened?.engine?.offloads ? Infinity : this.cpuStepSize();
    const outputs = new Array<SymbolOutput[]>(returns.length);
    for (const round of rounds) {
      for (let start = 0; start < round.length; start += stepSize) {
        const step = round
          .slice(start, start + stepSize)
          .map((place) => this.heldOf(returns[place].symbol).forecasts.even(returns[place]));
        const updates = await opened?.filters.update(step);
        for (let i = 0; i < step.length; i++) {
          const { forecasts, reporter } = this.heldOf(step[i].symbol);
          outputs[round[start + i]] = reporter.report(step[i].original, forecasts.observe(step[i], updates?.[i]));
          if (performance.now() - this.turnStartMs < LONGEST_TURN_MS) continue;
          await nextTurn();
          this.turnStartMs = performance.now();
        }
      }
    }
    return outputs;
  }

  /** With the other learners and models one return can fill a turn. */
  private cpuStepSize(): number {
    const { model, learning, particles } = this.settings;
    return isFamily(model) && ['em', 'none'].includes(learning.method) ? Math.ceil(LARGEST_CPU_STEP / particles) : 1;
  }

  private heldOf(symbol: string): Held {
    const held = this.symbols.get(symbol);
    if (held) return held;
    const own = { forecasts: new SymbolForecasts(this.settings), reporter: new SymbolReporter(this.settings, symbol) };
    this.symbols.set(symbol, own);
    return own;
  }
}

/** Round k holds the place of each symbol's k-th return, so an engine takes as many symbols at once as it can. */
function roundsOf(returns: readonly Observation[]): number[][] {
  const rounds: number[][] = [];
  const counts = new Map<string, number>();
  returns.forEach(({ symbol }, place) => {
    const count = counts.get(symbol) ?? 0;
    counts.set(symbol, count + 1);
    (rounds[count] ??= []).push(place);
  });
  return rounds;
}
