import { SILENT } from '../../filter/backends';
import { readMessage } from '../../ingest/message';
import { Pipeline } from '../../monitor/pipeline';
import { resolveSettings } from '../../monitor/settings/settings';
import { SymbolStage } from '../../monitor/symbols/symbol-stage';

/** What a source is given to connect with. */
export const connector =
  (options, sinks = [], log = SILENT) =>
  (forward = undefined) =>
    new Pipeline(new SymbolStage(resolveSettings(options), log), sinks, forward);

export const pipelineOf = (options, sinks = [], log = SILENT) => connector(options, sinks, log)();

export const observe = (pipeline, messages, reading = {}) =>
  pipeline.push({ type: 'inputs', inputs: messages.map((message) => readMessage(message, reading, {})) });

/** Lets live time pass in the portfolio stage, a second at a time as a monitor reports it. Returns the records. */
export function wait({ portfolios }, ms, stepMs = 1000) {
  const records = [];
  for (let left = ms; left > 0; left -= stepMs)
    portfolios.take(
      { type: 'waited', partitions: [0], count: 1, waitedMs: Math.min(left, stepMs), clockMs: 0 },
      records,
    );
  return records;
}
