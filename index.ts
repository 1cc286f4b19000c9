import type { DiffusionOptions, fitLevels } from './calibration/fit-levels';
import { addModel, type CustomName, MODELS } from './filter/catalogue';
import { customModel, type DiffusionDefinition } from './filter/diffusion/custom';
import { checkDt, type FittedFile, ParameterError, type ParameterFile, readParameters } from './filter/parameter-file';
import { readEvent } from './ingest/event-message';
import type { EventMessage } from './ingest/events';
import { isRejection, valuesBySymbolOf } from './ingest/input';
import { readMessage } from './ingest/message';
import { Zone } from './ingest/zone';
import { impliedInMessages } from './monitor/settings/instruments';
import { Pipeline, type Request, requestsOf } from './monitor/pipeline';
import type { MonitorRecord } from './monitor/records';
import { checkSeed, wholeNumber } from './monitor/settings/checks';
import type { GivenOptions } from './monitor/settings/options';
import { SettingsError } from './monitor/settings/schema';
import { resolveSettings } from './monitor/settings/settings';
import { SymbolStage } from './monitor/symbols/symbol-stage';
import { simulatePath } from './simulator/path';

export type {
  AlertRecord,
  CurveRecord,
  DayRecord,
  MonitorRecord,
  ParametersRecord,
  PoolRecord,
  PortfolioRecord,
  RejectedRecord,
  RevaluationRecord,
  RiskRecord,
  SmoothedRecord,
  WithdrawnRecord,
} from './monitor/records';
export type { DiffusionDefinition, DiffusionOptions, EventMessage, ParameterFile };

export type MonitorOptions = Omit<GivenOptions, 'values'>;

/** A symbol's price, or its decimal log return, at a time: ISO 8601, an epoch or a Date. A bar may have its high and low. */
export type Message = {
  readonly symbol: string;
  readonly time: string | number | Date;
  /** The variance within this period, in any constant scale. */
  readonly realised?: number | null | undefined;
  /** An implied volatility that was known at this time, in any constant scale. */
  readonly implied?: number | null | undefined;
} & ({ readonly price: number; readonly barHigh?: number; readonly barLow?: number } | { readonly return: number });

export interface Monitor {
  /**
   * Resolves with the records that the messages give, in order. A bad message gives a `rejected` record rather than
   * an error, and a symbol's first price gives nothing. Calls take effect in the order they are made.
   */
  observe(messages: Message | readonly Message[]): Promise<MonitorRecord[]>;
  /**
   * As `observe`, for positions, fills, splits, dividends, corrections and `retire`. A position or a fill gives its new
   * risk at once. An event for an earlier time gives the records that it changes.
   */
  apply(events: EventMessage | readonly EventMessage[]): Promise<MonitorRecord[]>;
  /** Resolves with the records of the bars that are still open, and of the portfolio periods still waiting for a symbol. */
  flush(): Promise<MonitorRecord[]>;
  /** Waits for the calls already made, then frees any worker threads and GPU. */
  close(): Promise<void>;
}

/**
 * Throws an error that names the cause if an option is invalid. With `values: 'levels'`, each `price` is a level such as
 * a rate, and figures are of its changes.
 */
export function createMonitor(options: MonitorOptions & { readonly values?: 'levels' | undefined } = {}): Monitor {
  const { values } = options;
  if (![undefined, 'levels'].includes(values)) throw new SettingsError(`values must be "levels", or left out`);
  const settings = resolveSettings(options);
  const warn = (message: string) => process.emitWarning(message, 'TailwatchWarning');
  const pipeline = new Pipeline(new SymbolStage(settings, { inform: () => undefined, warn }));
  const timezone = settings.timezone === undefined ? Zone.UTC : Zone.named(settings.timezone);
  const impliedBySymbol = impliedInMessages(options.instruments, warn);
  const reading = { timezone, values, valuesBySymbol: valuesBySymbolOf(settings.instruments), impliedBySymbol };
  let closed: Promise<void> | undefined;
  const push = (request: Request) =>
    closed ? Promise.reject(new Error('the monitor is closed')) : pipeline.push(request);
  return {
    observe: (messages) =>
      push({ type: 'inputs', inputs: [messages].flat().map((each) => readMessage(each, reading, {})) }),
    async apply(given) {
      const events = [given].flat().map((each) => readEvent(each, reading, {}));
      const timeMs = events.reduce((most, each) => (isRejection(each) ? most : Math.max(most, each.timeMs)), -Infinity);
      return (await Promise.all([...requestsOf(events), { type: 'present', timeMs } as const].map(push))).flat();
    },
    flush: () => push({ type: 'ended', isFinal: true }),
    close: () =>
      (closed ??= pipeline
        .drain()
        .catch(() => undefined)
        .then(() => pipeline.symbols.close())),
  };
}

/** Adds a model of your own to this thread. Returns its name, `custom:NAME`, which is taken wherever a model's is. */
export function defineDiffusion<Name extends string>(name: string, definition: DiffusionDefinition<Name>): CustomName {
  const model = `custom:${name}` as const;
  if (typeof name !== 'string' || !/^[\w-]{1,40}$/.test(name))
    throw new ParameterError("a diffusion's name has up to 40 letters, digits, hyphens and underscores");
  if (model in MODELS) throw new ParameterError(`${model} is defined already`);
  addModel(model, customModel(definition));
  return model;
}

/** Fits a diffusion to evenly spaced levels. It resolves with a parameter file, as `tailwatch calibrate` prints one. */
export function calibrateDiffusion(levels: ArrayLike<number>, options: DiffusionOptions): ReturnType<typeof fitLevels> {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- A program that only monitors does not load it.
  return (require('./calibration/fit-levels') as { fitLevels: typeof fitLevels }).fitLevels(levels, options);
}

/** The level after each step. `dt` is by default that of the parameters. */
export function simulateDiffusion(
  file: FittedFile,
  options: { readonly steps: number; readonly dt?: number | undefined; readonly seed?: number | undefined },
): number[] {
  const { model, parameters, dt } = readParameters(file);
  if (!MODELS[model].dynamicsOf) throw new ParameterError(`model ${model} is no diffusion`);
  const pace = { seconds: NaN, dt: checkDt(options.dt ?? dt) };
  const path = simulatePath(parameters, checkSeed(options.seed ?? 1), 'SIM1', model, pace);
  return Array.from({ length: wholeNumber('steps', options.steps, 1, 1e7) }, () => path.next().value.level ?? NaN);
}
