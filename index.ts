import { readMessage } from './ingest/message';
import { Assessor } from './monitor/assessor';
import { readZone } from './monitor/config/bars';
import type { MonitorRecord } from './monitor/records';
import { type MonitorOptions, resolveSettings } from './monitor/settings';

export type { ParameterFile } from './filter/parameter-file';
export type {
  AlertRecord,
  MonitorRecord,
  ParametersRecord,
  PoolRecord,
  PortfolioRecord,
  RejectedRecord,
  RiskRecord,
  SmoothedRecord,
} from './monitor/records';
export type { MonitorOptions };

/** A symbol's price, or its decimal log return, at a time: ISO 8601, an epoch or a Date. */
export type Message = { readonly symbol: string; readonly time: string | number | Date } & (
  { readonly price: number } | { readonly return: number }
);

export interface Monitor {
  /**
   * Resolves with the records that the messages give, in order. A bad message gives a `rejected` record rather than
   * an error, and a symbol's first price gives nothing. Calls take effect in the order they are made.
   */
  observe(messages: Message | readonly Message[]): Promise<MonitorRecord[]>;
  /** Resolves with the records of the bars that are still open, and of the portfolio periods still waiting for a symbol. */
  flush(): Promise<MonitorRecord[]>;
  /** Waits for the calls already made, then frees any worker threads and GPU. */
  close(): Promise<void>;
}

/** Throws an error that names the cause if an option is invalid. */
export function createMonitor(options: MonitorOptions = {}): Monitor {
  const notices = {
    inform: () => undefined,
    warn: (message: string) => process.emitWarning(message, 'TailwatchWarning'),
  };
  const assessor = new Assessor(resolveSettings(options), notices);
  const reading = { timezone: readZone(options.timezone) };
  return {
    observe: (messages) => assessor.assess([messages].flat().map((message) => readMessage(message, reading, {}))),
    flush: () => assessor.flush('all'),
    close: () => assessor.close(),
  };
}
