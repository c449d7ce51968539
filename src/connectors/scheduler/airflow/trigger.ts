import { z } from 'zod';
import { ValidationHookError } from '../../../support/errors.js';
import { errorDetail } from '../../http/reply.js';
import { urlPath } from '../../http/url.js';
import type { RunRef } from '../scheduler-client.js';
import type { AirflowApi } from './api.js';
import { findRun } from './runs.js';

const windowSchema = z.object({ start_date: z.string().nullish(), end_date: z.string().nullish() });

/**
 * Airflow 3 needs the key. With a date, templates such as `ds` work as in a scheduled run; but a date outside the
 * DAG's window would run no task, so such a DAG gets null.
 */
async function logicalDate(api: AirflowApi, dagId: string, signal: AbortSignal): Promise<string | null> {
  const window = await api.get({ path: urlPath`/dags/${dagId}/details`, signal }, windowSchema).catch(() => undefined);
  const now = api.serverNow();
  const isOutside = now < new Date(window?.start_date ?? now) || now > new Date(window?.end_date ?? now);
  return isOutside ? null : now.toISOString();
}

export async function triggerRun(api: AirflowApi, ref: RunRef, signal: AbortSignal): Promise<string> {
  const dated = (await api.version(signal)) === 'v2' && { logical_date: await logicalDate(api, ref.jobId, signal) };
  const reply = await api.send({
    method: 'POST',
    path: urlPath`/dags/${ref.jobId}/dagRuns`,
    body: { dag_run_id: ref.runId, conf: {}, ...dated },
    accept: [400, 404, 409],
    signal,
  });
  if (reply.status < 300) return ref.runId;
  const said = `${reply.what} answered ${reply.status} (${errorDetail(reply)})`;
  if (reply.status !== 409) throw new ValidationHookError('refused', said);
  if (await findRun(api, ref, signal)) return ref.runId;
  // The clash was with the logical date of another run, which passes as the clock moves on.
  throw new ValidationHookError('unreachable', said);
}
