import { SILENT } from '../../filter/backends';
import { quantileLoss } from '../../risk/backtest/comparison';
import { type Place, placesOf, Ranking } from '../../risk/backtest/ranking';
import { Pipeline, type Request } from '../pipeline';
import type { MonitorRecord } from '../records';
import type { Settings } from '../settings/settings';
import { Summary } from '../sinks/summary';
import { type Batches, feed, type Source } from '../sources';
import { SymbolStage } from '../symbols/symbol-stage';
import { Backtester, type Trial } from './backtester';

export interface Candidate {
  /** As the user gave it. */
  readonly model: string;
  readonly settings: Settings;
  readonly backtester: Backtester;
  readonly summary: Summary;
}

/** One model's results on the periods of a series that every model was tested on. */
export interface Standing {
  readonly model: string;
  /** These three are null for a portfolio, which has no density. The factor is over the best model, so at most 0. */
  readonly rank: number | null;
  readonly logLikelihood: number | null;
  readonly logBayesFactor: number | null;
  readonly logBayesFactorP: number | null;
  readonly lossRank: number;
  /** Over the least. */
  readonly lossRatio: number;
  readonly lossP: number | null;
}

/** Both names are null for all symbols together. */
export interface Table {
  readonly symbol: string | null;
  readonly portfolio: string | null;
  readonly observations: number;
  /** The best first. */
  readonly standings: readonly Standing[];
}

interface Series {
  readonly symbol: string | null;
  readonly portfolio: string | null;
  readonly logarithmic: Ranking;
  readonly quantile: Ranking;
}

/** Models are at most a batch apart, unless one has stopped giving forecasts for a series. */
const MOST_UNMATCHED = 2 ** 14;

const seriesKey = ({ symbol, portfolio }: Trial) => (symbol === null ? `portfolio ${portfolio}` : `symbol ${symbol}`);

/** Backtests several models on one reading of the input, and ranks them. Its memory is bounded. */
export class ModelComparison {
  readonly candidates: readonly Candidate[];
  private readonly series = new Map<string, Series>();
  /** By series and then by model, the trials that some other model has yet to come to. */
  private readonly unmatched = new Map<string, Trial[][]>();

  constructor(models: ReadonlyMap<string, Settings>, skip: number) {
    this.candidates = [...models].map(([model, settings]) => ({
      model,
      settings,
      backtester: new Backtester(settings, skip),
      summary: new Summary(),
    }));
    this.candidates.forEach(({ backtester }, model) => (backtester.onTrial = (trial) => this.match(model, trial)));
  }

  /** For a pipeline that runs the first model. The others have the same inputs, and leave it to warn of them. */
  sourceOf(batches: Batches): Source {
    return async (connect) => {
      const others = this.candidates.slice(1).map(({ settings }) => new SymbolStage(settings, SILENT));
      const pipelines = [connect(), ...others.map((symbols) => new Pipeline(symbols))];
      const push = (request: Request) => this.judge(pipelines.map((each) => each.push(request)));
      try {
        await Promise.all(others.map((each) => each.ready()));
        await feed({ push }, batches);
        await push({ type: 'ended', isFinal: true });
      } finally {
        await Promise.all(others.map((each) => each.close()));
      }
    };
  }

  /** One for each series that has a period in common, and then one for all symbols if there are several. */
  tables(): Table[] {
    for (const { backtester } of this.candidates) backtester.finish();
    const all = [...this.series.values()];
    const tables = all.map(({ symbol, portfolio, logarithmic, quantile }) => ({
      symbol,
      portfolio,
      observations: quantile.periods,
      standings: this.standings(logarithmic.periods > 0 ? logarithmic.places() : undefined, quantile.places()),
    }));
    const symbols = all.filter(({ logarithmic }) => logarithmic.periods > 0);
    return symbols.length > 1 ? [...tables, this.overall(symbols)] : tables;
  }

  /** Log likelihoods are summed, and losses compared by their geometric mean, so that no symbol's scale counts. */
  private overall(symbols: readonly Series[]): Table {
    const summed = (of: (series: Series) => number[]) =>
      symbols.map(of).reduce((sums, terms) => sums.map((sum, i) => sum + terms[i]));
    const logarithmic = summed((series) => series.logarithmic.places().map(({ total }) => total));
    const logLosses = summed((series) => series.quantile.places().map(({ total }) => Math.log(total)));
    return {
      symbol: null,
      portfolio: null,
      observations: symbols.reduce((sum, { quantile }) => sum + quantile.periods, 0),
      standings: this.standings(
        placesOf(logarithmic),
        placesOf(logLosses.map((sum) => Math.exp(sum / symbols.length))),
      ),
    };
  }

  private standings(byDensity: readonly Place[] | undefined, byLoss: readonly Place[]): Standing[] {
    const standings = this.candidates.map(({ model }, i) => {
      const [density, loss] = [byDensity?.[i], byLoss[i]];
      return {
        model,
        rank: density?.rank ?? null,
        logLikelihood: density ? -density.total : null,
        logBayesFactor: density ? density.best - density.total : null,
        logBayesFactorP: density?.p ?? null,
        lossRank: loss.rank,
        lossRatio: loss.rank === 1 ? 1 : loss.total / loss.best,
        lossP: loss.p ?? null,
      };
    });
    return standings.sort((a, b) => (a.rank ?? a.lossRank) - (b.rank ?? b.lossRank));
  }

  /** Takes each model's records of the same inputs. */
  private async judge(batches: readonly Promise<readonly MonitorRecord[]>[]): Promise<void> {
    const records = await Promise.all(batches);
    await Promise.all(
      this.candidates.flatMap(({ backtester, summary }, i) => [
        backtester.write(records[i]),
        summary.write(records[i]),
      ]),
    );
  }

  private match(model: number, trial: Trial): void {
    const key = seriesKey(trial);
    let queues = this.unmatched.get(key);
    if (!queues) this.unmatched.set(key, (queues = this.candidates.map(() => [])));
    if (queues[model].push(trial) > MOST_UNMATCHED) queues[model].shift();
    while (queues.every(({ length }) => length > 0)) {
      const timesMs = queues.map(([{ time }]) => Date.parse(time));
      const earliestMs = Math.min(...timesMs);
      const trials = queues.flatMap((queue, i) => (timesMs[i] === earliestMs ? queue.splice(0, 1) : []));
      // A model that has rejected a price has a longer period after it.
      if (trials.length === queues.length && trials.every(({ value }) => value === trials[0].value)) this.add(trials);
    }
  }

  private add(trials: readonly Trial[]): void {
    const [{ symbol, portfolio, value }] = trials;
    const levels = this.candidates[0].settings.levels.filter((level) => trials.every(({ tested }) => level in tested));
    if (levels.length === 0) return;
    const key = seriesKey(trials[0]);
    let series = this.series.get(key);
    if (!series) {
      series = { symbol, portfolio, logarithmic: new Ranking(trials.length), quantile: new Ranking(trials.length) };
      this.series.set(key, series);
    }
    series.quantile.add(
      trials.map(({ tested }) =>
        levels.reduce((sum, level) => sum + quantileLoss(value, tested[level].var, 1 - level), 0),
      ),
    );
    // A price that stands still has a probability rather than a density, and would reward the narrowest forecast.
    if (symbol !== null && value !== 0) series.logarithmic.add(trials.map(({ logLikelihood }) => -logLikelihood));
  }
}
