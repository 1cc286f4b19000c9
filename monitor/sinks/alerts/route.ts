import type { AlertRecord } from '../../../risk/alerts/alarm';

/** Which alerts one destination gets, by portfolio. A lasting alert keeps the way that it took when it fired. */
export class Route {
  /** Undefined for all. */
  portfolios: ReadonlySet<string> | undefined;
  /** By the id of each firing alert that it has had to judge, whether the destination gets it. */
  readonly taken = new Map<string, boolean>();

  /** A revision is no news, unless it names a holder that makes a firing alert this destination's concern. */
  takes(alert: AlertRecord): boolean {
    const { id, status, revised } = alert;
    if (revised && (status !== 'firing' || this.taken.get(id) !== false)) return false;
    const isTaken = revised ? this.concerns(alert) : this.has(alert);
    if (status === 'firing') this.taken.set(id, isTaken);
    else this.taken.delete(id);
    return isTaken;
  }

  /** Whether the destination gets the records of this alert. */
  has(alert: AlertRecord): boolean {
    return this.taken.get(alert.id) ?? this.concerns(alert);
  }

  /** The feed concerns everyone, and so does a symbol whose holders are not known. */
  private concerns({ portfolio, heldBy }: AlertRecord): boolean {
    const { portfolios } = this;
    const owners = portfolio === null ? heldBy : [portfolio];
    return !portfolios || !owners || owners.some((name) => portfolios.has(name));
  }
}
