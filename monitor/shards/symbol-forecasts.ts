import type { FilterUpdate } from '../../filter/symbol-filter';
import type { NormalMixture } from '../../numerics/normal-mixture';
import { QuickRandom } from '../../numerics/quick-random';
import { RandomStream } from '../../numerics/random';
import type { Saved } from '../../numerics/saved';
import { type Forecast, forecastOf, score, type TailRisk } from '../../risk/forecast';
import { ExpertForecaster, FilterForecaster, type Forecaster, type Outlook } from '../../risk/forecaster';
import { horizonLaw } from '../../risk/horizon/horizon';
import type { Settings } from '../settings';
import type { Outcome, ShardReturn } from './shard';

/** One symbol's forecasts: it scores each return against the standing one, and makes the next. */
export class SymbolForecasts {
  private readonly forecaster: Forecaster;
  private standing: Forecast | undefined;
  private returns = 0;

  /** @param isShort Whether some portfolio is short of the symbol, and so needs its upper tail. */
  constructor(
    private readonly settings: Settings,
    private readonly isShort: boolean,
  ) {
    const { expert, pooled } = settings;
    this.forecaster = expert ? new ExpertForecaster(expert) : new FilterForecaster(pooled);
  }

  /** `update` is undefined for an expert that runs alone. */
  observe({ symbol, value, range }: ShardReturn, update: FilterUpdate | undefined): Outcome {
    const { forecaster } = this;
    const { levels, horizons, horizonEvery } = this.settings;
    const standing = this.standing ?? (update?.before && forecastOf(update.before, levels));
    // Before the forecaster has the return, which may overwrite the standing law.
    const scored = standing && score(standing, value);
    const outlook = forecaster.observe(value, range, update);
    const { law, filtered, weights, warmingUp } = outlook;
    this.standing = law && forecastOf(law, levels);
    const due = ++this.returns % horizonEvery === 0 && horizons.length > 0;
    return {
      filtered,
      smoothed: update?.smoothed,
      score: scored,
      next: this.standing && { risks: this.standing.risks, scale: this.standing.distribution.scale },
      gains: law && this.isShort ? levels.map((level) => law.lowerTail(level).quantile) : undefined,
      horizons: due && this.standing ? this.simulate(symbol, outlook, this.standing) : undefined,
      parameters: update?.parameters,
      weights,
      warmingUp,
    };
  }

  save() {
    return { returns: this.returns, forecaster: this.forecaster.save() };
  }

  /** The standing forecast follows from the rest, so it is made again. */
  restore({ returns, forecaster }: Saved<SymbolForecasts>, filter: NormalMixture | undefined): void {
    this.returns = returns;
    const law = this.forecaster.restore(forecaster, filter);
    this.standing = law && forecastOf(law, this.settings.levels);
  }

  private simulate(symbol: string, { paths }: Outlook, { risks }: Forecast): (readonly TailRisk[])[] {
    const { levels, horizons, seed } = this.settings;
    return horizons.map((periods) => {
      if (periods === 1) return risks;
      const random = new QuickRandom(new RandomStream(seed, `horizon:${periods}:${symbol}`), this.returns);
      return forecastOf(horizonLaw(paths(), periods, random), levels).risks;
    });
  }
}
