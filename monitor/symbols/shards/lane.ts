import { setImmediate as nextTurn } from 'node:timers/promises';
import { type Notices, openEngine } from '../../../filter/backends';
import type { Bank } from '../../../filter/bank';
import { GENERAL_MODELS, MODELS } from '../../../filter/catalogue';
import type { Engine } from '../../../filter/engine';
import { isFamily } from '../../../filter/family';
import { FilterBank, shapeOf } from '../../../filter/filter-bank';
import { GeneralBank } from '../../../filter/general/general-bank';
import { is, type Saved, stored } from '../../../numerics/saved';
import type { Settings } from '../../settings/settings';
import { type Evened, SymbolForecasts, type Taken } from '../symbol-forecasts';
import { type Report, SymbolReporter } from '../symbol-reporter';

/** After this much computing, timers and sockets get a turn: heartbeats and writes depend on it. */
const LONGEST_TURN_MS = 10;
/** Symbols times particles in one step of a CPU engine. Little of a step's garbage then lives to be copied. */
const LARGEST_CPU_STEP = 2 ** 15;

export const SAVED_LANE = stored('state', { forecasts: is.nested, filter: is.nested, reporter: is.nested });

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

/** Calls that are waiting follow each other with no turn between, so this outlasts one. */
let turnStartMs = performance.now();

/** The filters and forecasts of some symbols at one pace. One call must end before the next begins. */
export class Lane {
  private opened: Promise<Opened> | undefined;
  private readonly symbols = new Map<string, Held>();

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

  /** Undefined for a symbol that it does not hold. */
  forecastsOf(symbol: string): SymbolForecasts | undefined {
    return this.symbols.get(symbol)?.forecasts;
  }

  /** Takes at most one return for each symbol, and gives `take` the report of each, with its place. */
  async assess(returns: readonly Taken[], take: (report: Report, place: number) => void): Promise<void> {
    const opened = this.settings.expert ? undefined : await this.open(returns.length);
    const stepSize = opened?.engine?.offloads ? Infinity : this.cpuStepSize();
    for (let start = 0; start < returns.length; start += stepSize) {
      const step = returns.slice(start, start + stepSize).map((each) => this.even(each));
      const updates = await opened?.filters.update(step);
      for (let i = 0; i < step.length; i++) {
        const { forecasts, reporter } = this.heldOf(step[i].symbol);
        take(reporter.report(step[i].original, forecasts.observe(step[i], updates?.[i])), start + i);
        if (performance.now() - turnStartMs < LONGEST_TURN_MS) continue;
        await nextTurn();
        turnStartMs = performance.now();
      }
    }
  }

  /** Undefined for a symbol that it does not hold. It must be encoded before the next call. */
  async save(symbol: string): Promise<Saved<typeof SAVED_LANE> | undefined> {
    const own = this.symbols.get(symbol);
    const filter = own && (await (await this.opened)?.filters.save(symbol));
    return own && { forecasts: own.forecasts.save(), filter, reporter: own.reporter.save() };
  }

  /** Drops the symbol, and takes it back from `saved` if that is given. */
  async replace(symbol: string, saved: unknown): Promise<void> {
    this.symbols.delete(symbol);
    (await this.opened)?.filters.drop(symbol);
    if (saved === undefined) return;
    const { forecasts, filter, reporter } = SAVED_LANE(saved);
    const law = this.settings.expert ? undefined : (await this.open(1)).filters.restore(symbol, filter);
    this.heldOf(symbol).forecasts.restore(forecasts, law);
    this.heldOf(symbol).reporter.restore(reporter);
  }

  /** The filters depend on nothing that may change. */
  reconfigure(settings: Settings): void {
    this.settings = settings;
    for (const [symbol, held] of this.symbols) {
      const saved = held.reporter.save();
      held.forecasts.settings = settings;
      (held.reporter = new SymbolReporter(settings, symbol)).restore(saved);
    }
  }

  async close(): Promise<void> {
    const opened = await this.opened?.catch(() => undefined);
    await opened?.engine?.close?.();
  }

  private even(taken: Taken): Evened {
    const [{ forecasts }, { settings }] = [this.heldOf(taken.symbol), this];
    // A timed model is told each gap.
    if (!taken.day && !MODELS[settings.model].timed) forecasts.hours.checkPace(settings, taken.timeMs);
    return forecasts.even(taken);
  }

  /** With the other learners and models one return can fill a turn. */
  private cpuStepSize(): number {
    const { model, learning, particles } = this.settings;
    return isFamily(model) && ['em', 'none'].includes(learning.method) ? Math.ceil(LARGEST_CPU_STEP / particles) : 1;
  }

  private heldOf(symbol: string): Held {
    const held = this.symbols.get(symbol);
    if (held) return held;
    const { settings } = this;
    const own = { forecasts: new SymbolForecasts(settings, symbol), reporter: new SymbolReporter(settings, symbol) };
    this.symbols.set(symbol, own);
    return own;
  }
}
