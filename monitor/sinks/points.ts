import { escape } from '@influxdata/influxdb-client';
import { type Column, columnsOf, type RecordShape } from '../fields';
import * as records from '../records';
import type { MonitorRecord, PipelineRecord } from '../records';

type Stored = Exclude<MonitorRecord, { type: 'rejected' }> | PipelineRecord;

/**
 * Makes the function that gives a record's points in InfluxDB's line protocol, timed in milliseconds. Rejected inputs
 * have none. The client's `Point` would cost about as much as the filter does, so only its escaping is used.
 */
export function lineMaker(shape: RecordShape): (record: MonitorRecord | PipelineRecord) => string[] {
  const risk = fieldWriter(columnsOf(records.RISK_FIELDS, shape));
  const smoothed = fieldWriter(columnsOf(records.SMOOTHED_FIELDS, shape));
  const portfolio = fieldWriter(columnsOf(records.PORTFOLIO_FIELDS, shape));
  const position = fieldWriter(columnsOf(records.POSITION_FIELDS, shape));
  const pipeline = fieldWriter(columnsOf(records.PIPELINE_FIELDS, shape));

  function fieldsOf(record: Stored): string {
    switch (record.type) {
      case 'risk':
        return risk(record);
      case 'smoothed':
        return smoothed(record);
      case 'parameters': {
        const values = Object.entries(record).filter(([, value]) => typeof value === 'number');
        const ends = Object.entries(record.fit?.parameters ?? {}).flatMap(([name, { low, high }]) => [
          [`${name}Low`, low],
          [`${name}High`, high],
        ]);
        return written({
          ...(Object.fromEntries([...values, ...ends]) as Record<string, number>),
          model: record.model,
        });
      }
      case 'pool':
        return written(record.weights);
      case 'portfolio':
        return portfolio(record);
      case 'alert': {
        const { value, threshold, status, id, message } = record;
        const firing = status === 'event' ? undefined : Number(status === 'firing');
        return written({ value, threshold, firing, id, message });
      }
      case 'pipeline':
        return pipeline(record);
    }
  }

  return (record) => {
    if (record.type === 'rejected') return [];
    const [tags, timeMs] = [tagsOf(record), Date.parse(record.time)];
    const line = `${record.type}${tags} ${fieldsOf(record)} ${timeMs}`;
    if (record.type !== 'portfolio') return [line];
    return [
      line,
      ...record.positions.map((each) => `position${tags}${tag('symbol', each.symbol)} ${position(each)} ${timeMs}`),
    ];
  };
}

/** In the order of their names, which InfluxDB would otherwise have to put them in. */
function tagsOf(record: Stored): string {
  if (record.type === 'portfolio') return tag('portfolio', record.portfolio);
  if (record.type === 'pipeline')
    return (['group', 'instance', 'topic'] as const).map((name) => tag(name, record[name])).join('');
  if (record.type !== 'alert') return tag('symbol', record.symbol);
  // The status is a tag because one return can resolve a silence and be the last before the next.
  return (['portfolio', 'rule', 'severity', 'status', 'symbol'] as const)
    .map((name) => tag(name, record[name]))
    .join('');
}

function tag(name: string, value: string | null): string {
  return value === null ? '' : `,${name}=${escape.tag(value)}`;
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

function fieldWriter<T>(columns: readonly Column<T>[]): (record: T) => string {
  const sorted = columns
    .toSorted((a, b) => (a.name < b.name ? -1 : 1))
    .map(({ name, read, isInteger }) => ({ head: `,${name}=`, read, tail: isInteger ? 'i' : '' }));
  return (record) => {
    let text = '';
    for (const { head, read, tail } of sorted) {
      const value = read(record);
      if (value !== null) text += head + (typeof value === 'boolean' ? (value ? 'T' : 'F') : float(value)) + tail;
    }
    return text.slice(1);
  };
}
