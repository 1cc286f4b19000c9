import type { Observation } from '../return-series';
import { doubtOfRange } from './range-check';
import { SizeCheck } from './size-check';
import { SpacingCheck } from './spacing-check';
import { doubtOfSplit } from './split-check';
import { StaleCheck } from './stale-check';
import { describeDoubt, type Doubt } from './wording';

/** The caps hold for a stretch, which ends after so many returns or so long on the clock. */
const STRETCH_RETURNS = 1_000_000;
const STRETCH_MS = 3_600_000;
const MOST_OF_A_KIND = 3;
const MOST_IN_ALL = 50;

interface Checks {
  readonly size: SizeCheck;
  readonly stale: StaleCheck;
  readonly spacing: SpacingCheck;
  hasMisfit: boolean;
}

/** Warns of data that is probably wrong. It changes nothing, so it needs no checkpoint. */
export class QualityWatch {
  private readonly symbols = new Map<string, Checks>();
  /** The kind and symbol of each warning of this stretch. */
  private given: string[] = [];
  private givenOfRanges: string[] = [];
  private leftOut = 0;
  private heard = 0;
  private stretchStartMs = Date.now();

  constructor(private readonly warn: (message: string) => void) {}

  /** @param mayLeap Whether a move of several times its price is usual, as it is for an option. */
  hear(given: Observation, mayLeap = false): void {
    // A return is checked as a return, although a price comes of it.
    const observation = given.isCarried ? { ...given, level: NaN } : given;
    let checks = this.symbols.get(observation.symbol);
    if (!checks) {
      const { report } = this;
      checks = {
        size: new SizeCheck(report),
        stale: new StaleCheck(report),
        spacing: new SpacingCheck(report),
        hasMisfit: false,
      };
      this.symbols.set(observation.symbol, checks);
    }
    this.heard++;
    if (this.checkSplit(observation) && !mayLeap) checks.size.hear(observation);
    checks.stale.hear(observation);
    checks.spacing.hear(observation);
    if (!observation.misfit || checks.hasMisfit) return;
    checks.hasMisfit = true;
    this.report(doubtOfRange(observation, observation.misfit));
  }

  /** Returns whether the price follows its split, if it has one. A return that is done again needs only this check. */
  checkSplit(observation: Observation): boolean {
    const doubt = doubtOfSplit(observation);
    if (doubt) this.report(doubt);
    return !doubt;
  }

  drop(symbol: string): void {
    this.symbols.delete(symbol);
  }

  /** Judges what was waiting for more returns. */
  end(): void {
    for (const { size } of this.symbols.values()) size.end();
    this.closeStretch();
  }

  private readonly report = (doubt: Doubt): void => {
    if (this.heard >= STRETCH_RETURNS || Date.now() - this.stretchStartMs >= STRETCH_MS) this.closeStretch();
    const key = `${doubt.kind} ${doubt.since.symbol}`;
    // A bad range changes no return, so those of many symbols must not use up the warnings of faults that do.
    const given = doubt.kind === 'range' ? this.givenOfRanges : this.given;
    if (given.length < MOST_IN_ALL && given.filter((each) => each === key).length < MOST_OF_A_KIND) {
      given.push(key);
      this.warn(describeDoubt(doubt));
    } else if (this.leftOut++ === 0) {
      this.warn(`some warnings about the data are left out from here, starting with one on ${doubt.since.symbol}`);
    }
  };

  private closeStretch(): void {
    if (this.leftOut > 0) this.warn(`warnings about the data that were left out: ${this.leftOut}`);
    [this.given, this.givenOfRanges] = [[], []];
    this.leftOut = this.heard = 0;
    this.stretchStartMs = Date.now();
  }
}
