import { type FileHandle, open } from 'node:fs/promises';
import { join } from 'node:path';
import { quoted } from '../../ingest/input';
import type { SavedSymbol } from '../assessor';
import type { SavedDesk } from '../desk/desk';
import type { Log } from '../log';
import type { AlertRecord } from '../records';
import { Checkpoints, type Place } from './checkpoints';
import { decode } from './encoding';
import { FileStore } from './file-store';
import type { Identity } from './identity';
import { REPLAY_UNIT } from './resume';

interface Contents {
  readonly places: Map<string, Place>;
  desk?: SavedDesk;
  firing: readonly AlertRecord[];
}

/**
 * The state that a replay left, for a live monitor to start from. Only the producer knows which partition a symbol
 * belongs to, so each is read when its first message comes.
 */
export class Seed {
  private isMissTold = false;

  private constructor(
    /** Kept open, so that a later replay may remove the file. */
    private readonly file: FileHandle,
    readonly contents: Readonly<Contents>,
    private readonly log: Log,
  ) {}

  /** Undefined if no replay has kept its state in the folder. */
  static async open(folder: string, identity: Identity, log: Log): Promise<Seed | undefined> {
    let contents: Contents = { places: new Map(), firing: [] };
    const checkpoints = new Checkpoints(new FileStore(folder), REPLAY_UNIT, identity, log);
    await checkpoints.load({
      take(part, place) {
        if ('symbol' in part) contents.places.set(part.symbol.symbol, place);
        else if ('desk' in part) contents.desk = part.desk;
        else contents.firing = part.alerts.firing;
      },
      undo: () => void (contents = { places: new Map(), firing: [] }),
    });
    return checkpoints.latest && new Seed(await open(join(folder, checkpoints.latest.name)), contents, log);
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

  async read({ at, length }: Place): Promise<SavedSymbol> {
    const { buffer } = await this.file.read(Buffer.alloc(length), 0, length, at);
    return (decode(buffer) as { symbol: SavedSymbol }).symbol;
  }

  close(): Promise<void> {
    return this.file.close();
  }
}
