import { is, type Shape } from '../numerics/saved';
import type { EngineShape } from './engine';
import type { SavedCloud, SavedLineage } from './saved-cloud';

/**
 * A `SavedCloud` without the ancestors that have no descendant, which no later step reads. They are over half of it.
 * A lineage's lists hold the rest, from the newest generation back, and within one in the order of their places.
 */
export interface PrunedCloud extends Omit<SavedCloud, 'lineages'> {
  readonly lineages: readonly {
    readonly origins: Uint16Array;
    readonly values: SavedLineage['generations'];
    readonly parents: Uint16Array;
  }[];
}

export function savedCloud({ lags }: EngineShape): Shape<PrunedCloud> {
  const places = is.typedArray(Uint16Array);
  const lineages = is.list(is.fields({ origins: places, values: is.floats, parents: places }), lags.length);
  return is.fields({ logVariances: is.floats, masses: is.floats, highest: is.number, lineages });
}

/** @param step How many steps the cloud has taken. */
export function prune({ particles, lags }: EngineShape, cloud: SavedCloud, step: number): PrunedCloud {
  const lineages = cloud.lineages.map((whole, k) => {
    const [values, parents] = [
      floatsLike(whole.generations, whole.generations.length),
      new Uint16Array(whole.parents.length),
    ];
    let [valueCount, parentCount] = [0, 0];
    for (const { places, valuesAt, parentsAt } of living(particles, lags[k], step, whole.parents)) {
      for (let i = 0; i < places.length; i++) values[valueCount++] = whole.generations[valuesAt + places[i]];
      for (let i = 0; parentsAt >= 0 && i < places.length; i++)
        parents[parentCount++] = whole.parents[parentsAt + places[i]];
    }
    return {
      origins: new Uint16Array(whole.origins),
      values: values.subarray(0, valueCount),
      parents: parents.subarray(0, parentCount),
    };
  });
  return { ...cloud, lineages };
}

export function regrow({ particles, lags }: EngineShape, cloud: PrunedCloud, step: number): SavedCloud {
  const lineages = cloud.lineages.map((pruned, k) => {
    const [generations, parents] = [
      floatsLike(pruned.values, (lags[k] + 1) * particles),
      new Uint16Array(lags[k] * particles),
    ];
    let [valueCount, parentCount] = [0, 0];
    for (const { places, valuesAt, parentsAt } of living(particles, lags[k], step, parents)) {
      for (let i = 0; i < places.length; i++) generations[valuesAt + places[i]] = pruned.values[valueCount++];
      for (let i = 0; parentsAt >= 0 && i < places.length; i++)
        parents[parentsAt + places[i]] = pruned.parents[parentCount++];
    }
    return { origins: new Int32Array(pruned.origins), generations, parents };
  });
  return { ...cloud, lineages };
}

/**
 * For each generation, newest first: the places that have a descendant, and where its rows begin. Those from the anchor
 * back have no parents, which is -1. A generation's `parents` are read only after it has been yielded.
 */
function* living(particles: number, lag: number, step: number, parents: Uint16Array) {
  const isParent = new Uint8Array(particles);
  let places = new Uint16Array(particles);
  for (let place = 0; place < particles; place++) places[place] = place;
  for (let back = 0; back <= Math.min(lag, step); back++) {
    const parentsAt = back < step % lag ? ((step - back) % lag) * particles : -1;
    yield { places, valuesAt: ((step - back) % (lag + 1)) * particles, parentsAt };
    if (parentsAt < 0) continue;
    isParent.fill(0);
    for (let i = 0; i < places.length; i++) isParent[parents[parentsAt + places[i]]] = 1;
    let count = 0;
    for (let place = 0; place < particles; place++) if (isParent[place]) places[count++] = place;
    places = places.subarray(0, count);
  }
}

function floatsLike(model: SavedLineage['generations'], length: number): SavedLineage['generations'] {
  return model.BYTES_PER_ELEMENT === 4 ? new Float32Array(length) : new Float64Array(length);
}
