import type { ByLimit } from '../horizon/intraperiod';

export const SEVERITIES = ['info', 'warning', 'critical'] as const;
export type Severity = (typeof SEVERITIES)[number];

export interface Rule {
  readonly severity: Severity;
  /** In the data's time: the least gap between two alerts of this rule for one subject. */
  readonly coolDownMs: number;
  /** The symbols that it watches, if not all. Alerts on a portfolio, a position or the feed are not limited. */
  readonly only?: 'held' | ReadonlySet<string> | undefined;
  /** Whether its alerts on a symbol must say which portfolios hold that, even if it is not limited to held ones. */
  readonly namesHolders?: boolean;
}

/** A rule that is switched off is undefined. */
export interface Rules extends ByLimit<(Rule & { readonly probability: number }) | undefined> {
  /** The VaR level that the rules watch. */
  readonly level: number;
  readonly breach: Rule | undefined;
  readonly cluster: (Rule & { readonly breaches: number; readonly within: number }) | undefined;
  readonly trafficLight: Rule | undefined;
  readonly jump: (Rule & { readonly probability: number }) | undefined;
  readonly volatility:
    (Rule & { readonly above: number | undefined; readonly symbols: ReadonlyMap<string, number> }) | undefined;
  readonly limit: Rule | undefined;
  readonly nearLimit: (Rule & { readonly share: number }) | undefined;
  readonly uncovered: Rule | undefined;
  readonly silence: (Rule & { readonly afterMs: number | undefined }) | undefined;
  readonly degenerate: (Rule & { readonly below: number }) | undefined;
}

export type RuleName = Exclude<keyof Rules, 'level'>;

/** What an alert is about: a symbol, a portfolio, a position (both) or the whole feed (neither). */
export interface Subject {
  readonly symbol: string | null;
  readonly portfolio: string | null;
}

/** As far as the settings can tell. Whether a symbol is held changes with the trades. */
export function watches(rule: Rule | undefined, { symbol, portfolio }: Subject): boolean {
  if (!rule) return false;
  return symbol === null || portfolio !== null || typeof rule.only !== 'object' || rule.only.has(symbol);
}
