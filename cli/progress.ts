import { SingleBar } from 'cli-progress';
import type { Sink } from '../monitor/pipeline';

export interface Progress extends Sink {
  /** Removes the bar. */
  close(): void;
}

function barOf(format: string): SingleBar {
  // `linewrap: true` leaves the terminal's modes alone, so an interrupted run has nothing to restore.
  const style = { barCompleteChar: '█', barIncompleteChar: '░', barsize: 30, linewrap: true, hideCursor: false };
  return new SingleBar({ format, clearOnComplete: true, stream: process.stderr, ...style });
}

/** A bar for a computation, on standard error if that is a terminal. */
export function showShare(title: string): { show: (share: number) => void; close: () => void } {
  const bar = barOf('{bar} {percentage}%  {title}');
  bar.start(1000, 0, { title });
  return { show: (share) => bar.update(Math.floor(1000 * share)), close: () => bar.stop() };
}

/** A bar on standard error, if that is a terminal. `share` is how much of the input is read, where that is known. */
export function showProgress(share: () => number | undefined): Progress {
  const format = share() === undefined ? '{returns} returns' : '{bar} {percentage}%  {returns} returns';
  const bar = barOf(format);
  let returns = 0;
  let started = false;
  return {
    write(records) {
      // Not before the first records, so that the notes of start-up have lines of their own.
      if (!started) bar.start(1000, 0, { returns });
      started = true;
      for (const { type } of records) if (type === 'risk') returns++;
      bar.update(Math.floor(1000 * (share() ?? 0)), { returns: returns.toLocaleString('en-US') });
      return Promise.resolve();
    },
    close: () => bar.stop(),
  };
}
