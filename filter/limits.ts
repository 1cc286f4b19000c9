// Shared by every back end. The SIMD kernel compiles this file too, so it holds plain constants only.

/** The log variance stays this close to theta: volatility within a factor of 22,000 of its long-run level. */
export const LOG_VARIANCE_RANGE = 20.0;

/** A larger standardised shock moves the volatility as this one does, so one bad print cannot wreck the cloud. */
export const LARGEST_SHOCK = 12.0;

/** The predictive cloud is summarised in this many bins of equal width. */
export const FORECAST_BINS = 32;

/** svjj and svcj mark a particle that has just jumped: its h is an odd multiple of half of one over this. */
export const MARK_GRID = 8192.0;

/** One pair of places in this many tries a jump of the volatility. */
export const LEAP_EVERY = 4;

/** Of the variance that a return explains in its period's path of h, the proposal takes out this share. */
export const GUIDANCE = 0.8;

/** A particle's draws from the table of noise are this far apart. */
export const NOISE_STRIDE = 61;

export const MOST_SUBSTEPS = 32;
