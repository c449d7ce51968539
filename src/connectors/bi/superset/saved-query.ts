import { isDeepStrictEqual } from 'node:util';
import { isRecord } from '../../../support/objects.js';
import { valuesOf, type Controls, type Params } from './chart-types.js';

export interface Datasource {
  id: number;
  type: string;
}

/** Superset writes a dataset as `3__table` or as an object. */
export function readDatasource(value: unknown): Datasource | undefined {
  const [id, type] = isRecord(value) ? [value.id, value.type] : typeof value === 'string' ? value.split('__') : [];
  return Number(id) > 0 ? { id: Number(id), type: typeof type === 'string' ? type : 'table' } : undefined;
}

/** What a metric or column computes, without the labels and editor state around it. */
function essence(value: unknown): unknown {
  if (!isRecord(value)) return value;
  if (value.expressionType !== 'SIMPLE') return value.sqlExpression ?? value;
  return [value.aggregate, isRecord(value.column) ? value.column.column_name : value.column];
}

/**
 * Browsers draw a chart from its params, and save the query context only as a by-product. An update through the API
 * changes the params alone, and the saved query then says nothing about the chart that viewers see.
 */
export function isOutOfDate(
  saved: Params,
  params: Params,
  controls: Controls | undefined,
  datasource: Datasource | undefined,
): boolean {
  const savedDatasource = readDatasource(saved.datasource);
  if (datasource && savedDatasource && datasource.id !== savedDatasource.id) return true;

  const { columns, metrics } = controls ?? { columns: ['x_axis', 'groupby'], metrics: ['metric', 'metrics'] };
  const { form_data: savedParams } = saved;
  if (isRecord(savedParams)) {
    const keys = [...columns, ...metrics, 'adhoc_filters', 'granularity_sqla', 'time_range'];
    const differs = (key: string): boolean => !isDeepStrictEqual(valuesOf(params, [key]), valuesOf(savedParams, [key]));
    return keys.some((key) => key in params) && keys.some(differs);
  }

  const queries = Array.isArray(saved.queries) ? saved.queries.filter(isRecord) : [];
  const used = queries.flatMap((query) => valuesOf(query, ['metrics', 'columns', 'groupby'])).map(essence);
  const isUsed = (value: unknown): boolean => used.some((other) => isDeepStrictEqual(other, essence(value)));
  return controls !== undefined && used.length > 0 && !valuesOf(params, [...columns, ...metrics]).every(isUsed);
}
