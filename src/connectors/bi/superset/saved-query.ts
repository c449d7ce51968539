import { isDeepStrictEqual } from 'node:util';
import { isRecord } from '../../../support/objects.js';
import { SHARED_CONTROLS, valuesOf, type Params } from './chart-types.js';
import { labelOf } from './params-query.js';

export interface Datasource {
  id: number;
  type: string;
}

/** Superset writes a dataset as `3__table` or as an object. */
export function readDatasource(value: unknown): Datasource | undefined {
  const [id, type] = isRecord(value) ? [value.id, value.type] : typeof value === 'string' ? value.split('__') : [];
  return Number(id) > 0 ? { id: Number(id), type: typeof type === 'string' ? type : 'table' } : undefined;
}

/** What a metric or column computes and is called, without the editor's state around it. */
function essence(value: unknown): unknown[] {
  if (!isRecord(value)) return [labelOf(value), value];
  const column = isRecord(value.column) ? value.column.column_name : value.column;
  return [labelOf(value), value.expressionType === 'SIMPLE' ? [value.aggregate, column] : value.sqlExpression];
}

/** The parts of a query that decide whether it runs, and on which rows. */
function substance(query: Params): unknown {
  const extras = isRecord(query.extras) ? query.extras : {};
  const parts = (...keys: string[]): string[] =>
    valuesOf(query, keys)
      .map((part) => JSON.stringify(essence(part)))
      .sort();
  const filters = valuesOf(query, ['filters'])
    .filter(isRecord)
    .map(({ col, op, val }) => [col, op, val ?? undefined]);
  const settings = [
    extras.where,
    extras.having,
    extras.time_grain_sqla,
    query.granularity,
    query.time_range,
    query.is_timeseries,
  ];
  return [parts('columns', 'groupby'), parts('metrics'), filters, settings.map((setting) => setting || undefined)];
}

function sortKeys({ orderby }: Params): string[] {
  const items: unknown[] = Array.isArray(orderby) ? orderby : [];
  return items.map((item) => JSON.stringify(essence([item].flat()[0])));
}

export function isOnDataset(saved: Params, datasource: Datasource): boolean {
  return readDatasource(saved.datasource)?.id === datasource.id;
}

/**
 * Browsers draw a chart from its params, and save the query context only as a by-product. One that was written through
 * the API, or left behind by an update, says nothing about the chart that viewers see.
 */
export function asksTheSame(saved: Params, built: Params[]): boolean {
  const queries = valuesOf(saved, ['queries']).filter(isRecord);
  return built.every((query, index) => {
    const other = queries[index];
    return (
      other &&
      isDeepStrictEqual(substance(other), substance(query)) &&
      sortKeys(query).every((key) => sortKeys(other).includes(key))
    );
  });
}

/** For a plugin's type, whose query we cannot build: whether the context was saved from these params. */
export function wasSavedFrom({ form_data: savedParams }: Params, params: Params): boolean {
  if (!isRecord(savedParams)) return false;
  const shared = [...SHARED_CONTROLS.columns, ...SHARED_CONTROLS.metrics, 'adhoc_filters'];
  const keys = [
    ...shared,
    ...Object.keys(params).filter(
      (key) => key in savedParams && !/^(slice_id|dashboard|url_params|extra_form_data)/.test(key),
    ),
  ];
  return keys.every((key) => isDeepStrictEqual(valuesOf(params, [key]), valuesOf(savedParams, [key])));
}
