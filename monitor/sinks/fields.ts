import type { RiskRecord } from '../records';

export type FieldValue = number | boolean | null;

/** 0.99 is `99`, and 0.975 is `97_5`. */
function levelSuffix(level: number): string {
  return String(Number((100 * level).toPrecision(12))).replace('.', '_');
}

/** The flat form of a risk record. InfluxDB's fields and CSV's columns share these names, and users store them. */
export function riskFields(levels: readonly number[]): [name: string, read: (record: RiskRecord) => FieldValue][] {
  const plain = [
    'return',
    'volatility',
    'volatilityAnnual',
    'jumpProbability',
    'logLikelihood',
    'pit',
    'ess',
    'warmingUp',
  ] as const;
  const fields: ReturnType<typeof riskFields> = plain.map((name) => [name, (record) => record[name]]);
  for (const level of levels) {
    const [key, suffix] = [String(level), levelSuffix(level)];
    fields.push(
      [`testedVar${suffix}`, ({ tested }) => tested && tested[key].var],
      [`testedEs${suffix}`, ({ tested }) => tested && tested[key].es],
      // A number, so that a query can add breaches up or average them into a rate.
      [`breach${suffix}`, ({ tested }) => tested && Number(tested[key].breach)],
      [`nextVar${suffix}`, ({ next }) => next && next[key].var],
      [`nextEs${suffix}`, ({ next }) => next && next[key].es],
    );
  }
  return fields;
}
