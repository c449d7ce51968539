import { stringify } from '../../../support/objects.js';
import { isMadeUp, isRemoved, similarTypes, valuesOf } from './chart-types.js';
import { filtersOf, isSimple, type ChartDefinition } from './params-query.js';

const allFilters = ({ vizType, params }: ChartDefinition) => [
  ...filtersOf(params),
  ...(vizType === 'mixed_timeseries' ? filtersOf({ adhoc_filters: params.adhoc_filters_b }) : []),
];

/** What stops a browser before it sends a query. */
export function paramsFault(chart: ChartDefinition): string | undefined {
  const { vizType, params, controls } = chart;
  if (isMadeUp(vizType))
    return `Superset has no viz_type "${vizType}". Use one such as ${similarTypes(vizType).join(', ')}`;
  const missing = controls.required.find((key) => valuesOf(params, [key]).length === 0);
  if (missing) {
    const what = controls.columns.includes(missing) ? 'a column' : 'its metric';
    return `a ${vizType} chart reads ${what} from "${missing}" in params, which is not set`;
  }
  if (
    !controls.approximate &&
    allFilters(chart).some((filter) => !isSimple(filter) && typeof filter.sqlExpression !== 'string')
  ) {
    return 'one of its adhoc_filters has neither "expressionType": "SIMPLE" nor an "sqlExpression"';
  }
  return undefined;
}

/** What is wrong with a chart that draws. `rejected` are the columns whose filters the server passed over. */
export function paramsWarning(chart: ChartDefinition, rejected: unknown[]): string | undefined {
  const filters = allFilters(chart).filter(isSimple);
  // The editor adds such a filter to every chart, and keeps it when the dataset changes.
  const isIdle = ({ operator, comparator }: (typeof filters)[number]): boolean =>
    operator === 'TEMPORAL_RANGE' && (comparator ?? 'No filter') === 'No filter';
  const matters = (column: unknown): boolean => {
    const own = filters.filter(({ subject }) => subject === column);
    return own.length === 0 || !own.every(isIdle);
  };
  const names = (columns: unknown[]): string => [...new Set(columns.map((column) => stringify(column)))].join(', ');
  const absent = names(rejected.filter(matters));
  const unsent = names(
    filters.filter((filter) => filter.clause !== 'WHERE' && !isIdle(filter)).map(({ subject }) => subject),
  );
  const warnings = [
    absent && `Superset ignored the filter on ${absent}: the dataset has no such column`,
    unsent && `browsers ignore the filter on ${unsent}: a simple filter needs "clause": "WHERE"`,
    isRemoved(chart.vizType) && `Superset 5 and later cannot draw the viz_type "${chart.vizType}"`,
  ];
  return warnings.filter(Boolean).join('; ') || undefined;
}
