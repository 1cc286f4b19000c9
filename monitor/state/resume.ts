import { isoTime } from '../../ingest/time';
import type { Assessor } from '../assessor';
import type { Log } from '../log';
import type { AlertLedger } from '../notify/ledger';
import { type Batches, feed, type Source } from '../pipeline';
import type { MonitorRecord } from '../records';
import { Checkpoints, type Part } from './checkpoints';
import { encode } from './encoding';
import type { Identity } from './identity';
import { START, type Store } from './store';
import { symbolParts } from './symbol-parts';

export const REPLAY_UNIT = 'replay';

export interface Resumption {
  readonly store: Store;
  readonly identity: Identity;
  readonly alerts: AlertLedger;
  readonly saveEveryMs: number;
  readonly log: Log;
  /** Called once state has been found. */
  readonly onResume: () => void;
}

/** History that goes on from where an earlier run stopped, and leaves its own state for the next. */
export function resumingSource(batches: Batches, resumption: Resumption): Source {
  const { store, identity, alerts, saveEveryMs, log } = resumption;
  const checkpoints = new Checkpoints(store, REPLAY_UNIT, identity, log);
  return async (push, assessor) => {
    const endings = await load(checkpoints, assessor, resumption);
    const { latest } = assessor.series;
    const stateOf = () => encode([[...latest], assessor.desk.save(), alerts.save(() => true)]);
    const loaded = stateOf();
    await push([], endings);
    let savedMs = performance.now();
    async function* parts(): AsyncGenerator<Part> {
      yield* symbolParts(assessor, [...latest.keys()], () => 0);
      yield { desk: assessor.desk.save() };
      yield { alerts: alerts.save(() => true) };
    }
    await feed(push, batches, async () => {
      if (performance.now() - savedMs < saveEveryMs) return;
      await push([]);
      await checkpoints.save(START, parts());
      savedMs = performance.now();
    });
    await push([], await assessor.flush('all but the newest'));
    await alerts.close('patiently');
    const { skipped } = assessor.series;
    if (skipped > 0) log.inform(`skipped ${skipped.toLocaleString('en-US')} rows that the state already holds`);
    // A run that adds nothing saves nothing, so that the checkpoint to fall back on stays an earlier one.
    if (latest.size > 0 && Buffer.compare(loaded, stateOf()) !== 0) await checkpoints.save(START, parts());
  };
}

/** Returns the records that changes to the config call for. */
async function load(checkpoints: Checkpoints, assessor: Assessor, resumption: Resumption): Promise<MonitorRecord[]> {
  const { store, alerts, log, onResume } = resumption;
  const { latest } = assessor.series;
  let rest: Part[] = [];
  const found = await checkpoints.load({
    async take(part) {
      if ('symbol' in part) await assessor.restore(part.symbol, true);
      else rest.push(part);
    },
    undo() {
      rest = [];
      return assessor.drop([...latest.keys()]);
    },
  });
  if (!found) return [];
  const records: MonitorRecord[] = [];
  for (const part of rest) {
    if ('desk' in part) assessor.desk.restore(part.desk);
    if ('alerts' in part) records.push(...alerts.restore(part.alerts));
  }
  const newestMs = [...latest.values()].reduce((most, { timeMs }) => Math.max(most, timeMs), -Infinity);
  log.inform(`going on from ${store.title}, which holds returns up to ${isoTime(newestMs)}`);
  onResume();
  return records;
}
