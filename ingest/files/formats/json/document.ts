import { type Input, InputError, quoted, type Reading } from '../../../input';
import { readMessage } from '../../../message';
import type { Remarks } from '../../../remarks';
import { LONGEST_LINE } from '../../lines';
import { askForPart, noSuchPart, partNamed } from '../choice';
import { printable } from '../faults';
import { inRuns } from '../sample';
import { Stored } from '../stored';
import { type Found, type Item, LOOKED_AT } from './found';
import { firstOf, JsonNode } from './node';
import { type JsonRecord, readRecords } from './record-table';
import { fieldsOf, isContainer, isDated, isMessage, isObject, parseJson } from './records';
import { findSeries, type Series } from './series';

const USUAL_KEY = /^(prices|historical|candles|bars|results?|data)$/i;
const TICKER = /^[A-Z\d^][A-Z\d.^=/_:-]*$/;
const COMPLAINT_KEY = /error|^(.*\.)?(message|msg|note|information|description|detail)$/i;

/** A document is copied first: what its records mean, such as whose they are, may be written after them. */
export async function* readDocument(
  text: AsyncIterable<string>,
  reading: Reading,
  file: string,
  remarks: Remarks,
): AsyncGenerator<Input[]> {
  const stored = await spooled(text, file);
  try {
    remarks.found('format', 'JSON');
    const series = chooseSeries(stored, reading, file, remarks);
    if (series.name !== '') remarks.found('sheet', printable(series.name));
    const own = { ...reading, symbol: series.symbol ?? reading.symbol };
    const names = series.header.length === 1 ? series.header[0] : undefined;
    const messageOf = ({ value }: Item) =>
      names && Array.isArray(value)
        ? (Object.fromEntries(names.map((name, i): [unknown, unknown] => [name, value[i]])) as object)
        : value;
    const runs = runsOf(series);

    if (!reading.fields && !firstOf(series.items(), LOOKED_AT).some(({ value }) => isMessage(value, reading.column))) {
      yield* readRecords(runs, headerOf(series), own, file, remarks);
      return;
    }
    for await (const run of runs) {
      yield run.map((record) => {
        const origin = { file, row: record.row };
        if (record.value === undefined) return { reason: `not valid JSON: ${quoted(record.text)}`, origin };
        return readMessage(messageOf(record), own, origin);
      });
    }
  } finally {
    stored.close();
  }
}

/** Hands `read` the records of a document that holds something other than prices. */
export async function withDocumentRecords<T>(
  text: AsyncIterable<string>,
  reading: Reading,
  file: string,
  remarks: Remarks,
  read: (runs: AsyncIterable<readonly JsonRecord[]>, header: Found['header']) => Promise<T>,
): Promise<T> {
  const stored = await spooled(text, file);
  try {
    const series = chooseSeries(stored, reading, file, remarks);
    return await read(runsOf(series), series.header);
  } finally {
    stored.close();
  }
}

export function spooled(text: AsyncIterable<string>, file: string): Promise<Stored> {
  async function* bytes() {
    for await (const piece of text) yield Buffer.from(piece);
  }
  return Stored.spool(bytes(), file);
}

const runsOf = (series: Found) =>
  inRuns(numbered(series), ({ value, text }) => 1 + (text.length >> 4) + (Array.isArray(value) ? value.length : 0));

function* numbered(series: Found): Generator<JsonRecord> {
  let row = 0;
  for (const { value, text } of series.items()) yield { row: ++row, value, text };
}

/** Pairs of a time and a value are named after their key, so that a list of `returns` is not taken for prices. */
function headerOf(series: Series): Found['header'] {
  const key = series.path.at(-1);
  if (series.header.length > 0 || key === undefined || !arePairs(series)) return series.header;
  return [['time', key === 'prices' ? 'price' : key]];
}

function arePairs(series: Found): boolean {
  return firstOf(series.items(), LOOKED_AT).every(
    ({ value }) => Array.isArray(value) && value.length === 2 && isDated([value[0]]),
  );
}

function chooseSeries(stored: Stored, { sheet }: Reading, file: string, { inform }: Remarks): Series {
  const all = findSeries(stored, file);
  const dated = all.filter((series) => series.isDated);
  if (dated.length === 0) {
    const [top] = firstOf(JsonNode.top(stored, file), 1);
    const whole = top.bytes <= LONGEST_LINE ? parseJson(top.text()) : undefined;
    refuseComplaint(whole, file);
    if (all.length === 0 && isDated(whole)) {
      const items = () => [{ value: whole, text: '' }];
      return { header: [], isDated: true, length: 1, items, path: [], name: '', symbol: undefined };
    }
  }
  const candidates = dated.length > 0 ? dated : all;
  if (candidates.length === 0) {
    throw new InputError(
      `${file} is JSON with no series in it; expected a list of records, or lists of times and values`,
    );
  }
  if (sheet !== undefined) {
    const named = partNamed(candidates, sheet);
    if (!named) throw noSuchPart(file, 'series', candidates, sheet);
    return { ...named, symbol: named.symbol ?? tickerOf(named) };
  }
  if (candidates.length === 1) return { ...candidates[0], symbol: candidates[0].symbol ?? tickerOf(candidates[0]) };

  const joined = joinedBySymbol(candidates);
  if (joined) return joined;
  const usual = candidates.filter(({ path }) => USUAL_KEY.test(path.at(-1) ?? ''));
  if (usual.length !== 1) throw askForPart(`${file} holds several series`, candidates, candidates);
  inform(`${file}: reading "${printable(usual[0].name)}", one of ${candidates.length} series; --sheet chooses another`);
  return usual[0];
}

function tickerOf({ path }: Series): string | undefined {
  return path.findLast((key) => TICKER.test(key) && /[A-Z]/.test(key));
}

/** Series of different instruments as one, with a column for the symbol. */
function joinedBySymbol(all: readonly Series[]): Series | undefined {
  const symbols = all.map((series) => series.symbol ?? tickerOf(series));
  if (symbols.includes(undefined) || new Set(symbols).size < all.length) return undefined;
  const areObjects = all.every((series) => firstOf(series.items(), 1).every(({ value }) => isObject(value)));
  const sameNames = all.every(({ header }) => header.length === 1 && header.join() === all[0].header.join());
  const header = areObjects ? [] : sameNames ? all[0].header : all.every(arePairs) ? [['time', 'value']] : undefined;
  if (!header) return undefined;
  function* items() {
    for (const [i, series] of all.entries()) {
      for (const { value, text } of series.items()) {
        const symbol = symbols[i];
        yield {
          text,
          value: isObject(value) ? { symbol, ...value } : isContainer(value) ? [symbol, value].flat() : value,
        };
      }
    }
  }
  return {
    ...all[0],
    header: header.map((names) => ['symbol', ...names]),
    items,
    path: [],
    name: '',
    symbol: undefined,
  };
}

function refuseComplaint(body: unknown, file: string): void {
  if (!isObject(body)) return;
  const listed = [body.error, body.errors].flat().map((each) => (isObject(each) ? each.message : each));
  const stated = fieldsOf(body).flatMap(([key, value]) => (COMPLAINT_KEY.test(key) ? [value] : []));
  const complaint = [...new Set([...stated, ...listed])]
    .filter((each) => typeof each === 'string' && each !== '')
    .join(': ');
  if (complaint === '') return;
  throw new InputError(`${file} holds no data, only a server's message: "${printable(complaint)}"; download it again`);
}
