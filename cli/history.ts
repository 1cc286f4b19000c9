import { EventFile } from '../ingest/files/event-file';
import { Files, STANDARD_INPUT } from '../ingest/files/read-files';
import { InputError } from '../ingest/input';
import { calendarOf } from '../monitor/settings/calendars';
import type { Settings } from '../monitor/settings/settings';
import { AlertTracker } from '../monitor/sinks/alerts/alert-tracker';
import { type Batch, sourceOf } from '../monitor/sources';
import { FileStore } from '../monitor/state/file-store';
import { resumingSource, type Resumption } from '../monitor/state/replay-source';
import { inputsOf } from '../risk/portfolio/contracts/terms';
import { channelsOf } from './alert-flags';
import { counted, describeRejection, LOG, note, warn } from './messages';
import { type EventFlags, readingOf } from './reading-flags';
import { type Run, run } from './run';

export interface Keeping {
  readonly folder: string;
  readonly saveEveryMs: number;
  readonly onRestore: AlertTracker['onRestore'];
}

interface History extends Omit<Run, 'source' | 'share'> {
  readonly flags: Run['flags'] & EventFlags;
  readonly sourceFor?: typeof sourceOf;
}

/** Runs files through the pipeline, and refuses them if they hold no return, unless they go on from saved state. */
export async function runHistory(
  paths: readonly string[],
  { sourceFor = sourceOf, ...rest }: History,
  keeping?: Keeping,
): Promise<void> {
  const { settings, flags } = rest;
  const files = new Files(paths, readingOf(flags), LOG, settings.bars?.lengthMs);
  const batches = eventsFirst(await eventsOf(paths, flags, settings), files, settings);
  const share = () => files.share();
  const seen = { state: false };
  async function runWith({ folder, saveEveryMs, onRestore }: Keeping) {
    const alerts = Object.assign(new AlertTracker(channelsOf(flags), true, warn), { onRestore });
    const store = new FileStore(folder);
    const onResume: Resumption['onResume'] = (prices) => {
      seen.state = true;
      files.resume(prices);
    };
    const source = resumingSource(batches, { store, alerts, saveEveryMs, log: LOG, onResume });
    await store.lock();
    return run({ ...rest, source, share, alerts }).finally(() => store.close());
  }
  const summary = await (keeping ? runWith(keeping) : run({ ...rest, source: sourceFor(batches), share }));

  const { symbols, rejected, firstRejections } = summary;
  const first = firstRejections.map((record) => describeRejection(record.reason, record)).at(0);
  if (symbols.size === 0 && !summary.days && !seen.state)
    throw new InputError(`found no returns; ${first ?? 'a return needs two prices'}`);
  if (first && (rest.output === 'jsonl' || rest.output === 'none')) {
    note(`${counted(rejected, 'row')} rejected, starting with ${first}`);
  }
}

export async function eventsOf(
  paths: readonly string[],
  flags: History['flags'],
  { portfolios }: Settings,
): Promise<EventFile | undefined> {
  const { events: path, eventsSheet: sheet } = flags;
  if (path === undefined) return undefined;
  if (path === STANDARD_INPUT && paths.includes(path))
    throw new InputError('standard input can be read only once; give - for the prices or for --events');
  const books = portfolios.filter((each) => each.children.length === 0).map(({ name }) => name);
  return EventFile.read(path, { ...flags, sheet }, books, LOG);
}

/** The prices are opened first, since a file of them may be refused, and they say how the events are to be dated. */
async function* eventsFirst(eventFile: EventFile | undefined, files: Files, settings: Settings): AsyncGenerator<Batch> {
  const { portfolios, contracts, daily } = settings;
  const held = portfolios.flatMap(({ positions }) => positions.filter(({ quantity }) => quantity !== 0));
  const traded = new Set([...held.map(({ symbol }) => symbol), ...(eventFile?.tradedSymbols() ?? [])]);
  // A strike is measured against the prices that were traded at.
  for (const each of contracts.values()) if (each.type === 'option') traded.add(each.underlying);
  const isDatedByDay = (symbol: string) => {
    const contract = contracts.get(symbol);
    return (contract ? inputsOf(contract) : [symbol]).every((each) => files.isDatedByDay(each));
  };
  const inputs = files.inputs(traded, daily ? (symbol) => calendarOf(settings, symbol) : undefined);
  try {
    const first = await inputs.next();
    if (eventFile) yield { events: eventFile.take(isDatedByDay) };
    if (!first.done) yield first.value;
    yield* inputs;
  } finally {
    await inputs.return(undefined);
  }
}
