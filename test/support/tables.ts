import { readInputs } from '../../ingest/files/open';
import { isoTime } from '../../ingest/time';

async function* chunksOf(bytes, size) {
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}

/** Reads bytes as the file f.csv, whose symbol is F. `said` has what would go to standard error. */
export async function read(content, reading = {}, { chunkBytes = 65_536, path = undefined } = {}) {
  const [inputs, said, facts] = [[], [], {}];
  const say = (message) => said.push(message);
  const remarks = { warn: say, inform: say, found: (topic, fact) => (facts[topic] = fact) };
  const source = { file: 'f.csv', chunks: chunksOf(Buffer.from(content), chunkBytes), path };
  for await (const run of readInputs(source, { symbol: 'F', ...reading }, remarks)) inputs.push(...run);
  return { inputs, said, facts };
}

export const shortTime = (timeMs) => isoTime(timeMs).replace(/(T00:00)?:00\.000Z$|\.000Z$|Z$/, '');

/** Each quote as "symbol time value", less the symbol F, and each rejection as "row: reason". */
export async function brief(...parameters) {
  const { inputs } = await read(...parameters);
  return inputs.map(({ symbol, timeMs, value, reason, origin }) =>
    reason ? `${origin.row}: ${reason}` : `${symbol === 'F' ? '' : `${symbol} `}${shortTime(timeMs)} ${value}`,
  );
}

/** One row a day, from 2000-01-01. */
export const dated = (header, values, separator = ',') =>
  [header, ...values.map((value, i) => `${shortTime(Date.UTC(2000, 0, 1 + i))}${separator}${value}`)].join('\n');
