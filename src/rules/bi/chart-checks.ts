import type { ChartData, DashboardChart } from '../../connectors/bi/bi-client.js';
import { toCheck, type Check, type CheckHead, type Finding } from '../../report/check.js';
import { withoutUndefined } from '../../support/objects.js';
import { plural } from '../../support/text.js';
import type { ChartsRunRule } from './schemas.js';

export const sentence = (text: string): string => (/[.?!]$/.test(text) ? text : `${text}.`);

/** A finding whose message and evidence name the chart, as one dashboard has many. */
export function aboutChart(
  { id, name }: DashboardChart,
  status: Finding['status'],
  predicate: string,
  observed: Record<string, unknown> = {},
): Finding {
  return {
    status,
    message: sentence(`Chart ${id}${name ? ` "${name}"` : ''} ${predicate}`),
    observed: withoutUndefined({ chart_id: id, chart_name: name, ...observed }),
  };
}

export function linkFinding(chart: DashboardChart): Finding {
  return chart.unlinked
    ? aboutChart(chart, 'failed', `is not linked: ${chart.unlinked}`)
    : aboutChart(chart, 'passed', 'is linked');
}

export function dataCheck(
  head: CheckHead,
  rule: ChartsRunRule,
  chart: DashboardChart,
  data: ChartData | undefined,
): Check {
  if (!data) return toCheck(head, aboutChart(chart, 'failed', 'was not found'));
  if (data.state === 'failed') return toCheck(head, aboutChart(chart, 'failed', `does not run: ${data.reason}`));
  if (data.state === 'unsupported') return toCheck(head, aboutChart(chart, 'skipped', `was not run: ${data.reason}`));

  const { results, note, warning } = data;
  const rowCount = results.reduce((sum, result) => sum + result.rowCount, 0);
  const found = (status: Finding['status'], predicate: string): Finding =>
    aboutChart(chart, status, note ? `${predicate}. ${note}` : predicate, { row_count: rowCount });
  const advisory: CheckHead = { ...head, severity: 'advisory' };

  // An aggregate over no rows is one row of NULL, which draws as "No data" too.
  const isEmpty = results.every(
    ({ rows, rowCount, onlyNull }) =>
      onlyNull === true || (rows.length >= rowCount && rows.every((row) => row.every((value) => value === null))),
  );
  if (isEmpty && rule.onEmpty !== 'pass') {
    const predicate = `runs, but returns ${rowCount === 0 ? 'no rows' : 'only NULL'}. Check its filters and time range`;
    return toCheck(rule.onEmpty === 'fail' ? head : advisory, found('failed', predicate));
  }
  if (warning) return toCheck(advisory, found('failed', `runs, but ${warning}`));
  return toCheck(head, found('passed', `returns ${plural(rowCount, 'row')}`));
}
