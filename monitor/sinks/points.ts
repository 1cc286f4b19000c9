import { Point } from '@influxdata/influxdb-client';
import { parameterNames } from '../../filter/models';
import type { MonitorRecord } from '../records';
import { riskFields } from './fields';

/** Makes the function that gives a record's InfluxDB point, timed in milliseconds. Rejected inputs have none. */
export function pointMaker(levels: readonly number[]): (record: MonitorRecord) => Point | undefined {
  const fields = riskFields(levels);
  return (record) => {
    if (record.type === 'rejected') return undefined;
    const point = new Point(record.type).tag('symbol', record.symbol).timestamp(String(Date.parse(record.time)));
    switch (record.type) {
      case 'risk':
        for (const [name, read] of fields) {
          const value = read(record);
          if (typeof value === 'boolean') point.booleanField(name, value);
          else if (value !== null) point.floatField(name, value);
        }
        return point;
      case 'smoothed':
        point.floatField('volatility', record.volatility).floatField('jumpProbability', record.jumpProbability);
        return point.intField('lag', record.lag);
      case 'parameters':
        for (const name of parameterNames(record.model)) point.floatField(name, record[name]);
        return point.stringField('model', record.model);
    }
  };
}
