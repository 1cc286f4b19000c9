import * as common from '@grafana/grafana-foundation-sdk/common';
import * as dashboard from '@grafana/grafana-foundation-sdk/dashboard';
import * as stat from '@grafana/grafana-foundation-sdk/stat';
import * as table from '@grafana/grafana-foundation-sdk/table';
import * as timeseries from '@grafana/grafana-foundation-sdk/timeseries';
import { DATASOURCE, type InfluxQuery, oneLine, target } from './influxql';
import type { Style } from './styles';

export interface PanelSpec {
  readonly title: string;
  readonly description: string;
  /** Of the grid's 24 columns. */
  readonly width: number;
  readonly height?: number;
  readonly queries: readonly InfluxQuery[];
}

interface FigureSpec extends PanelSpec {
  readonly unit: string;
  /** By series name. */
  readonly styles?: Readonly<Record<string, Style>>;
}

interface AnyPanelBuilder {
  title(title: string): this;
  description(description: string): this;
  datasource(datasource: common.DataSourceRef): this;
  span(width: number): this;
  height(height: number): this;
  targets(targets: ReturnType<typeof target>[]): this;
  overrideByName(name: string, properties: dashboard.DynamicConfigValue[]): this;
}

export function described<T extends AnyPanelBuilder>(panel: T, spec: PanelSpec, styles: FigureSpec['styles'] = {}): T {
  for (const [name, style] of Object.entries(styles)) if (style.length > 0) panel.overrideByName(name, [...style]);
  return panel
    .title(spec.title)
    .description(oneLine(spec.description))
    .datasource(DATASOURCE)
    .span(spec.width)
    .height(spec.height ?? 8)
    .targets(spec.queries.map((query, index) => target(query, String.fromCharCode(65 + index))));
}

export function chart(spec: FigureSpec): timeseries.PanelBuilder {
  return described(new timeseries.PanelBuilder(), spec, spec.styles)
    .unit(spec.unit)
    .lineWidth(1)
    .legend(new common.VizLegendOptionsBuilder().showLegend(true))
    .tooltip(new common.VizTooltipOptionsBuilder().mode(common.TooltipDisplayMode.Multi).sort(common.SortOrder.None));
}

/** A number for each series. Its colour is plain unless a style says otherwise: Grafana's default is a reassuring green. */
export function figures(spec: FigureSpec): stat.PanelBuilder {
  return described(new stat.PanelBuilder(), { height: 4, ...spec }, spec.styles)
    .unit(spec.unit)
    .colorScheme(new dashboard.FieldColorBuilder().mode(dashboard.FieldColorModeId.Fixed).fixedColor('text'))
    .graphMode(common.BigValueGraphMode.None)
    .reduceOptions(new common.ReduceDataOptionsBuilder().calcs(['lastNotNull']));
}

export interface TableSpec extends PanelSpec {
  /** Every column of the query, in the order shown. */
  readonly columns: Readonly<Record<string, Style>>;
  /** The heading of the column whose greatest value comes first. */
  readonly sortBy: string;
}

export function listing(spec: TableSpec): table.PanelBuilder {
  // Grafana gives a query's tags in no fixed order.
  const indexByName = Object.fromEntries(Object.keys(spec.columns).map((name, index) => [name, index]));
  return described(new table.PanelBuilder(), spec, spec.columns)
    .withTransformation({ id: 'organize', options: { indexByName, excludeByName: {}, renameByName: {} } })
    .sortBy([new common.TableSortByFieldStateBuilder().displayName(spec.sortBy).desc(true)])
    .colorScheme(new dashboard.FieldColorBuilder().mode(dashboard.FieldColorModeId.Fixed).fixedColor('text'))
    .minWidth(70)
    .filterable(true);
}
