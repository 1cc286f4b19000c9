import { type FileHandle, open } from 'node:fs/promises';
import { join } from 'node:path';
import { quoted } from '../../ingest/input';
import type { AlertRecord } from '../records';
import { SettingsError } from '../settings/schema';
import type { Log } from '../sinks/log';
import { Checkpoints, type Place } from './checkpoints';
import { FileStore } from './file-store';
import type { Identity } from './identity';
import { type Head, type Part, partOf } from './parts';
import { REPLAY_UNIT } from './replay-source';

interface Contents {
  readonly places: Map<string, Place>;
  portfolios?: Part & { type: 'portfolios' };
  traded?: readonly string[];
  firing: readonly AlertRecord[];
}

/**
 * The state that a replay left, for a live monitor to start from. Only the producer knows which partition a symbol
 * belongs to, so each is read when its first message comes.
 */
export class WarmStart {
  private isMissTold = false;

  private constructor(
    /** Kept open, so that a later replay may remove the file. */
    private readonly file: FileHandle,
    readonly contents: Readonly<Contents>,
    private readonly head: Pick<Head, 'identity'>,
    private readonly log: Log,
  ) {}

  /** Undefined if no replay has kept its state in the folder, unless that is required. */
  static async open(folder: string, isRequired: boolean, identity: Identity, log: Log): Promise<WarmStart | undefined> {
    let contents: Contents = { places: new Map(), firing: [] };
    const checkpoints = new Checkpoints(new FileStore(folder), REPLAY_UNIT, identity, log);
    const loading = checkpoints.load({
      needs: ['portfolios', 'alerts'],
      take(part, place) {
        if (part.type === 'symbol') contents.places.set(part.symbol, place);
        else if (part.type === 'portfolios') contents.portfolios = part;
        else if (part.type === 'traded') contents.traded = part.symbols;
        else if (part.type === 'alerts') contents.firing = part.firing;
      },
      undo: () => void (contents = { places: new Map(), firing: [] }),
    });
    const head = await loading.catch((error: unknown) => {
      if (!['ENOENT', 'ENOTDIR'].includes((error as NodeJS.ErrnoException).code ?? '')) throw error;
    });
    if (head && checkpoints.latest) {
      log.inform(`warm start from ${folder}, for symbols that are new to the group; it has ${contents.places.size}`);
      return new WarmStart(
        await open(join(folder, checkpoints.latest.name)),
        contents,
        { identity: head.identity },
        log,
      );
    }
    if (!isRequired) return undefined;
    throw new SettingsError(
      `${folder} holds no state to start from; make it with: tailwatch replay FILE --state ${folder}`,
    );
  }

  /** For a symbol that is new to the group. The first that it lacks gets a warning, since the names may not match. */
  placeOf(symbol: string): Place | undefined {
    const { places } = this.contents;
    if (!places.has(symbol) && !this.isMissTold) {
      this.isMissTold = true;
      const some = [...places.keys()].slice(0, 3).map(quoted).join(', ');
      this.log.warn(`${quoted(symbol)} starts cold: the warm start lacks it, and has names such as ${some}`);
    }
    return places.get(symbol);
  }

  async read({ at, length, version }: Place): Promise<Part & { type: 'symbol' }> {
    const { buffer } = await this.file.read(Buffer.alloc(length), 0, length, at);
    return partOf(buffer, version, this.head) as Part & { type: 'symbol' };
  }

  close(): Promise<void> {
    return this.file.close();
  }
}
