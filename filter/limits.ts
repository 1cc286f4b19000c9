// Shared by every back end. The SIMD kernel compiles this file too, so it holds plain constants only.

/** The log variance stays this close to theta: volatility within a factor of 22,000 of its long-run level. */
export const LOG_VARIANCE_RANGE = 20.0;

/** A larger standardised shock moves the volatility as this one does, so one bad print cannot wreck the cloud. */
export const LARGEST_SHOCK = 12.0;

/** The predictive cloud is summarised in this many bins of equal width. */
export const FORECAST_BINS = 32;
