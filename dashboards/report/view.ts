/** Each row is a title and then its cells. */
export type Rows = readonly (readonly string[])[];

export interface ReportView {
  readonly title: string;
  readonly model: string;
  readonly conclusion: string;
  /** Input that never reached the model, with the place and the reason of the first few. */
  readonly rejectedRows: { readonly count: number; readonly first: readonly string[] };
  /** The heads of the overview's columns, after the name and the verdict. */
  readonly overview: readonly string[];
  readonly series: readonly SeriesSection[];
  readonly recipe: Recipe;
}

export interface SeriesSection {
  readonly name: string;
  readonly isPortfolio: boolean;
  readonly verdict: 'accepted' | 'rejected' | 'inconclusive';
  readonly reasons: readonly string[];
  readonly sample: string;
  readonly overview: readonly string[];
  /** The heads of the tables' columns. */
  readonly levels: readonly string[];
  readonly breaches: Rows;
  readonly tests: Rows;
  readonly comparisons: Rows;
  readonly horizons: readonly { readonly title: string; readonly rows: Rows }[];
  /** Undefined if nothing was tested at the charts' level. */
  readonly charts: ChartData | undefined;
}

export interface ChartData {
  readonly level: number;
  readonly unit: 'percent' | 'money' | 'plain';
  /** The breaches in 250 periods at which the traffic light turns. */
  readonly yellow: number;
  readonly red: number;
  /** How many periods each point stands for. */
  readonly stride: number;
  readonly timesMs: number[];
  readonly columns: Record<'result' | 'var' | 'es' | 'breach' | 'best' | 'breaches', number[]>;
  readonly leads: readonly { readonly baseline: string; readonly values: number[] }[];
  readonly pits: readonly number[];
}

/** What reproduces the report. */
export interface Recipe {
  readonly version: string;
  readonly command: string;
  /** Those that the command names, beside its inputs. */
  readonly files: readonly { readonly name: string; readonly content: string }[];
  /** Each one's name, size and SHA-256. */
  readonly inputs: Rows;
}
