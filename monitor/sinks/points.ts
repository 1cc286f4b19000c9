import { Point } from '@influxdata/influxdb-client';
import { parameterNames } from '../../filter/models';
import type { MonitorRecord, PipelineRecord } from '../records';
import { type Field, PIPELINE_FIELDS, portfolioFields, positionFields, type RecordShape, riskFields } from './fields';

/** Makes the function that gives a record's InfluxDB points, timed in milliseconds. Rejected inputs have none. */
export function pointMaker(shape: RecordShape): (record: MonitorRecord | PipelineRecord) => Point[] {
  const [risk, portfolio, position] = [riskFields(shape), portfolioFields(shape), positionFields(shape)];
  return (record) => {
    if (record.type === 'rejected') return [];
    const timeMs = String(Date.parse(record.time));
    const point = new Point(record.type).timestamp(timeMs);
    if ('symbol' in record && record.symbol !== null) point.tag('symbol', record.symbol);
    if ('portfolio' in record && record.portfolio !== null) point.tag('portfolio', record.portfolio);
    switch (record.type) {
      case 'risk':
        return [filled(point, risk, record)];
      case 'smoothed':
        point.floatField('volatility', record.volatility).floatField('jumpProbability', record.jumpProbability);
        return [point.intField('lag', record.lag)];
      case 'parameters':
        for (const name of parameterNames(record.model)) point.floatField(name, record[name]);
        return [point.stringField('model', record.model)];
      case 'pool':
        for (const [name, weight] of Object.entries(record.weights)) point.floatField(name, weight);
        return [point];
      case 'portfolio': {
        const pointOf = (symbol: string) =>
          new Point('position').timestamp(timeMs).tag('portfolio', record.portfolio).tag('symbol', symbol);
        const positions = record.positions.map((each) => filled(pointOf(each.symbol), position, each));
        return [filled(point, portfolio, record), ...positions];
      }
      case 'alert':
        // The status is a tag because one return can resolve a silence and be the last before the next.
        for (const name of ['rule', 'status', 'severity'] as const) point.tag(name, record[name]);
        point.floatField('value', record.value).floatField('threshold', record.threshold);
        if (record.status !== 'event') point.floatField('firing', Number(record.status === 'firing'));
        return [point.stringField('id', record.id).stringField('message', record.message)];
      case 'pipeline':
        for (const name of ['instance', 'topic', 'group'] as const) point.tag(name, record[name]);
        return [filled(point, PIPELINE_FIELDS, record)];
    }
  };
}

function filled<T>(point: Point, fields: readonly Field<T>[], record: T): Point {
  for (const [name, read] of fields) {
    const value = read(record);
    if (typeof value === 'boolean') point.booleanField(name, value);
    else if (value !== null) point.floatField(name, value);
  }
  return point;
}
