import { is, type Saved, stored } from '../../numerics/saved';
import { LARGEST_NEWS } from '../experts/expert';

/** The morning's forecast counts as this share of a day's evidence on the day's volatility. */
const PRIOR_SHARE = 0.25;
/** The coming day's variance follows today's by this power. */
const PERSISTENCE = 0.6;
/** In standard deviations of its bar. What a return has beyond this is a jump, which says less of what follows. */
const LARGEST_ORDINARY = 4;
/** What a gap or a jump adds to the coming day's variance, for each unit of its own. It is usual for GARCH. */
const NEWS = 0.07;
/** Of a day's variance, where the market shuts overnight. */
const NIGHT_SHARE = 0.25;
/** Sessions: that the prior of the rate counts as, that the rate remembers, and that the variance does. */
const MEMORY = { prior: 2, rate: 60, variance: 6 };
/** A session that lacks more of its usual length than this says nothing of a whole one. */
const LEAST_WHOLE = 0.7;
/** A session gives a realised variance if it has this share of its usual length, and this many bars. */
const REALISED_FROM = { share: 0.8, bars: 5 };

/** One return within a session. */
export interface Bar {
  readonly value: number;
  /** How far its high lies above its close, and its low below. */
  readonly rise: number;
  readonly fall: number;
  /** Its length, times the variance of its time of day over the day's average. 0 if it spans a closure. */
  readonly weightMs: number;
  /** Whether it is within the session's hours. */
  readonly isOpen: boolean;
  /** The variance within it, if the feed gives that. */
  readonly realised: number | undefined;
}

const OPEN = ['move', 'high', 'low', 'weightMs', 'ordinary', 'news', 'squares', 'gaps'] as const;
const SAVED = stored('today', {
  open: is.each(OPEN, is.number),
  hours: is.each(['bars', 'squares', 'realised'], is.number),
  learned: is.each(['rate', 'rateDays', 'variance', 'varianceDays', 'usualMs'], is.number),
});

const NOTHING_LEARNED = { rate: 0, rateDays: 0, variance: 0, varianceDays: 0, usualMs: 0 };
const emptySession = () => ({ move: 0, high: 0, low: 0, weightMs: 0, ordinary: 0, news: 0, squares: 0, gaps: 0 });

/** What one symbol's session has shown so far, and what that says of the coming day. */
export class Today {
  /** `ordinary` and `news` are sums of squares in units of the morning's forecast, and `squares` is of the returns as they are. */
  private open = emptySession();
  /** Sums over the bars within its hours. `squares` leaves gaps out, and `realised` is NaN once a bar has lacked its own. */
  private hours = { bars: 0, squares: 0, realised: 0 };
  /** `rate` is the share of a day's variance in a millisecond of trading, and `usualMs` the weight of a whole session. */
  private learned = { ...NOTHING_LEARNED };

  /** @param sessionMs How long the market is open on an ordinary day, if a calendar says. */
  constructor(private readonly sessionMs: number | undefined) {}

  /** Since the last close. */
  get move(): number {
    return this.open.move;
  }

  /** The session's high less its low, or NaN. */
  get range(): number {
    const { high, low, weightMs } = this.open;
    return weightMs > 0 && high > low ? high - low : NaN;
  }

  /** The variance within the session's hours, without the night before. NaN unless the bars cover most of them. */
  get realised(): number {
    const [{ bars, squares, realised }, { usualMs }] = [this.hours, this];
    const isWhole = usualMs > 0 && this.open.weightMs >= REALISED_FROM.share * usualMs;
    if (!isWhole) return NaN;
    return realised > 0 ? realised : bars >= REALISED_FROM.bars ? squares : NaN;
  }

  /** A day's standard deviation, from the bars of the latest sessions alone. It is raised for being uncertain. */
  get scaleOfBars(): number | undefined {
    const { variance, varianceDays } = this.learned;
    return variance > 0 ? Math.sqrt(variance * (1 + 0.5 / varianceDays)) : undefined;
  }

  /** The scale of the day from now, over that of the morning's forecast. It is 1 while the session goes as expected. */
  get stretch(): number {
    const { news } = this.open;
    return Math.sqrt(this.level ** PERSISTENCE + NEWS * Math.min(news, LARGEST_NEWS ** 2));
  }

  /** @param scale Of the morning's forecast, or NaN. */
  add({ value, rise, fall, weightMs, isOpen, realised }: Bar, scale: number): void {
    const { open, hours, rate } = this;
    const square = (value / scale) ** 2 || 0;
    const ordinary =
      weightMs > 0 ? Math.min(square, LARGEST_ORDINARY ** 2 * this.level * rate * weightMs || square) : 0;
    // The range leaves the night out, as that of a daily bar does.
    if (open.weightMs === 0) open.high = open.low = open.move + (weightMs > 0 ? 0 : value);
    open.move += value;
    open.high = Math.max(open.high, open.move + rise);
    open.low = Math.min(open.low, open.move - fall);
    open.weightMs += weightMs;
    open.ordinary += ordinary;
    open.news += weightMs > 0 ? square - ordinary : square - NIGHT_SHARE * Number(open.gaps++ === 0);
    open.squares += value * value;
    if (!isOpen) return;
    // A variance of 0 is not passed on, so a bar that has not moved needs none.
    hours.realised += realised ?? (value === 0 ? 0 : NaN);
    if (weightMs === 0) return;
    hours.bars++;
    hours.squares += value * value;
  }

  /** For a move that no bars show. */
  carry(value: number): void {
    this.open.move += value;
  }

  /** Learns from the session, and begins the next. */
  close(): void {
    const { open, usualMs } = this;
    this.open = emptySession();
    this.hours = { bars: 0, squares: 0, realised: 0 };
    if (open.weightMs === 0) return;
    // What was learned from much shorter sessions was not of whole days.
    if (LEAST_WHOLE * open.weightMs > usualMs) this.learned = { ...NOTHING_LEARNED };
    const { learned } = this;
    learned.usualMs = Math.max(open.weightMs, usualMs + (open.weightMs - usualMs) / MEMORY.variance);
    // The first session of a market with no calendar may have been joined at any time.
    if (usualMs === 0 || open.weightMs < LEAST_WHOLE * usualMs) return;
    if (open.ordinary > 0) {
      const before = learned.rate || this.priorRate(open.weightMs);
      learned.rateDays = Math.min(learned.rateDays + 1, MEMORY.rate);
      learned.rate = before + (open.ordinary / open.weightMs - before) / (learned.rateDays + MEMORY.prior);
    }
    const lacksNight = open.gaps === 0 && learned.varianceDays === 0 && this.hasNights;
    learned.varianceDays = Math.min(learned.varianceDays + 1, MEMORY.variance);
    learned.variance += (open.squares / (lacksNight ? 1 - NIGHT_SHARE : 1) - learned.variance) / learned.varianceDays;
  }

  save(): Saved<typeof SAVED> {
    return { open: this.open, hours: this.hours, learned: this.learned };
  }

  restore(saved: unknown): void {
    ({ open: this.open, hours: this.hours, learned: this.learned } = SAVED(saved));
  }

  /** 0 until the length of a session is known. */
  private get usualMs(): number {
    return this.learned.usualMs || (this.sessionMs ?? 0);
  }

  private get hasNights(): boolean {
    return (this.sessionMs ?? this.learned.usualMs) < 20 * 3_600_000;
  }

  private priorRate(lengthMs: number): number {
    return (this.hasNights ? 1 - NIGHT_SHARE : 1) / lengthMs;
  }

  /** 0 until the length of a session is known. */
  private get rate(): number {
    return this.learned.rate || this.priorRate(this.sessionMs ?? Infinity);
  }

  /** Today's variance over the forecast one: the mean of a gamma posterior. */
  private get level(): number {
    const [{ ordinary, weightMs }, { rate, learned }] = [this.open, this];
    // A session may run beyond its calendar's hours, but holds no more than a day's variance.
    const expected = learned.rate > 0 ? rate * weightMs : Math.min(rate * weightMs, 1);
    return rate > 0 ? (PRIOR_SHARE + ordinary) / (PRIOR_SHARE + expected) : 1;
  }
}
