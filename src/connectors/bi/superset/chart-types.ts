import { ownValue } from '../../../support/objects.js';

export type Params = Record<string, unknown>;

/** The params from which a chart type builds its query. */
export interface Controls {
  columns: string[];
  metrics: string[];
  /** The chart cannot draw without these. */
  required: string[];
  /** It reads no column but its own, and sends one twice if two controls hold it. */
  ownColumns?: boolean;
  /** Without `x_axis`, it asks for the time column. */
  overTime?: boolean;
  /** It sorts by the metric in `timeseries_limit_metric` or `series_limit_metric`. */
  sorts?: boolean;
  /** It lists rows, and does not group them. */
  raw?: boolean;
  /** Its own query cannot be built here, so one that only names its columns and metrics stands in. */
  approximate?: boolean;
}

/** Names are separated by spaces, and a required one ends in `!`. */
function controls(columns: string, metrics: string, flags: Partial<Controls> = {}): Controls {
  const keys = (names: string): string[] => names.match(/\w+/g) ?? [];
  return {
    columns: keys(columns),
    metrics: keys(metrics),
    required: `${metrics} ${columns}`.match(/\w+(?=!)/g) ?? [],
    ...flags,
  };
}

const OWN = { ownColumns: true };
const APPROXIMATE = { approximate: true };
const each = (types: string, shared: Controls): Record<string, Controls> =>
  Object.fromEntries(types.split(' ').map((type) => [type, shared]));

const SERIES = controls('x_axis groupby', 'metrics!', { ...OWN, overTime: true, sorts: true });
const TABLE = controls('groupby', 'metrics percent_metrics', { sorts: true });
const RAW_TABLE = controls('all_columns', '', { raw: true });
const LEGACY_SERIES = controls('groupby', 'metrics!', APPROXIMATE);
const DECK = controls(
  'spatial start_spatial end_spatial line_column geojson dimension js_columns',
  'size metric point_radius_fixed',
  APPROXIMATE,
);

/** Superset 5 has none of these. */
const REMOVED: Record<string, Controls> = {
  ...each('area bar line treemap', LEGACY_SERIES),
  ...each('dist_bar pivot_table', controls('groupby columns', 'metrics!', APPROXIMATE)),
  ...each('sankey sunburst', controls('groupby', 'metric!', APPROXIMATE)),
  ...each('filter_box event_flow line_multi', controls('', '', APPROXIMATE)),
  dual_line: controls('', 'metric! metric_2', APPROXIMATE),
  heatmap: controls('all_columns_x! all_columns_y!', 'metric!', APPROXIMATE),
  histogram: controls('all_columns_x! groupby', '', APPROXIMATE),
};

const TYPES: Record<string, Controls> = {
  ...each('echarts_area echarts_timeseries echarts_timeseries_bar echarts_timeseries_line', SERIES),
  ...each('echarts_timeseries_scatter echarts_timeseries_smooth echarts_timeseries_step', SERIES),
  ...each('funnel gauge_chart pie treemap_v2', controls('groupby', 'metric!')),
  ...each('big_number_total pop_kpi', controls('', 'metric!')),
  ...each('table ag-grid-table handlebars', TABLE),
  big_number: controls('x_axis', 'metric!', { ...OWN, overTime: true }),
  box_plot: controls('columns groupby', 'metrics!', OWN),
  bubble_v2: controls('entity! series', 'x! y! size!', OWN),
  graph_chart: controls('source! target! source_category target_category', 'metric!'),
  heatmap_v2: controls('x_axis! groupby!', 'metric!', OWN),
  histogram_v2: controls('groupby column!', '', { ...OWN, raw: true }),
  mixed_timeseries: { ...SERIES, required: ['metrics', 'metrics_b'] },
  pivot_table_v2: controls('groupbyColumns groupbyRows', 'metrics!', { ...OWN, sorts: true }),
  radar: controls('groupby', 'metrics!', { sorts: true }),
  sankey_v2: controls('source! target!', 'metric!', OWN),
  sunburst_v2: controls('columns', 'metric! secondary_metric'),
  tree_chart: controls('id! parent! name', 'metric'),
  waterfall: controls('x_axis groupby', 'metric!', OWN),
  word_cloud: controls('series!', 'metric!'),

  ...REMOVED,
  ...each('compare horizon paired_ttest partition rose time_table', LEGACY_SERIES),
  ...each('bullet time_pivot', controls('', 'metric!', APPROXIMATE)),
  ...each('deck_arc deck_contour deck_geojson deck_grid deck_heatmap deck_hex deck_multi deck_path', DECK),
  ...each('deck_polygon deck_scatter deck_screengrid', DECK),
  bubble: controls('entity! series', 'x! y! size!', APPROXIMATE),
  cal_heatmap: controls('', 'metrics!', APPROXIMATE),
  cartodiagram: controls('geom_column!', '', APPROXIMATE),
  chord: controls('groupby! columns!', 'metric!', APPROXIMATE),
  country_map: controls('entity!', 'metric!', APPROXIMATE),
  gantt_chart: controls('start_time! end_time! y_axis series tooltip_columns', 'tooltip_metrics', APPROXIMATE),
  mapbox: controls('all_columns_x! all_columns_y! groupby', '', APPROXIMATE),
  para: controls('series', 'metrics! secondary_metric', APPROXIMATE),
  world_map: controls('entity!', 'metric! secondary_metric', APPROXIMATE),
};

/** For a type that a plugin adds: the controls that all types share. */
export const SHARED_CONTROLS = controls(
  'x_axis groupby groupby_b columns all_columns series entity',
  'metric metrics metrics_b metric_2 secondary_metric percent_metrics',
  APPROXIMATE,
);

const CHART_WORDS = new Set([
  ...Object.keys(TYPES).flatMap((type) => type.split(/[-_]/)),
  ...'column donut doughnut stacked grouped horizontal vertical series metric single value card trend trendline'.split(
    ' ',
  ),
]);

/** The values of some controls, each of which holds one value or a list. */
export function valuesOf(params: Params, keys: string[]): unknown[] {
  return keys.flatMap((key) => params[key]).filter((value) => value != null && value !== '');
}

export function controlsOf(vizType: string, params: Params): Controls | undefined {
  const found = ownValue(TYPES, vizType);
  const mode = params.query_mode ?? (valuesOf(params, ['all_columns']).length > 0 ? 'raw' : 'aggregate');
  return found === TABLE && mode === 'raw' ? RAW_TABLE : found;
}

export const isRemoved = (vizType: string): boolean => Object.hasOwn(REMOVED, vizType);

/** The API does not list types. One that we do not know is a guess if all of its words are common ones, as in `bar_chart`. */
export function isMadeUp(vizType: string): boolean {
  const words =
    vizType
      .toLowerCase()
      .replace(/(chart|plot|graph)$/, ' $1')
      .match(/[a-z\d]+/g) ?? [];
  return !Object.hasOwn(TYPES, vizType) && words.every((word) => CHART_WORDS.has(word));
}

export function similarTypes(vizType: string): string[] {
  const [word = 'timeseries'] =
    vizType
      .toLowerCase()
      .replace(/echarts?|chart|plot|graph(?=$)/g, '')
      .match(/[a-z]+/g)
      ?.slice(-1) ?? [];
  const similar = Object.keys(TYPES).filter((type) => type.includes(word) && !isRemoved(type));
  return similar.length > 0 ? similar : ['echarts_timeseries_bar', 'pie', 'table', 'big_number_total'];
}
