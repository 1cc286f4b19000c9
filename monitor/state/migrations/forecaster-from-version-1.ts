// A symbol's pool or lone expert, from version 1 to version 2. It uses nothing of today's classes.
type Data = Readonly<Record<string, unknown>>;

interface Expert extends Data {
  /** Seven numbers for each normal of a learned law, beginning with its weight, mean and standard deviation. */
  readonly residuals?: Float64Array;
}

export interface Forecaster extends Data {
  readonly pool?: {
    readonly returns: number;
    readonly logWeights: readonly number[];
    readonly experts: readonly Expert[];
  };
  readonly expert?: Expert;
}

/** The prior standard deviations of what version 2 learns of a law. */
const SDS = [0.02, 0.06, 0.3, 0.7, 0.15, 0.2, 0.5, 0.5];

/** The law stays as it was, and is learned onwards from there. */
function expert(old: Expert) {
  const { residuals } = old;
  if (!(residuals instanceof Float64Array)) return old;
  const start = Array.from({ length: residuals.length / 7 }, (_, k) => {
    const [weight, mean, sd] = residuals.subarray(7 * k);
    return [Math.log(weight), Math.log(Math.hypot(mean, sd)), Math.asinh(mean / sd)];
  }).flat();
  const covariance = SDS.flatMap((sd, i) => SDS.map((_, j) => (i === j ? (sd / 2) ** 2 : 0)));
  return { ...old, residuals: { start, fit: { values: SDS.map(() => 0), covariance } } };
}

export function forecaster(old: Forecaster) {
  if (old.expert) return { ...old, expert: expert(old.expert) };
  if (!old.pool) return { ...old, signals: undefined };
  const { returns, logWeights, experts } = old.pool;
  const members = ['garch', 'steadyEgarch', 'nimbleEgarch'].map(
    (name, i) => [name, { returns, logWeight: logWeights[i + 1], expert: expert(experts[i]) }] as const,
  );
  const filter = { returns: 0, logWeight: logWeights[0], expert: undefined };
  return { pool: { members: { filter, ...Object.fromEntries(members) }, ranges: undefined }, signals: undefined };
}
