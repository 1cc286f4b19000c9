import { escape } from '@influxdata/influxdb-client';
import { CURVE_FIELDS, TENOR_FIELDS } from '../curve-records';
import { type Column, columnsOf, type RecordShape } from '../fields';
import * as records from '../records';
import type { AlertRecord, MonitorRecord, ParametersRecord, PipelineRecord, WithdrawnRecord } from '../records';

/** In the order of their names, which InfluxDB would otherwise have to put them in. Null is a tag that is absent. */
export type Tags = Readonly<Record<string, string | null>>;

export interface Point {
  readonly measurement: string;
  /** Those that tell it from the other points of its time. */
  readonly tags: Tags;
  /** The measurement and those tags, as one text. */
  readonly series: string;
  readonly timeMs: number;
  /** In InfluxDB's line protocol. For a point that is withdrawn, the fields that mark it as such. */
  readonly line: string;
  /**
   * InfluxDB merges a line into the point that it has, so only a line of the same form is sure to replace it whole.
   * The form is empty if the line has every field, and so replaces any.
   */
  readonly form: string;
  readonly isWithdrawn: boolean;
}

interface Fields {
  readonly text: string;
  readonly form: string;
}

/**
 * Makes the function that gives a record's points, timed in milliseconds. Rejected inputs have none. The client's
 * `Point` would cost about as much as the filter does, so only its escaping is used.
 */
export function pointMaker(shape: RecordShape): (record: MonitorRecord | PipelineRecord) => Point[] {
  const risk = fieldWriter(columnsOf(records.RISK_FIELDS, shape));
  const smoothed = fieldWriter(columnsOf(records.SMOOTHED_FIELDS, shape));
  const portfolio = fieldWriter(columnsOf(records.PORTFOLIO_FIELDS, shape));
  const symbolDay = fieldWriter(columnsOf(records.SYMBOL_DAY_FIELDS, shape));
  const portfolioDay = fieldWriter(columnsOf(records.PORTFOLIO_DAY_FIELDS, shape));
  const revaluation = fieldWriter(columnsOf(records.REVALUATION_FIELDS, shape));
  const position = fieldWriter(columnsOf(records.POSITION_FIELDS, shape));
  const child = fieldWriter(columnsOf(records.CHILD_FIELDS, shape));
  const curve = fieldWriter(columnsOf(CURVE_FIELDS, shape));
  const tenor = fieldWriter(columnsOf(TENOR_FIELDS, shape));
  const pipeline = fieldWriter(columnsOf(records.PIPELINE_FIELDS, shape));

  return (record) => {
    if (record.type === 'rejected') return [];
    const timeMs = Date.parse(record.time);
    const own = (tags: Tags, fields: Fields) => pointOf(record.type, tags, fields, timeMs);
    switch (record.type) {
      case 'risk':
        return [own({ symbol: record.symbol }, risk(record))];
      case 'smoothed':
        return [own({ symbol: record.symbol }, smoothed(record))];
      case 'parameters':
        return [own({ symbol: record.symbol }, parameterFields(record))];
      case 'pool':
        return [own({ symbol: record.symbol }, { text: written(record.weights), form: '' })];
      case 'day':
      case 'portfolio': {
        if ('symbol' in record) return [own({ symbol: record.symbol }, symbolDay(record))];
        const [tags, names] = [{ portfolio: record.portfolio }, records.ENTRIES[record.type]];
        return [
          own(tags, record.type === 'day' ? portfolioDay(record) : portfolio(record)),
          ...record.positions.map((each) =>
            pointOf(names.position, { ...tags, symbol: each.symbol }, position(each), timeMs),
          ),
          ...record.children.map((each) =>
            pointOf(names.child, { child: each.portfolio, ...tags }, child(each), timeMs),
          ),
        ];
      }
      case 'revaluation':
        return [own({ portfolio: record.portfolio }, revaluation(record))];
      case 'curve':
        return [
          own({ curve: record.curve }, curve(record)),
          ...record.tenors.map((each) =>
            pointOf('tenor', { curve: record.curve, symbol: each.symbol }, tenor(each), timeMs),
          ),
        ];
      case 'alert':
        return [alertPoint(record, timeMs)];
      case 'withdrawn':
        return [withdrawnPoint(record, timeMs)];
      case 'pipeline':
        return [own({ group: record.group, instance: record.instance, topic: record.topic }, pipeline(record))];
    }
  };
}

/** The line of a point that stands, for a server that may hold a mark in its place. */
export function unmarked({ line }: Point): string {
  const end = line.lastIndexOf(' ');
  return `${line.slice(0, end)},withdrawn=F${line.slice(end)}`;
}

function pointOf(measurement: string, tags: Tags, { text, form }: Fields, timeMs: number): Point {
  const series = seriesOf(measurement, tags);
  return { measurement, tags, series, timeMs, line: `${series} ${text} ${timeMs}`, form, isWithdrawn: false };
}

function withdrawnPoint({ record, child, curve, portfolio, symbol }: WithdrawnRecord, timeMs: number): Point {
  const tags = Object.fromEntries(
    Object.entries({ child, curve: curve ?? null, portfolio, symbol }).filter(([, value]) => value !== null),
  );
  return { ...pointOf(record, tags, { text: 'withdrawn=T', form: '' }, timeMs), isWithdrawn: true };
}

/** The severity can change with the config, so it is part of the point's form and not of its name. */
function alertPoint(alert: AlertRecord, timeMs: number): Point {
  const { portfolio, rule, severity, symbol, value, threshold, id, message, withdrawn } = alert;
  // The status is a tag because one return can resolve a silence and be the last before the next.
  const status = withdrawn ?? alert.status;
  const firing = status === 'event' ? undefined : Number(status === 'firing' && !withdrawn);
  // Every alert has an id, so a query can test for an empty one. To InfluxDB 3 a missing `withdrawn` fails every test.
  const text = withdrawn
    ? `${written({ firing, id: '', message })},withdrawn=T`
    : written({ value, threshold, firing, id, message });
  const tags = { portfolio, rule, status, symbol };
  return {
    ...pointOf('alert', tags, { text, form: severity }, timeMs),
    line: `${seriesOf('alert', { portfolio, rule, severity, status, symbol })} ${text} ${timeMs}`,
    isWithdrawn: withdrawn !== undefined,
  };
}

function parameterFields(record: ParametersRecord): Fields {
  const values = Object.entries(record).filter(([, value]) => typeof value === 'number');
  const ends = Object.entries(record.fit?.parameters ?? {}).flatMap(([name, { low, high }]) => [
    [`${name}Low`, low],
    [`${name}High`, high],
  ]);
  const fields = { ...(Object.fromEntries([...values, ...ends]) as Record<string, number>), model: record.model };
  return { text: written(fields), form: Object.keys(fields).join() };
}

function seriesOf(measurement: string, tags: Tags): string {
  let series = measurement;
  for (const name in tags) if (tags[name] !== null) series += `,${name}=${escape.tag(tags[name])}`;
  return series;
}

function written(fields: Readonly<Record<string, number | string | undefined>>): string {
  const text = (value: number | string) => (typeof value === 'string' ? escape.quoted(value) : float(value));
  return Object.entries(fields)
    .flatMap(([name, value]) => (value === undefined ? [] : `${name}=${text(value)}`))
    .sort()
    .join();
}

function float(value: number): string {
  if (!Number.isFinite(value)) throw new Error(`InfluxDB cannot store ${value}`);
  // The same digits as `String` gives, without that one's cache, whose entries go straight to the old generation.
  return JSON.stringify(value);
}

/** The form names the fields that are null. */
function fieldWriter<T>(columns: readonly Column<T>[]): (record: T) => Fields {
  const sorted = columns
    .toSorted((a, b) => (a.name < b.name ? -1 : 1))
    .map(({ name, read, isInteger }) => ({ head: `,${name}=`, read, tail: isInteger ? 'i' : '' }));
  return (record) => {
    let [text, form] = ['', ''];
    for (const { head, read, tail } of sorted) {
      const value = read(record);
      if (value === null) form += head;
      else if (typeof value === 'string') text += head + escape.quoted(value);
      else text += head + (typeof value === 'boolean' ? (value ? 'T' : 'F') : float(value)) + tail;
    }
    return { text: text.slice(1), form };
  };
}
