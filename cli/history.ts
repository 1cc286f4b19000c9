import { Files } from '../ingest/files/read-files';
import { InputError } from '../ingest/input';
import { sourceOf } from '../monitor/pipeline';
import { counted, describeRejection, note } from './messages';
import { type Run, run } from './run';

/** Runs files through the pipeline, and refuses them if they hold no return. */
export async function runHistory(paths: readonly string[], rest: Omit<Run, 'source' | 'share'>): Promise<void> {
  const files = new Files(paths, rest.flags, note);
  const share = () => (files.totalBytes ? files.bytesRead / files.totalBytes : undefined);
  const { symbols, rejected, firstRejections } = await run({ ...rest, source: sourceOf(files.inputs()), share });

  const first = firstRejections.map((record) => describeRejection(record.reason, record)).at(0);
  if (symbols.size === 0) throw new InputError(`found no returns; ${first ?? 'a return needs two prices'}`);
  if (first && (rest.output === 'jsonl' || rest.output === 'none')) {
    note(`${counted(rejected, 'row')} rejected, starting with ${first}`);
  }
}
