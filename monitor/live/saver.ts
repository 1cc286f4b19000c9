import type { Log } from '../sinks/log';
import type { Unit } from '../state/unit';

export interface SaverOptions {
  readonly saveEveryMs: number;
  readonly log: Log;
  /** Whether the units are still known to be this monitor's. */
  readonly isCurrent: () => boolean;
  /** Called for each part. */
  readonly onProgress: () => void;
  /** Takes each attempt that was not abandoned. `bytes` is undefined if it failed. */
  readonly onSave: (seconds: number, bytes: number | undefined) => void;
}

class Abandoned extends Error {}

/** Writes checkpoints beside the stream, one at a time. */
export class Saver {
  /** Work with a latency to keep. A checkpoint waits for it between parts, until it is itself running late. It must not reject. */
  precedence: Promise<unknown> | undefined;
  private inHand: Promise<void> | undefined;
  private abandoning = false;
  private restUntilMs = 0;

  constructor(private readonly options: SaverOptions) {}

  get isBusy(): boolean {
    return this.inHand !== undefined;
  }

  /** Starts on the units that are due, unless it is busy. A failure loses nothing, so it is only reported. */
  attend(units: readonly Unit[]): void {
    const { saveEveryMs, log } = this.options;
    if (this.inHand || performance.now() < this.restUntilMs) return;
    const due = units.filter((unit) => (unit.unsavedMs() ?? -1) >= (unit.isUrgent ? 0 : saveEveryMs));
    if (due.length === 0) return;
    this.inHand = this.saveEach(due)
      .catch((error: unknown) => {
        if (error instanceof Abandoned) return;
        log.warn(`cannot save a checkpoint: ${(error as Error).message}`, { event: 'checkpoint-failed' });
        this.restUntilMs = performance.now() + saveEveryMs;
      })
      .finally(() => (this.inHand = undefined));
  }

  /** As `attend`, for all that is unsaved, and it resolves when that is done. */
  async saveNow(units: readonly Unit[]): Promise<void> {
    await this.abandon();
    [this.precedence, this.restUntilMs] = [undefined, 0];
    for (const unit of units) unit.isUrgent = unit.unsavedMs() !== undefined;
    this.attend(units);
    await this.inHand;
  }

  /** Gives up the checkpoint in hand. */
  async abandon(): Promise<void> {
    this.abandoning = true;
    await this.inHand;
    this.abandoning = false;
  }

  /** Saves all that is unsaved. Returns false if the units are no longer this monitor's to save. */
  async finish(units: readonly Unit[]): Promise<boolean> {
    try {
      await this.saveEach(units.filter((unit) => unit.unsavedMs() !== undefined));
      return true;
    } catch (error) {
      if (error instanceof Abandoned) return false;
      throw error;
    }
  }

  private async saveEach(units: readonly Unit[]): Promise<void> {
    const { isCurrent, onSave, saveEveryMs } = this.options;
    const politeUntilMs = performance.now() + saveEveryMs / 2;
    const check = async () => {
      if (performance.now() < politeUntilMs) await this.precedence;
      this.options.onProgress();
      if (this.abandoning || !isCurrent()) throw new Abandoned();
    };
    for (const unit of units) {
      const startMs = performance.now();
      const seconds = () => (performance.now() - startMs) / 1000;
      try {
        await check();
        const bytes = await unit.save(check);
        onSave(seconds(), bytes);
      } catch (error) {
        if (!(error instanceof Abandoned)) onSave(seconds(), undefined);
        throw error;
      }
    }
  }
}
