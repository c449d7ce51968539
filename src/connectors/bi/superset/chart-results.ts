import { ValidationHookError } from '../../../support/errors.js';
import { ownValue, type Json } from '../../../support/objects.js';
import { errorDetail, parseReply, type HttpReply } from '../../http/reply.js';
import type { ChartData, ChartResult } from '../bi-client.js';
import { failed, faultReason, KEPT_ROWS } from '../chart-data.js';
import { valuesOf } from './chart-types.js';
import { paramsWarning } from './params-faults.js';
import { labelOf, type ChartDefinition } from './params-query.js';
import { chartDataReply } from './replies.js';

/** The statuses with which the data endpoints blame the chart. */
export const CHART_FAULTS = [400, 404, 422];

/** Reads the reply of either data endpoint, for a chart that is known to exist. */
export function readChartData(reply: HttpReply, chart: ChartDefinition, note?: string): ChartData {
  // Other things that are not found, such as the column of an axis, are named in the reply.
  if (reply.status === 404 && /^not found\.?$/i.test(errorDetail(reply))) {
    return failed('its dataset no longer exists. Point the chart at one that does');
  }
  if (CHART_FAULTS.includes(reply.status)) return failed(faultReason('Superset', errorDetail(reply)));

  const queries = parseReply(reply, chartDataReply);
  if (queries.length === 0) return failed('its saved query context holds no query');
  const labels = ['__timestamp', ...valuesOf(chart.params, chart.controls.columns).map(labelOf)];
  const results: ChartResult[] = [];
  for (const { status, error, rowcount, colnames, data } of queries) {
    if (error || status === 'failed') return failed(faultReason('Superset', error || 'the query failed'));
    if ((status ?? 'success') !== 'success' || !data) {
      throw new ValidationHookError('bad_reply', `${reply.what} gave no finished result (status ${status ?? 'none'})`);
    }
    const columns = colnames ?? Object.keys(data[0] ?? {});
    const rows = data
      .slice(0, KEPT_ROWS)
      .map((row) => columns.map((column) => (ownValue(row, column) ?? null) as Json));
    const drawn = chart.controls.required.length > 0 ? columns.filter((column) => !labels.includes(column)) : [];
    const isWhole = data.length < KEPT_ROWS || note === undefined;
    const onlyNull = isWhole && drawn.length > 0 && data.every((row) => drawn.every((column) => row[column] === null));
    results.push({ columns, rows, rowCount: rowcount ?? data.length, onlyNull });
  }

  const rejected = queries
    .flatMap((query) => query.rejected_filters ?? [])
    .filter(({ reason }) => reason === 'not_in_datasource');
  return {
    state: 'ran',
    results,
    note,
    warning: paramsWarning(
      chart,
      rejected.map(({ column }) => column),
    ),
  };
}
