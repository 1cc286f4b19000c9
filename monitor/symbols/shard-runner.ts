import { isRejection, type Rejection } from '../../ingest/input';
import type { Lull } from '../../ingest/return-series';
import type { Departure, Rerun, SeriesItem, SeriesNews } from '../../ingest/series-news';
import { isoTime } from '../../ingest/time';
import type { Mark, Revision, SymbolNews } from '../../risk/portfolio/mark';
import type { AlertRecord, MonitorRecord, RejectedRecord } from '../records';
import { issuesOf, revise } from '../revision';
import type { Settings } from '../settings/settings';
import { alertsIn, type Shard, type ShardInput } from './shards/local-shard';

export type StageOutput = MonitorRecord | SymbolNews;
/** A lull may end a symbol's day. */
export type StageInput = SeriesItem | Lull;
export type OnDeparture = (departure: Departure, state: Promise<Uint8Array | undefined>) => void;

/**
 * Gives a shard what a series has put out, and keeps the calls in order. Going back takes several calls that depend on
 * each other, so all later ones wait for it.
 */
export class ShardRunner {
  /** Resolves when the latest rerun is over. */
  private free: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly shard: Shard,
    private settings: Settings,
  ) {}

  /** Makes calls of the shard after those so far. */
  inTurn<T>(calls: (shard: Shard) => Promise<T>): Promise<T> {
    return this.free.then(() => calls(this.shard));
  }

  reconfigure(settings: Settings): Promise<void> {
    this.settings = settings;
    return this.inTurn((shard) => shard.reconfigure(settings));
  }

  /** The outputs, in the order of the items. All its calls have their place by the time it returns. */
  async run(items: readonly StageInput[], onDeparture?: OnDeparture): Promise<StageOutput[]> {
    const parts: Promise<StageOutput[]>[] = [];
    const waiting: (ShardInput | Rejection)[] = [];
    const flush = () => waiting.length > 0 && parts.push(this.assess(waiting.splice(0)));
    for (const item of items) {
      if (!('type' in item)) {
        waiting.push(item);
      } else if (item.type === 'anchor') {
        // An engine is quickest with many symbols in one call.
        if (waiting.some(({ symbol }) => symbol === item.symbol)) flush();
        item.state = this.stateOf(item.symbol);
        // A failure is the shard's too, which raises it.
        item.state.catch(() => undefined);
      } else {
        flush();
        parts.push(this.follow(item, onDeparture));
      }
    }
    flush();
    return parts.length === 1 ? parts[0] : (await Promise.all(parts)).flat();
  }

  private async follow(
    news: Exclude<SeriesNews, { type: 'anchor' }>,
    onDeparture?: OnDeparture,
  ): Promise<StageOutput[]> {
    switch (news.type) {
      case 'action':
        return [news];
      case 'omission':
        return [revisionOf(news, [])];
      case 'departure':
        return this.release(news, onDeparture);
      case 'rerun': {
        const own = new ShardRunner(this.shard, this.settings);
        return (this.free = this.inTurn(() => own.goBack(news)));
      }
    }
  }

  private stateOf(symbol: string): Promise<Uint8Array | undefined> {
    return this.inTurn(async (shard) => (await shard.save([symbol]))[0]);
  }

  private async assess(returns: readonly (ShardInput | Rejection)[]): Promise<StageOutput[]> {
    const observations = returns.filter((each): each is ShardInput => !isRejection(each));
    const outputs = observations.length > 0 ? await this.inTurn((shard) => shard.assess(observations)) : [];
    const all: StageOutput[] = [];
    let next = 0;
    for (const each of returns) {
      if (isRejection(each)) all.push(rejectedRecord(each));
      else if ('reachedMs' in each || !each.isRevision) all.push(...outputs[next++]);
      else all.push(...outputs[next++].map((own) => (own.type === 'mark' ? revisionOf(own, [own]) : own)));
    }
    return all;
  }

  private async release(departure: Departure, onDeparture?: OnDeparture): Promise<StageOutput[]> {
    const { symbol, why, latestMs } = departure;
    const { settings } = this;
    const saved = this.stateOf(symbol);
    onDeparture?.(departure, saved);
    const [state] = await Promise.all([saved, this.inTurn((shard) => shard.replace(symbol, undefined))]);
    const timeMs = Math.max(departure.timeMs, latestMs + 1);
    const { alerts, told = [] } = state ? alertsIn(state, settings, symbol) : {};
    // The alarms have not had a close that only a lull has told of.
    const withdrawals = revise(
      told.filter((issue) => 'id' in issue && issue.status === 'firing'),
      [],
    );
    const resolutions = [...withdrawals, ...(alerts?.end(timeMs, why) ?? [])];
    if (why === 'retired') return [...resolutions, { type: 'retired', symbol, timeMs: departure.timeMs }];
    return [...resolutions, { type: 'forgotten', symbol, timeMs, latestMs }];
  }

  /** The rules may have changed since the anchor, so the alerts that were given come from the state, not from a rerun. */
  private async goBack({ symbol, fromMs, toMs, anchor, kept, undone, redone }: Rerun): Promise<StageOutput[]> {
    const { shard, settings } = this;
    const present = await this.stateOf(symbol);
    const { alerts, told = [] } = present ? alertsIn(present, settings, symbol) : {};
    const given = alerts?.after(anchor.from.timeMs) ?? [];
    await shard.replace(symbol, await anchor.state);
    if (settings.daily) await this.assess([{ symbol, reachedMs: -Infinity }]);
    const standing = (await this.assess(kept)).filter(isAlert);
    const parting = await this.stateOf(symbol);
    const wrong = (await this.assess(undone)).filter(isRecord).filter((record) => !isAlert(record));
    await shard.replace(symbol, parting);
    const right = await this.run(told.length > 0 ? [...redone, { symbol, reachedMs: Infinity }] : redone);

    const isIn = (alerts: readonly AlertRecord[], { id, status, time }: AlertRecord) =>
      alerts.some((each) => each.id === id && each.status === status && each.time === time);
    const before = [...given.filter((alert) => !isIn(standing, alert)), ...wrong.flatMap(issuesOf), ...told];
    const after = [...standing.filter((alert) => !isIn(given, alert)), ...right.filter(isRecord)];
    // A bar may take the place of a row, even of one from before the event.
    let [marks, firstMs]: [Mark[], number] = [[], fromMs];
    for (const each of right) {
      if (each.type === 'mark') marks.push(each);
      if (each.type !== 'revision') continue;
      marks = [...marks.filter(({ timeMs }) => timeMs < each.fromMs), ...each.marks];
      firstMs = Math.min(firstMs, each.fromMs);
    }
    const others = right.filter(({ type }) => type === 'retired' || type === 'action');
    return [...revise(before, after), ...others, { type: 'revision', symbol, fromMs: firstMs, toMs, marks }];
  }
}

const NEWS = new Set<string>(['mark', 'forgotten', 'action', 'revision', 'retired'] satisfies SymbolNews['type'][]);
const isRecord = (output: StageOutput): output is MonitorRecord => !NEWS.has(output.type);
const isAlert = (output: StageOutput): output is AlertRecord => output.type === 'alert';

function revisionOf({ symbol, timeMs }: Pick<Mark, 'symbol' | 'timeMs'>, marks: readonly Mark[]): Revision {
  return { type: 'revision', symbol, fromMs: timeMs, toMs: timeMs, marks };
}

function rejectedRecord({ reason, symbol, timeMs, origin }: Rejection): RejectedRecord {
  const time = timeMs === undefined ? null : isoTime(timeMs);
  return { type: 'rejected', symbol: symbol ?? null, time, reason, ...origin };
}
