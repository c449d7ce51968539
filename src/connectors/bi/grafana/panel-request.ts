import { isRecord } from '../../../support/objects.js';
import { DEFAULT_POINTS, intervalOf, type Place } from './built-in-variables.js';
import type { Panel, PanelTarget } from './dashboard-model.js';
import { EXPRESSION, isExpression, refOf } from './data-source-ref.js';
import { NotRunnable } from './not-runnable.js';
import type { SentQuery } from './query-results.js';
import { familyOf, textFieldOf } from './source-types.js';
import { timeRangeOf, type TimeRange } from './time-range.js';
import type { DashboardVariables } from './variables.js';

/** Results come back by refId, so each query needs its own. */
function withRefIds(targets: PanelTarget[]): (PanelTarget & { refId: string })[] {
  const seen = new Set<string>();
  return targets.map((target, index) => {
    const refId = target.refId && !seen.has(target.refId) ? target.refId : `query${index + 1}`;
    seen.add(refId);
    return { ...target, refId };
  });
}

async function fillEach(value: unknown, fill: (text: string) => Promise<string>): Promise<unknown> {
  if (typeof value === 'string') return fill(value);
  if (Array.isArray(value)) return Promise.all(value.map((item) => fillEach(item, fill)));
  if (!isRecord(value)) return value;
  const filled = (await fillEach(Object.values(value), fill)) as unknown[];
  return Object.fromEntries(Object.keys(value).map((key, index) => [key, filled[index]]));
}

/** What a browser would post to run the panel. */
export async function panelRequest(
  variables: DashboardVariables,
  panel: Panel,
  hints: Set<string>,
  signal: AbortSignal,
): Promise<{ range: TimeRange; queries: SentQuery[] }> {
  const { repeats } = panel;
  const fillTime = async (text = '') => variables.fill(text, variables.place({ repeats }), signal);
  const overrides = { timeFrom: await fillTime(panel.timeFrom), timeShift: await fillTime(panel.timeShift) };
  const range = timeRangeOf(variables.dashboard.time, overrides, variables.now);
  const maxDataPoints = Math.ceil(panel.maxDataPoints ?? DEFAULT_POINTS);
  const intervalMs = intervalOf(range, maxDataPoints);

  // Hidden queries matter only as the input of an expression.
  const hasExpression = panel.targets.some((target) => isExpression(target) && !target.hide);
  const queries: SentQuery[] = [];
  let blankField: string | undefined;
  for (const target of withRefIds(panel.targets).filter(({ hide }) => hasExpression || !hide)) {
    const { refId, hide, datasource: _written, ...fields } = target;
    const datasource = isExpression(target) ? EXPRESSION : await variables.source(refOf(panel, target), signal);
    const textField = textFieldOf(datasource.type);
    // A blank query is dropped without a word, by the browser or by the server.
    if (textField && !fields[textField]) {
      blankField = textField;
      continue;
    }
    const place: Place = { range, intervalMs, repeats, sourceType: datasource.type, hints };
    const sent = familyOf(datasource.type) === 'sql' ? { rawSql: fields.rawSql, format: fields.format } : fields;
    const filled = (await fillEach(sent, (text) => variables.fill(text, place, signal))) as PanelTarget;
    queries.push({ ...filled, refId, hide, datasource, intervalMs, maxDataPoints });
  }
  if (queries.every(({ hide }) => hide)) {
    throw new NotRunnable('failed', `it has no query to run. Its data source reads one from "${blankField}"`);
  }
  return { range, queries };
}
