import { Files } from '../ingest/files/read-files';
import { InputError } from '../ingest/input';
import { AlertTracker } from '../monitor/sinks/alerts/alert-tracker';
import { sourceOf } from '../monitor/sources';
import { FileStore } from '../monitor/state/file-store';
import { resumingSource } from '../monitor/state/replay-source';
import { channelsOf } from './alert-flags';
import { counted, describeRejection, LOG, note, warn } from './messages';
import { type Run, run } from './run';

export interface Keeping {
  readonly folder: string;
  readonly saveEveryMs: number;
  readonly onRestore: AlertTracker['onRestore'];
}

/** Runs files through the pipeline, and refuses them if they hold no return, unless they go on from saved state. */
export async function runHistory(
  paths: readonly string[],
  { sourceFor = sourceOf, ...rest }: Omit<Run, 'source' | 'share'> & { readonly sourceFor?: typeof sourceOf },
  keeping?: Keeping,
): Promise<void> {
  const { settings, flags } = rest;
  const files = new Files(paths, flags, LOG, settings.bars?.lengthMs);
  const share = () => files.share();
  const seen = { state: false };
  async function runWith({ folder, saveEveryMs, onRestore }: Keeping) {
    const alerts = Object.assign(new AlertTracker(channelsOf(flags), true, warn), { onRestore });
    const store = new FileStore(folder);
    const onResume = () => (seen.state = true);
    const source = resumingSource(files.inputs(), { store, alerts, saveEveryMs, log: LOG, onResume });
    await store.lock();
    return run({ ...rest, source, share, alerts }).finally(() => store.close());
  }
  const summary = await (keeping ? runWith(keeping) : run({ ...rest, source: sourceFor(files.inputs()), share }));

  const { symbols, rejected, firstRejections } = summary;
  const first = firstRejections.map((record) => describeRejection(record.reason, record)).at(0);
  if (symbols.size === 0 && !seen.state)
    throw new InputError(`found no returns; ${first ?? 'a return needs two prices'}`);
  if (first && (rest.output === 'jsonl' || rest.output === 'none')) {
    note(`${counted(rejected, 'row')} rejected, starting with ${first}`);
  }
}
