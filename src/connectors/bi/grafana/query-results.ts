import { z } from 'zod';
import { ValidationHookError } from '../../../support/errors.js';
import { isRecord, ownValue, type Json } from '../../../support/objects.js';
import { errorDetail, parseReply, statusError, type HttpReply } from '../../http/reply.js';
import { databaseIsDown, faultReason } from '../chart-data.js';
import type { PanelTarget, SourceRef } from './dashboard-model.js';
import type { GrafanaApi } from './grafana-api.js';
import { NotRunnable } from './not-runnable.js';
import type { TimeRange } from './time-range.js';

export interface SentQuery extends PanelTarget {
  refId: string;
  datasource: SourceRef;
}

export interface Frame {
  refId: string;
  columns: (z.output<typeof field> & { values: Json[] })[];
}

const field = z.object({
  name: z.string().default(''),
  type: z.string().nullish(),
  labels: z.record(z.string(), z.string()).nullish(),
});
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

/** A query with one of these got no answer from its data source. */
const GATEWAY_STATUSES = [502, 503, 504];

export function throwQueryFault(message: string): never {
  throw new NotRunnable('failed', faultReason('Grafana', message));
}

/** A refusal of the request as a whole, which has a message and no results. */
function throwRefusal(reply: HttpReply, queries: SentQuery[]): never {
  const detail = errorDetail(reply);
  const sources = queries.map(({ datasource }) => datasource).filter(({ uid }) => uid !== '__expr__');
  const uids = [...new Set(sources.map(({ uid }) => `"${uid}"`))].join(' or ');
  if (reply.status === 400) throwQueryFault(detail);
  if (/plugin.?not ?registered/i.test(reply.text)) {
    throw new NotRunnable('failed', `the plugin of its data source ${uids} is not installed. Use another data source`);
  }
  if (/plugin.?(unavailable|notImplemented)/i.test(reply.text)) {
    throw new NotRunnable('unsupported', `its data source cannot be queried through the API (${detail})`);
  }
  if (reply.status !== 404 || !/data ?source/i.test(detail)) throw statusError(reply);
  throw new NotRunnable('failed', `its data source does not exist (${uids}). Use the uid of one that does`);
}

/** The frames of the queries that are not hidden. */
export async function runQueries(
  api: GrafanaApi,
  range: TimeRange,
  queries: SentQuery[],
  signal: AbortSignal,
): Promise<Frame[]> {
  const reply = await api.query({ from: `${range.from}`, to: `${range.to}`, queries }, signal);
  if (reply.status >= 400 && !(isRecord(reply.json) && reply.json.results)) throwRefusal(reply, queries);
  const { results } = parseReply(reply, queryReply);

  const errors = Object.entries(results)
    .filter(([, { error, status }]) => error || (status ?? 200) >= 400)
    .map(([refId, { error, status }]) => ({
      message: `query ${refId}: ${error || `status ${status}`}`,
      isOutage: GATEWAY_STATUSES.includes(status ?? 0),
    }));
  const faults = errors.filter(({ isOutage }) => !isOutage);
  if (faults.length > 0) throwQueryFault(faults.map(({ message }) => message).join('; '));
  if (errors[0]) throw databaseIsDown('Grafana', errors[0].message);
  if (reply.status >= 400) throw statusError(reply);

  const shown = queries.filter(({ hide }) => !hide);
  if (!shown.some(({ refId }) => ownValue(results, refId))) {
    throw new ValidationHookError('bad_reply', `${reply.what} answered with no result for any query`);
  }
  return shown.flatMap(({ refId }) =>
    (ownValue(results, refId)?.frames ?? []).map(({ schema, data }) => ({
      refId,
      columns: (schema?.fields ?? []).map((each, index) => ({ ...each, values: data?.values?.[index] ?? [] })),
    })),
  );
}
