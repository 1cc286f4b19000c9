/** Working space. */
let [buckets, starts] = [new Uint16Array(0), new Uint16Array(1)];

/**
 * The places of up to 65,535 values, lowest first, and equal ones in their own order. Values are dealt into buckets
 * that a bell-shaped sample fills about evenly, which for such a sample is several times as fast as a general sort.
 */
export function orderOf(values: Float64Array, centre: number, spread: number): Uint16Array {
  const { length } = values;
  if (buckets.length < length) [buckets, starts] = [new Uint16Array(2 * length), new Uint16Array(2 * length + 1)];
  const [own, next, order] = [buckets, starts.fill(0), new Uint16Array(length)];
  for (let i = 0; i < length; i++) {
    const deviation = values[i] - centre;
    own[i] = (0.5 + (0.5 * deviation) / (Math.abs(deviation) + spread)) * (length - 1);
    next[own[i] + 1]++;
  }
  for (let i = 1; i < length; i++) next[i] += next[i - 1];
  for (let i = 0; i < length; i++) order[next[own[i]]++] = i;
  for (let i = 1; i < length; i++) {
    const place = order[i];
    let j = i;
    for (; j > 0 && values[order[j - 1]] > values[place]; j--) order[j] = order[j - 1];
    order[j] = place;
  }
  return order;
}

/** So many of the lowest values, in order. It is quick for a few, whatever the sample's shape. */
export function lowestOf(values: Float64Array, count: number): Float64Array {
  const lowest = values.slice(0, count).sort();
  const last = lowest.length - 1;
  for (let i = count; i < values.length; i++) {
    if (!(values[i] < lowest[last])) continue;
    let j = last;
    for (; j > 0 && lowest[j - 1] > values[i]; j--) lowest[j] = lowest[j - 1];
    lowest[j] = values[i];
  }
  return lowest;
}
