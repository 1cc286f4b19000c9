type Floats = Float32Array | Float64Array;

/** A cloud in a form that every back end opens. The one that saved it goes on from it to the last bit. */
export interface SavedCloud {
  readonly logVariances: Floats;
  readonly masses: Floats;
  readonly highest: number;
  /** One for each of the engine's lags. */
  readonly lineages: readonly SavedLineage[];
}

/** The rows of a `Lineage`, end to end. */
export interface SavedLineage {
  readonly origins: Int32Array;
  readonly generations: Floats;
  readonly parents: Uint16Array;
}

interface Shape {
  readonly particles: number;
  readonly lags: readonly number[];
}

/** How many generations a particle's path holds, itself included. */
export function pathDepth({ lags }: Shape): number {
  return Math.max(1, ...lags) + 1;
}

/** Copies the arrays, and leaves `highest` to the caller. */
export function copyCloud(from: SavedCloud, to: SavedCloud): void {
  to.logVariances.set(from.logVariances);
  to.masses.set(from.masses);
  to.lineages.forEach((lineage, k) => {
    for (const part of ['origins', 'generations', 'parents'] as const) lineage[part].set(from.lineages[k][part]);
  });
}

/** A cloud that has taken no step. */
export function blankCloud(shape: Shape): SavedCloud {
  const { particles } = shape;
  return cloudOfPaths(shape, new Float32Array((pathDepth(shape) + 1) * particles).fill(1 / particles, -particles), 0);
}

/**
 * Whole paths are the lineage of a cloud in which every particle was its own parent.
 *
 * @param paths `pathDepth` + 1 runs of one value for each particle: the cloud in ascending order, then their parents,
 * and so on. The last run is their masses.
 * @param step How many steps the cloud has taken.
 */
export function cloudOfPaths({ particles, lags }: Shape, paths: Float32Array, step: number): SavedCloud {
  const run = (back: number) => paths.subarray(back * particles, (back + 1) * particles);
  const origins = new Int32Array(particles).map((_, i) => i);
  const lineages = lags.map((lag) => {
    const generations = new Float32Array((lag + 1) * particles);
    const parents = new Uint16Array(lag * particles);
    for (let back = Math.min(lag, step); back >= 0; back--)
      generations.set(run(back), ((step - back) % (lag + 1)) * particles);
    for (let row = 0; row < lag; row++) parents.set(origins, row * particles);
    return { origins, generations, parents };
  });
  return { logVariances: run(0), masses: paths.subarray(-particles), highest: paths[particles - 1], lineages };
}

/** The inverse of `cloudOfPaths`. */
export function pathsOfCloud(shape: Shape, { logVariances, masses, lineages }: SavedCloud, step: number): Float32Array {
  const { particles, lags } = shape;
  const depth = pathDepth(shape);
  const lag = Math.max(0, ...lags);
  const paths = new Float32Array((depth + 1) * particles);
  const ascending = Array.from(logVariances.keys()).sort((a, b) => logVariances[a] - logVariances[b]);
  ascending.forEach((particle, i) => {
    paths[i] = logVariances[particle];
    paths[depth * particles + i] = masses[particle];
    for (let back = 1, place = particle; back <= Math.min(lag, step); back++) {
      const { generations, parents } = lineages[lags.indexOf(lag)];
      // Generations from before the anchor are already arranged by path.
      if (back <= step % lag) place = parents[((step - back + 1) % lag) * particles + place];
      paths[back * particles + i] = generations[((step - back) % (lag + 1)) * particles + place];
    }
  });
  return paths;
}
