import { ownValue } from '../../../support/objects.js';

export type Params = Record<string, unknown>;

/** The params that a chart type reads. Charts keep those of their earlier types too, which must be ignored. */
export interface Controls {
  columns: string[];
  /** The chart cannot draw without the first of these, unless `optionalMetrics` is set. */
  metrics: string[];
  optionalMetrics?: boolean;
}

const ONE_METRIC: Controls = { columns: ['groupby'], metrics: ['metric'] };
const SERIES: Controls = { columns: ['x_axis', 'groupby'], metrics: ['metrics'] };
const RAW_TABLE: Controls = { columns: ['all_columns'], metrics: [] };

const CONTROLS: Record<string, Controls> = {
  big_number: { columns: ['x_axis'], metrics: ['metric'] },
  big_number_total: { columns: [], metrics: ['metric'] },
  bubble_v2: { columns: ['entity', 'series'], metrics: ['x', 'y', 'size'] },
  echarts_area: SERIES,
  echarts_timeseries: SERIES,
  echarts_timeseries_bar: SERIES,
  echarts_timeseries_line: SERIES,
  echarts_timeseries_scatter: SERIES,
  echarts_timeseries_smooth: SERIES,
  echarts_timeseries_step: SERIES,
  funnel: ONE_METRIC,
  gauge_chart: ONE_METRIC,
  heatmap_v2: { columns: ['x_axis', 'groupby'], metrics: ['metric'] },
  histogram_v2: { columns: ['column', 'groupby'], metrics: [] },
  pie: ONE_METRIC,
  pivot_table_v2: { columns: ['groupbyRows', 'groupbyColumns'], metrics: ['metrics'] },
  radar: { columns: ['groupby'], metrics: ['metrics'] },
  sankey_v2: { columns: ['source', 'target'], metrics: ['metric'] },
  sunburst_v2: { columns: ['columns'], metrics: ['metric'] },
  table: { columns: ['groupby'], metrics: ['metrics', 'percent_metrics'], optionalMetrics: true },
  treemap_v2: ONE_METRIC,
  waterfall: { columns: ['x_axis', 'groupby'], metrics: ['metric'] },
  word_cloud: { columns: ['series'], metrics: ['metric'] },
};

/** The distinct values of some controls, each of which holds one value or a list. */
export function valuesOf(params: Params, keys: string[]): unknown[] {
  const values = keys.flatMap((key) => params[key]).filter((value) => value != null && value !== '');
  return [...new Map(values.map((value) => [JSON.stringify(value), value])).values()];
}

export function controlsOf(vizType: string, params: Params): Controls | undefined {
  const mode = params.query_mode ?? (valuesOf(params, ['all_columns']).length > 0 ? 'raw' : 'aggregate');
  return vizType === 'table' && mode === 'raw' ? RAW_TABLE : ownValue(CONTROLS, vizType);
}

/** The required metric control that `params` leaves empty, if any. */
export function missingMetric({ metrics: [key], optionalMetrics }: Controls, params: Params): string | undefined {
  return key !== undefined && !optionalMetrics && valuesOf(params, [key]).length === 0 ? key : undefined;
}
