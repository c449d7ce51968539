import { isRecord } from '../../../support/objects.js';
import { KEPT_ROWS } from '../chart-data.js';
import { valuesOf, type Controls, type Params } from './chart-types.js';

function sqlClause(filters: Params[], clause: string): string {
  return filters
    .filter((filter) => filter.expressionType === 'SQL' && (filter.clause ?? 'WHERE') === clause)
    .map(({ sqlExpression }) => (typeof sqlExpression === 'string' ? sqlExpression : ''))
    .filter(Boolean)
    .map((sql) => (sql.includes('--') ? `(${sql}\n)` : `(${sql})`))
    .join(' AND ');
}

/** The query that a browser would build from a chart's params, less time grain, sorting and post-processing. */
export function queryFromParams(params: Params, controls: Controls): Params {
  const filters = valuesOf(params, ['adhoc_filters']).filter(isRecord);
  const metrics = valuesOf(params, controls.metrics);
  const ownLimit = Number(params.row_limit);
  return {
    columns: valuesOf(params, controls.columns),
    // Superset groups rows whenever this key is present, even if it is empty.
    metrics: controls.metrics.length > 0 ? metrics : undefined,
    filters: filters
      .filter((filter) => filter.expressionType === 'SIMPLE' && (filter.clause ?? 'WHERE') === 'WHERE')
      .map(({ subject, operator, comparator }) => ({ col: subject, op: operator, val: comparator })),
    extras: { where: sqlClause(filters, 'WHERE'), having: sqlClause(filters, 'HAVING') },
    granularity: params.granularity_sqla,
    time_range: params.time_range,
    row_limit: ownLimit >= 1 ? Math.min(Math.floor(ownLimit), KEPT_ROWS) : KEPT_ROWS,
  };
}
