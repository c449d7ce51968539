import { isRecord, stringify } from '../../../support/objects.js';
import { parseJson } from '../../http/reply.js';
import { KEPT_ROWS } from '../chart-data.js';
import { valuesOf, type Controls, type Params } from './chart-types.js';

/** A dashboard sends these for any type, while the editor drops those that the type lacks. */
const STRAY_METRICS = ['metric', 'metrics', 'metric_2', 'secondary_metric', 'x', 'y', 'size'];
const STRAY_COLUMNS = ['groupby', 'series'];
const STRAY_RAW_COLUMNS = ['all_columns', 'columns'];

/** The second query of a mixed chart has its own of these, under names that end in `_b`. */
const PER_QUERY = [
  'metrics',
  'groupby',
  'adhoc_filters',
  'limit',
  'timeseries_limit_metric',
  'row_limit',
  'order_desc',
];

const ROW_COUNT = { expressionType: 'SQL', sqlExpression: 'COUNT(*)', label: 'row_count' };

export interface ChartDefinition {
  vizType: string;
  params: Params;
  controls: Controls;
  isOnDashboard: boolean;
}

/** The name of a metric or column in the result. */
export function labelOf(value: unknown): string {
  if (!isRecord(value)) return String(value);
  const column = isRecord(value.column) ? value.column.column_name : value.column;
  const label =
    value.label ||
    (value.expressionType === 'SIMPLE' ? `${String(value.aggregate)}(${String(column)})` : value.sqlExpression);
  return typeof label === 'string' ? label : stringify(value);
}

const distinct = (values: unknown[]): unknown[] => [
  ...new Map(values.map((value) => [labelOf(value), value])).values(),
];

export const filtersOf = (params: Params): Params[] => valuesOf(params, ['adhoc_filters']).filter(isRecord);
export const isSimple = ({ expressionType }: Params): boolean => expressionType === 'SIMPLE';

function sqlClause(conditions: unknown[]): string {
  const texts = conditions.filter((sql) => typeof sql === 'string');
  return texts.map((sql) => (sql.includes('--') ? `(${sql}\n)` : `(${sql})`)).join(' AND ');
}

function sharedParts(params: Params): Params {
  const filters = filtersOf(params);
  const sqlIn = (isWhere: boolean): unknown[] =>
    filters
      .filter((filter) => !isSimple(filter) && (filter.clause === 'WHERE') === isWhere)
      .map((filter) => filter.sqlExpression);
  const ownLimit = Number(params.row_limit);
  return {
    filters: filters
      .filter((filter) => isSimple(filter) && filter.clause === 'WHERE')
      .map(({ subject, operator, comparator }) => ({ col: subject, op: operator, val: comparator })),
    extras: {
      where: sqlClause([params.where || undefined, ...sqlIn(true)]),
      having: sqlClause(sqlIn(false)),
      time_grain_sqla: params.time_grain_sqla ?? undefined,
    },
    granularity: params.granularity || params.granularity_sqla || undefined,
    time_range: params.time_range || undefined,
    row_limit: ownLimit >= 1 ? Math.min(Math.floor(ownLimit), KEPT_ROWS) : KEPT_ROWS,
  };
}

function asAxis(column: unknown, timeGrain: unknown): Params {
  const adhoc = isRecord(column) ? column : { sqlExpression: column, label: column, expressionType: 'SQL' };
  return { timeGrain: timeGrain ?? undefined, columnType: 'BASE_AXIS', ...adhoc };
}

function columnsOf({ vizType, params, controls, isOnDashboard }: ChartDefinition): unknown[] {
  if (!controls.ownColumns) {
    const groups = !controls.raw;
    const listsRows = controls.raw === true || params.query_mode !== 'aggregate';
    const stray = isOnDashboard ? [...(groups ? STRAY_COLUMNS : []), ...(listsRows ? STRAY_RAW_COLUMNS : [])] : [];
    return distinct(valuesOf(params, [...controls.columns, ...stray]));
  }
  const others = valuesOf(
    params,
    controls.columns.filter((key) => key !== 'x_axis'),
  );
  const [axis] = controls.columns.includes('x_axis') ? valuesOf(params, ['x_axis']) : [];
  if (axis !== undefined) return [asAxis(axis, params.time_grain_sqla), ...others];
  return vizType === 'pivot_table_v2' ? distinct(others) : others;
}

function orderOf({ params, controls }: ChartDefinition): unknown[] {
  const [metric] = controls.sorts ? valuesOf(params, ['series_limit_metric', 'timeseries_limit_metric']) : [];
  if (metric !== undefined) return [[metric, params.order_desc === false]];
  const written = controls.raw && !controls.ownColumns ? valuesOf(params, ['order_by_cols']) : [];
  return written.map((item) => (typeof item === 'string' ? (parseJson(item) ?? item) : item));
}

function browserQuery(chart: ChartDefinition): Params {
  const { params, controls, isOnDashboard } = chart;
  const query = {
    ...sharedParts(params),
    columns: columnsOf(chart),
    // Superset groups rows whenever this key is present, even if it is empty.
    metrics: controls.raw
      ? undefined
      : distinct(valuesOf(params, [...controls.metrics, ...(isOnDashboard ? STRAY_METRICS : [])])),
    orderby: orderOf(chart),
  };
  if (!controls.overTime) return query;
  const series = controls.columns.includes('groupby') ? (params.groupby ?? undefined) : undefined;
  return { ...query, series_columns: series, is_timeseries: valuesOf(params, ['x_axis']).length === 0 || undefined };
}

/** Map controls wrap their columns and metrics in objects. */
function unwrap(value: unknown): unknown[] {
  if (!isRecord(value) || 'expressionType' in value || 'sqlExpression' in value) return [value];
  if (value.type === 'metric') return valuesOf(value, ['value']);
  const keys = { latlong: ['lonCol', 'latCol'], delimited: ['lonlatCol'], geohash: ['geohashCol'] }[String(value.type)];
  return Array.isArray(keys) ? valuesOf(value, keys) : [];
}

/** The columns and metrics that a chart names, for a type whose own query cannot be built. */
export function namedParts({ params, controls }: ChartDefinition): { columns: unknown[]; metrics: unknown[] } {
  const partsIn = (keys: string[]): unknown[] =>
    distinct(
      valuesOf(params, keys)
        .flatMap(unwrap)
        .filter((part) => typeof part === 'string' || isRecord(part)),
    );
  return { columns: partsIn(controls.columns), metrics: partsIn(controls.metrics) };
}

/** The queries that a browser would build from a chart's params, faults included, less their post-processing. */
export function queriesOf(chart: ChartDefinition): Params[] {
  const { vizType, params, controls } = chart;
  if (controls.approximate) {
    const { columns, metrics } = namedParts(chart);
    const counts = columns.length + metrics.length === 0;
    return [
      { ...sharedParts(params), columns, metrics: counts ? [ROW_COUNT] : metrics.length > 0 ? metrics : undefined },
    ];
  }
  if (vizType !== 'mixed_timeseries') return [browserQuery(chart)];
  const second = Object.fromEntries(PER_QUERY.map((key) => [key, params[`${key}_b`]]));
  return [browserQuery(chart), browserQuery({ ...chart, params: { ...params, ...second } })];
}
