import type { Rows } from './view';

export interface FitSection {
  readonly title: string;
  readonly description: readonly string[];
  /** Empty if it has converged. */
  readonly doubts: readonly string[];
  readonly cautions: readonly string[];
  readonly audit?: { readonly lead: string; readonly table: Rows; readonly notes: readonly string[] } | undefined;
  readonly advice: string;
  /** The first row has the heads. */
  readonly table: Rows;
  readonly parameters: readonly ParameterView[];
  /** Further ones, such as the errors of fitted prices. */
  readonly tables: readonly { readonly name: string; readonly rows: Rows }[];
  readonly history?: HistoryView;
  readonly curves?: readonly CurveView[];
  readonly plots?: readonly PlotView[];
}

export interface PlotView {
  readonly name: string;
  readonly lines: readonly { readonly name: string; readonly points: readonly (readonly [number, number])[] }[];
  /** Of a place on the horizontal axis. */
  readonly label: (place: number) => string;
}

export interface CurveView {
  readonly name: string;
  readonly points: readonly Readonly<Record<'level' | 'low' | 'mean' | 'high' | 'model', number>>[];
}

export interface ParameterView {
  readonly name: string;
  readonly mean: number;
  readonly low: number;
  readonly high: number;
  readonly chains: readonly (readonly number[])[];
  readonly label: (value: number) => string;
}

/** By period. */
export interface HistoryView {
  readonly inPercent: boolean;
  readonly returns: readonly number[];
  readonly volatility: readonly number[];
  readonly band: { readonly low: readonly number[]; readonly high: readonly number[] } | undefined;
  /** The periods that probably jumped. */
  readonly jumps: readonly number[] | undefined;
  readonly label: (period: number) => string;
}
