import { z } from 'zod';
import { isRecord, ownValue, type Json } from '../../../support/objects.js';
import { errorDetail, parseReply, statusError, type HttpReply } from '../../http/reply.js';
import type { ChartData, ChartResult } from '../bi-client.js';
import { failed, KEPT_ROWS, queryFailure, unsupported } from '../chart-data.js';
import { isDecorative, type Dashboard, type Panel } from './dashboard-model.js';
import type { GrafanaApi } from './grafana-api.js';
import { NotRunnable } from './not-runnable.js';
import { panelRequest, type PanelQuery } from './panel-request.js';

/** Panel types that can show nothing without a query. Maps, canvases and plugins may. */
const NEEDS_QUERY =
  /^(timeseries|graph|table|stat|singlestat|gauge|bargauge|barchart|piechart|histogram|heatmap|trend|xychart|candlestick|logs|state-timeline|status-history)$/;

const field = z.object({ name: z.string().default(''), labels: z.record(z.string(), z.string()).nullish() });
const frame = z.object({
  schema: z.object({ fields: z.array(field).nullish() }).nullish(),
  data: z.object({ values: z.array(z.custom<Json[]>(Array.isArray).nullable()).nullish() }).nullish(),
});
const queryReply = z.object({
  results: z.record(
    z.string(),
    z.object({ error: z.string().nullish(), status: z.number().nullish(), frames: z.array(frame).nullish() }),
  ),
});

/** Frames hold their values column by column, and an empty result can still have a frame. */
function toResult(name: string, { schema, data }: z.output<typeof frame>): ChartResult {
  const values = data?.values ?? [];
  const rowCount = values.reduce((most, column) => Math.max(most, column?.length ?? 0), 0);
  return {
    name,
    columns: (schema?.fields ?? []).map(({ name, labels }) => (labels ? `${name} ${JSON.stringify(labels)}` : name)),
    rows: Array.from({ length: Math.min(rowCount, KEPT_ROWS) }, (_, row) =>
      values.map((column) => column?.[row] ?? null),
    ),
    rowCount,
  };
}

/** A refusal of the request as a whole, which has a message and no results. */
function readRefusal(reply: HttpReply, queries: PanelQuery[]): ChartData {
  const detail = errorDetail(reply);
  if (reply.status === 400) return queryFailure('Grafana', detail);
  if (/plugin/i.test(reply.text)) return unsupported(`its data source cannot be queried through the API (${detail})`);
  if (!/data ?source/i.test(detail)) throw statusError(reply);
  const uids = new Set(queries.map(({ datasource }) => `"${datasource.uid}"`).filter((uid) => uid !== '"__expr__"'));
  return failed(`its data source does not exist (${[...uids].join(' or ')}). Use the uid of one that does`);
}

function readReply(reply: HttpReply, queries: PanelQuery[], note: string | undefined): ChartData {
  if (reply.status >= 400 && !(isRecord(reply.json) && reply.json.results)) return readRefusal(reply, queries);
  const { results } = parseReply(reply, queryReply);
  const errors = Object.entries(results)
    .filter(([, { error, status }]) => error || (status ?? 200) >= 400)
    .map(([refId, { error, status }]) => `query ${refId}: ${error || `status ${status}`}`);
  if (errors.length > 0) return queryFailure('Grafana', errors.join('; '));
  if (reply.status >= 400) throw statusError(reply);

  const shown = queries.filter(({ hide }) => !hide);
  const framesOf = (refId: string): ChartResult[] =>
    (ownValue(results, refId)?.frames ?? []).map((each) => toResult(refId, each));
  return { state: 'ran', results: shown.flatMap(({ refId }) => framesOf(refId)), note };
}

function noteOn({ repeats, transformations = [] }: Panel): string | undefined {
  const notes = [];
  if (repeats.length > 0) notes.push('Only the first repetition of the panel was run.');
  if (transformations.length > 0) notes.push("The panel's transformations run in the browser, and were not applied.");
  return notes.join(' ') || undefined;
}

export async function runPanel(
  api: GrafanaApi,
  dashboard: Dashboard,
  panel: Panel,
  signal: AbortSignal,
): Promise<ChartData> {
  if (isDecorative(panel)) return unsupported(`a ${panel.type} panel runs no query`);
  if (panel.targets.every(({ hide }) => hide)) {
    const reason = panel.targets.length > 0 ? 'all of its queries are hidden' : 'it has no query in "targets"';
    return panel.type === undefined || NEEDS_QUERY.test(panel.type) ? failed(reason) : unsupported(reason);
  }
  try {
    const request = panelRequest(dashboard, panel, await api.dataSources(signal));
    return readReply(await api.query(request, signal), request.queries, noteOn(panel));
  } catch (error) {
    if (error instanceof NotRunnable) return error.data;
    throw error;
  }
}
