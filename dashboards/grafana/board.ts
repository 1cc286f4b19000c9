/* eslint-disable @typescript-eslint/no-deprecated -- Older Grafanas read only the classic dashboard model. */
import type { Builder } from '@grafana/grafana-foundation-sdk/cog';
import * as dashboard from '@grafana/grafana-foundation-sdk/dashboard';
import { DATASOURCE } from './influxql';

const TAG = 'tailwatch';

/**
 * Grafana empties a variable that has no options, as before the first write. So the options are asked for again with
 * the time range, which every refresh of the dashboard renews.
 */
function choice(name: string, label: string, query: string): dashboard.QueryVariableBuilder {
  return new dashboard.QueryVariableBuilder(name)
    .label(label)
    .datasource(DATASOURCE)
    .query({ refId: name, query })
    .definition(query)
    .refresh(dashboard.VariableRefresh.OnTimeRangeChanged)
    .allowCustomValue(false)
    .sort(dashboard.VariableSort.AlphabeticalAsc);
}

/** Without a time, InfluxDB 3 looks at the last day only. With all time, 3 Core would refuse to read so many files. */
const tagValues = (from: string, key: string) => `SHOW TAG VALUES FROM "${from}" WITH KEY = "${key}" WHERE $timeFilter`;

export const SYMBOL = choice('symbol', 'Symbol', tagValues('risk', 'symbol'));
export const PORTFOLIO = choice('portfolio', 'Portfolio', tagValues('portfolio', 'portfolio'));

export const LEVEL = choice('level', 'Level', 'SHOW FIELD KEYS FROM "risk"')
  .description('The confidence level of VaR and ES, in percent: 97_5 is 97.5%.')
  .regex('/^nextVar(.+)$/')
  .sort(dashboard.VariableSort.AlphabeticalDesc)
  .current({ text: '99', value: '99' });

export interface BoardSpec {
  /** Its file's name, and the end of its uid. */
  readonly name: string;
  readonly title: string;
  readonly description: string;
  readonly variables: Builder<dashboard.VariableModel>[];
  readonly annotations?: Builder<dashboard.AnnotationQuery>[];
  readonly panels: readonly Builder<dashboard.Panel>[];
}

/** The SDK puts links and annotation switches in a menu, and has no setter that leaves them in view. */
const inView = <T extends { placement?: unknown }>(builder: Builder<T>): Builder<T> => ({
  build: () => ({ ...builder.build(), placement: undefined }),
});

/** A dashboard that links to the others, and passes its time range and choices on to them. */
export function board(spec: BoardSpec): dashboard.Dashboard {
  const others = new dashboard.DashboardLinkBuilder('Tailwatch')
    .type(dashboard.DashboardLinkType.Dashboards)
    .tags([TAG])
    .includeVars(true)
    .keepTime(true);
  const builder = new dashboard.DashboardBuilder(spec.title)
    .uid(`tailwatch-${spec.name}`)
    .description(spec.description)
    .tags([TAG])
    // West of Greenwich, the browser's zone would put a daily return on the day before.
    .timezone('utc')
    .time({ from: 'now-1h', to: 'now' })
    .refresh('10s')
    .tooltip(dashboard.DashboardCursorSync.Crosshair)
    .link(inView(others))
    .variables(spec.variables)
    .annotations(spec.annotations?.map(inView) ?? []);
  spec.panels.forEach((panel, index) => builder.withPanel({ build: () => ({ id: index + 1, ...panel.build() }) }));
  return builder.build();
}
