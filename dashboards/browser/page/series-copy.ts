import type { Column, SeriesView } from '../../../monitor/http/page/views';

const RETRY_MS = 1000;

/** The browser's copy of one series' history. After the first request it asks only for what can have changed. */
export class SeriesCopy {
  view: SeriesView | undefined;
  private readonly dropped = new AbortController();
  private fetching = false;
  private outdated = false;

  /** @param unsettled How many of the latest periods the smoother or a revision can still change. */
  constructor(
    private readonly key: string,
    private readonly unsettled: number,
    private readonly onChange: () => void,
  ) {}

  refresh(): void {
    this.outdated = true;
    if (!this.fetching) void this.catchUp();
  }

  drop(): void {
    this.dropped.abort();
  }

  private async catchUp(): Promise<void> {
    const { signal } = this.dropped;
    this.fetching = true;
    while (this.outdated && !signal.aborted) {
      this.outdated = false;
      const since = this.view ? this.view.first + this.view.timesMs.length - this.unsettled : 0;
      const fresh = await fetch(`series?${this.key}&since=${since}`, { signal })
        .then((response) => response.json() as Promise<SeriesView>)
        .catch(() => undefined);
      if (fresh) {
        this.view = this.view ? joined(this.view, fresh) : fresh;
        this.onChange();
      } else {
        this.outdated = true;
        await new Promise((resume) => setTimeout(resume, RETRY_MS));
      }
    }
    this.fetching = false;
  }
}

/** It keeps no more than the server does. */
export function joined(old: SeriesView, fresh: SeriesView): SeriesView {
  const first = Math.min(Math.max(old.first, fresh.oldest), fresh.first);
  const join = <T>(before: T[], after: T[]) => before.slice(first - old.first, fresh.first - old.first).concat(after);
  const columns = { ...fresh.columns };
  for (const name of Object.keys(columns) as Column[]) columns[name] = join(old.columns[name], columns[name]);
  return { ...fresh, first, timesMs: join(old.timesMs, fresh.timesMs), columns };
}
