import type { Notices } from '../../../filter/backends';
import type { Lull, Observation } from '../../../ingest/return-series';
import { is, stored } from '../../../numerics/saved';
import type { Issue } from '../../revision';
import { SettingsError } from '../../settings/schema';
import type { Settings } from '../../settings/settings';
import { decode, encode } from '../encoding';
import { SymbolAlerts } from '../symbol-alerts';
import type { SymbolOutput } from '../symbol-reporter';
import { DayLane, toldIn } from './day-lane';
import { Lane, SAVED_LANE } from './lane';

/** A symbol that has had only rows of daily history has no forecasts of its own periods. */
const SAVED = is.both(SAVED_LANE, stored('state', { alerts: is.nested, day: is.nested }));
const NO_LANE = { forecasts: undefined, filter: undefined, reporter: undefined };

/** Some of the symbols, on this thread or another. */
export type Shard = Pick<LocalShard, 'assess' | 'save' | 'replace' | 'reconfigure' | 'close'>;

/** A return, or news that a symbol's time has gone by without one. */
export type ShardInput = Observation | Lull;

/** The alerts in a symbol's encoded state, and what its open day has been said to close with. */
export function alertsIn(
  saved: Uint8Array,
  settings: Settings,
  symbol: string,
): { alerts: SymbolAlerts; told: readonly Issue[] } {
  const { alerts, day } = SAVED(decode(saved));
  return { alerts: new SymbolAlerts(settings, symbol).restore(alerts), told: toldIn(day) };
}

/** Filters, forecasts and alerts on the calling thread. Calls take effect in the order they are made. */
export class LocalShard {
  private readonly periods: Lane;
  private readonly days: DayLane | undefined;
  private readonly alerts = new Map<string, SymbolAlerts>();
  private previous: Promise<unknown> = Promise.resolve();

  constructor(
    private settings: Settings,
    notices: Notices,
  ) {
    this.periods = new Lane(settings, notices);
    const alerts = { of: (symbol: string) => this.alertsOf(symbol), restore: this.restoreAlerts.bind(this) };
    this.days = settings.daily ? new DayLane(settings, this.periods, alerts) : undefined;
  }

  /** As that of `Lane`. */
  async open(symbols: number): Promise<void> {
    await this.periods.open(symbols);
  }

  /** Each input's records, and last a return's mark. */
  assess(inputs: readonly ShardInput[]): Promise<SymbolOutput[][]> {
    return this.inTurn(async () => {
      const outputs = new Array<SymbolOutput[]>(inputs.length);
      for (const round of roundsOf(inputs)) {
        const own = round.map((place) => inputs[place]);
        const give = (output: SymbolOutput[], i: number) => void (outputs[round[i]] = output);
        await (this.days ? this.days.assess(own, give) : this.assessPeriods(own as Observation[], give));
      }
      return outputs;
    });
  }

  /** Encoded. Undefined for a symbol that it does not hold. */
  save(symbols: readonly string[]): Promise<(Uint8Array | undefined)[]> {
    return this.inTurn(async () => {
      const saved = [];
      for (const symbol of symbols) {
        const [alerts, day] = [this.alerts.get(symbol)?.save(), await this.days?.save(symbol)];
        saved.push(alerts && encode({ ...((await this.periods.save(symbol)) ?? NO_LANE), alerts, day }));
      }
      return saved;
    });
  }

  /** Drops the symbol, and takes it back from `saved` if that is given. */
  replace(symbol: string, saved: Uint8Array | undefined): Promise<void> {
    return this.inTurn(async () => {
      const own = saved && SAVED(decode(saved));
      if (own?.day !== undefined && !this.days)
        throw new SettingsError(
          'the saved state has a one-day forecast, which would be lost; give --daily, or start a new state',
        );
      this.alerts.delete(symbol);
      await this.periods.replace(symbol, own?.day !== undefined && own.forecasts === undefined ? undefined : own);
      if (own) this.restoreAlerts(symbol, own.alerts);
      await this.days?.replace(symbol, own?.day);
    });
  }

  reconfigure(settings: Settings): Promise<void> {
    return this.inTurn(() => {
      this.settings = settings;
      this.periods.reconfigure(settings);
      this.days?.reconfigure(settings);
      for (const [symbol, alerts] of this.alerts) this.restoreAlerts(symbol, alerts.save());
      return Promise.resolve();
    });
  }

  async close(): Promise<void> {
    await this.previous.catch(() => undefined);
    await Promise.all([this.periods.close(), this.days?.close()]);
  }

  private inTurn<T>(task: () => Promise<T>): Promise<T> {
    const result = this.previous.then(task);
    this.previous = result;
    return result;
  }

  private assessPeriods(returns: readonly Observation[], give: (output: SymbolOutput[], place: number) => void) {
    return this.periods.assess(returns, (report, i) => {
      const alerts = this.alertsOf(returns[i].symbol);
      alerts.count(returns[i]);
      give([report.risk, ...alerts.checkPeriod(returns[i], report), ...report.others, report.mark], i);
    });
  }

  private alertsOf(symbol: string): SymbolAlerts {
    let alerts = this.alerts.get(symbol);
    if (!alerts) this.alerts.set(symbol, (alerts = new SymbolAlerts(this.settings, symbol)));
    return alerts;
  }

  private restoreAlerts(symbol: string, saved: unknown): void {
    this.alerts.set(symbol, new SymbolAlerts(this.settings, symbol).restore(saved));
  }
}

/** Round k holds the place of each symbol's k-th input, so an engine takes as many symbols at once as it can. */
function roundsOf(inputs: readonly ShardInput[]): number[][] {
  const rounds: number[][] = [];
  const counts = new Map<string, number>();
  inputs.forEach(({ symbol }, place) => {
    const count = counts.get(symbol) ?? 0;
    counts.set(symbol, count + 1);
    (rounds[count] ??= []).push(place);
  });
  return rounds;
}
