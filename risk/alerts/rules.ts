import type { ByLimit } from '../horizon/intraperiod';

export const SEVERITIES = ['info', 'warning', 'critical'] as const;
export type Severity = (typeof SEVERITIES)[number];

export interface Rule {
  readonly severity: Severity;
  /** In the data's time: the least gap between two alerts of this rule for one subject. */
  readonly coolDownMs: number;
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
  readonly uncovered: Rule | undefined;
  readonly silence: (Rule & { readonly afterMs: number | undefined }) | undefined;
  readonly degenerate: (Rule & { readonly below: number }) | undefined;
}

export type RuleName = Exclude<keyof Rules, 'level'>;
