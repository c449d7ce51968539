import { panelsOf, type Dashboard, type Panel, type PanelTarget, type SourceRef } from './dashboard-model.js';
import { isExpression, refOf, resolveSource } from './data-source-ref.js';
import type { DataSource } from './grafana-api.js';
import { NotRunnable } from './not-runnable.js';
import { timeRangeOf, type TimeRange } from './time-range.js';
import { isSqlSource } from './variable-formats.js';
import { interpolate, interpolateText, type Scope } from './variables.js';

/** Browsers use the panel's width in pixels. */
const DEFAULT_POINTS = 1000;

export interface PanelQuery extends PanelTarget {
  refId: string;
  datasource: SourceRef;
}

interface PanelRequest {
  from: string;
  to: string;
  queries: PanelQuery[];
}

function builtInsOf({ from, to }: TimeRange, intervalMs: number): Record<string, string> {
  const seconds = Math.round((to - from) / 1000);
  return {
    __from: `${from}`,
    __to: `${to}`,
    __interval: `${intervalMs / 1000}s`,
    __interval_ms: `${intervalMs}`,
    __range: `${seconds}s`,
    __range_s: `${seconds}`,
    __range_ms: `${to - from}`,
  };
}

/** Results come back by refId, so each query needs its own. */
function withRefIds(targets: PanelTarget[]): (PanelTarget & { refId: string })[] {
  const seen = new Set<string>();
  return targets.map((target, index) => {
    const refId = target.refId && !seen.has(target.refId) ? target.refId : `query${index + 1}`;
    seen.add(refId);
    return { ...target, refId };
  });
}

function reusedResults(dashboard: Dashboard, { panelId }: PanelTarget): NotRunnable {
  const source = `panel ${String(panelId)}`;
  return panelsOf(dashboard).some(({ id }) => id === Number(panelId))
    ? new NotRunnable('unsupported', `it has no query of its own, and shows the results of ${source}`)
    : new NotRunnable('failed', `it shows the results of ${source}, which is not on the dashboard`);
}

/** What a browser would post to run the panel. */
export function panelRequest(dashboard: Dashboard, panel: Panel, sources: DataSource[] | undefined): PanelRequest {
  const base: Scope = { variables: dashboard.templating?.list ?? [], repeats: panel.repeats, builtIns: {} };
  const [timeFrom, timeShift] = [panel.timeFrom, panel.timeShift].map((text) => text && interpolateText(text, base));
  const range = timeRangeOf(dashboard.time, { timeFrom, timeShift }, Date.now());
  const maxDataPoints = Math.ceil(panel.maxDataPoints ?? DEFAULT_POINTS);
  const intervalMs = Math.max(1, Math.ceil((range.to - range.from) / maxDataPoints / 1000)) * 1000;
  const scope = { ...base, builtIns: builtInsOf(range, intervalMs) };

  // Hidden queries matter only as the input of an expression.
  const hasExpression = panel.targets.some((target) => isExpression(target) && !target.hide);
  const targets = withRefIds(panel.targets).filter((target) => hasExpression || !target.hide);
  const queries = targets.map((target): PanelQuery => {
    const { refId, datasource: _written, ...fields } = target;
    const ref = refOf(panel, target);
    if (ref.uid === '-- Dashboard --') throw reusedResults(dashboard, target);
    const datasource = isExpression(target)
      ? { uid: '__expr__', type: '__expr__' }
      : resolveSource(ref, scope, sources);
    const filled = interpolate(fields, { ...scope, sourceType: datasource.type }) as PanelTarget;
    return { ...filled, refId, datasource, intervalMs, maxDataPoints };
  });

  // Grafana passes over an empty SQL query without a word.
  if (queries.every(({ datasource, rawSql }) => isSqlSource(datasource.type) && !rawSql)) {
    throw new NotRunnable('failed', 'it has no SQL to run. A SQL data source reads it from "rawSql"');
  }
  return { from: `${range.from}`, to: `${range.to}`, queries };
}
