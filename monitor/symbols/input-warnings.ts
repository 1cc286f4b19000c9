import { MODELS } from '../../filter/catalogue';
import type { Provenance } from '../../filter/parameter-file';
import { quoted } from '../../ingest/input';
import { DtWatch } from '../../ingest/quality/dt-watch';
import { PaceWatch } from '../../ingest/quality/pace-watch';
import { QualityWatch } from '../../ingest/quality/quality-watch';
import type { Observation } from '../../ingest/return-series';
import { isoTime } from '../../ingest/time';
import { duration } from '../../risk/figures';
import { LONGEST_BAR_MS } from '../../risk/intraday/trading-clock';
import { calendarOf } from '../settings/calendars';
import { dateOfRow } from '../settings/daily';
import type { Settings } from '../settings/settings';
import { LimitWarnings } from './limit-warnings';
import { SignalWarnings } from './signal-warnings';

/** So many may be mistakes in the data. */
const STRAY_ROWS = 3;

/** Warns of returns that are doubtful, or that do not suit the settings. It changes no figure, so it is not saved. */
export class InputWarnings {
  private readonly pace: PaceWatch;
  private readonly lengths: DtWatch | undefined;
  readonly limits: LimitWarnings | undefined;
  private readonly quality: QualityWatch;
  private readonly signals: SignalWarnings;
  /** The symbols that have had a return. */
  private readonly begun = new Set<string>();
  /** With a one-day forecast, those that have gone on from daily history to bars. */
  private readonly withBars = new Set<string>();
  private strayRows = 0;
  private readonly warned = new Set<string>();

  constructor(
    public settings: Settings,
    private readonly warn: (message: string) => void,
  ) {
    this.pace = new PaceWatch(warn, duration);
    this.lengths = MODELS[settings.model].dynamicsOf && new DtWatch(settings.dt, warn);
    this.limits = settings.intraperiod && new LimitWarnings(settings.intraperiod, warn);
    this.quality = new QualityWatch(warn);
    this.signals = new SignalWarnings(settings, warn);
  }

  hear(observation: Observation): void {
    if (!this.begun.has(observation.symbol)) this.checkFirst(observation);
    if (this.settings.daily) this.partRowsFromBars(observation);
    if (!this.settings.daily || this.withBars.has(observation.symbol)) this.pace.hear(observation);
    if (!this.settings.daily || this.withBars.has(observation.symbol)) this.lengths?.hear(observation);
    this.checkCalendar(observation);
    this.limits?.hear(observation);
    this.quality.hear(observation, this.settings.contracts.has(observation.symbol));
    this.signals.hear(observation);
  }

  /** For a return that a late event has changed. */
  hearAgain(observation: Observation): void {
    this.quality.checkSplit(observation);
  }

  /** For a symbol that has had returns before. `gapMs` is their pace, if they came from other input. */
  restored(symbol: string, gapMs: number | undefined): void {
    this.begun.add(symbol);
    // A timed model is told each gap.
    if (this.settings.daily && (gapMs ?? 0) >= LONGEST_BAR_MS) return;
    if (gapMs !== undefined && !MODELS[this.settings.model].timed) this.pace.resume(symbol, gapMs);
  }

  drop(symbol: string): void {
    this.begun.delete(symbol);
    this.withBars.delete(symbol);
    for (const watch of [this.pace, this.lengths, this.limits, this.quality, this.signals]) watch?.drop(symbol);
  }

  end(isFinal: boolean): void {
    if (isFinal) this.quality.end();
    this.limits?.end();
  }

  /** A holiday that the calendar lacks passes for a hole in the data, and a row on a day that it lacks joins the next. */
  private checkCalendar({ symbol, timeMs, value }: Observation): void {
    const { settings } = this;
    const calendar = calendarOf(settings, symbol);
    if (!calendar || this.warned.has(calendar.name)) return;
    const isRow = settings.daily && !this.withBars.has(symbol) && value !== 0 && !settings.bars;
    const isStray =
      isRow && calendar.sessionOn(dateOfRow(settings, timeMs)) === undefined && ++this.strayRows > STRAY_ROWS;
    if (calendar.covers(timeMs) && !isStray) return;
    this.warned.add(calendar.name);
    const [name, date] = [quoted(symbol), isoTime(timeMs).slice(0, 10)];
    this.warn(
      calendar.covers(timeMs)
        ? `${name} keeps moving on dates that have no session in calendar ${calendar.name}, such as ${date} in UTC; such a row counts towards the next session`
        : `the holidays of calendar ${calendar.name} are not known for ${date}, when ${name} has a return`,
    );
  }

  /** The bars are a series of their own, and no change of pace or of size. */
  private partRowsFromBars({ symbol, timeMs, sinceMs = -Infinity }: Observation): void {
    if (timeMs - sinceMs >= LONGEST_BAR_MS || this.withBars.has(symbol)) return;
    this.withBars.add(symbol);
    for (const watch of [this.lengths, this.quality]) watch?.drop(symbol);
  }

  /** Parameters that were fitted to other data give wrong figures that look right. */
  private checkFirst({ symbol, isChange }: Observation): void {
    const { provenance = {}, model } = this.settings;
    const hasPeriod = !MODELS[model].timed && !MODELS[model].dynamicsOf;
    this.begun.add(symbol);
    if (provenance.seconds && hasPeriod) this.pace.resume(symbol, 1000 * provenance.seconds);
    for (const warning of fitWarnings(provenance, isChange)) {
      if (!this.warned.has(warning)) this.warn(warning);
      this.warned.add(warning);
    }
  }
}

const kindOf = (isChange: boolean) => (isChange ? 'changes of a level (--values levels)' : 'log returns');

/** Why a fit may not suit returns that are, or are not, the changes of a level. */
function fitWarnings({ converged, isChange: fitted }: Provenance, isChange: boolean): string[] {
  const units = `the parameters were fitted to ${kindOf(!isChange)}, but the input has ${kindOf(isChange)}; forecasts are in the wrong units until they are relearned`;
  return [
    ...(converged === false ? ['the parameters come from a fit that had not converged'] : []),
    ...(fitted === !isChange ? [units] : []),
  ];
}
