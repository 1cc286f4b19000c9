// The option prices that a fit takes. They are plain data, so they can cross to a worker.

/** An option that is out of the money. */
export interface Quote {
  /** Of the strike over the forward. */
  readonly logStrike: number;
  /** Black's volatility per year. */
  readonly implied: number;
}

/** One day's quotes of one expiry. */
export interface Smile {
  /** Actual days over 365. */
  readonly years: number;
  /** The forward, discounted to the day. */
  readonly worth: number;
  /** The implied volatility at the forward. */
  readonly atTheMoney: number;
  readonly quotes: readonly Quote[];
}

export interface QuotedDay {
  /** How many returns had been seen. The prices depend on the variance of the next one, which has this index. */
  readonly state: number;
  /** The nearest expiry comes first. */
  readonly smiles: readonly Smile[];
}

export interface OptionPrices {
  /** The model's parameters are per period, and the quotes are per year. */
  readonly periodsPerYear: number;
  /** In order of time. */
  readonly days: readonly QuotedDay[];
  /** What a fit should warn of in them. */
  readonly cautions: readonly string[];
}

export const quotesOf = (days: readonly QuotedDay[]) =>
  days.flatMap(({ smiles }) => smiles.flatMap(({ quotes }) => quotes));

/** How far a strike is from the forward, in standard deviations. */
export const distanceOf = ({ years, atTheMoney }: Pick<Smile, 'years' | 'atTheMoney'>, { logStrike }: Quote) =>
  logStrike / (atTheMoney * Math.sqrt(years));
