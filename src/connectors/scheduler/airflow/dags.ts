import { z } from 'zod';
import { messageOf } from '../../../support/errors.js';
import { isRecord } from '../../../support/objects.js';
import { collectPages } from '../../http/paging.js';
import { urlPath } from '../../http/url.js';
import type { LoadError, SchedulerJob } from '../scheduler-client.js';
import type { AirflowApi } from './api.js';
import { listImportErrors } from './import-errors.js';

const dagSchema = z.object({
  dag_id: z.string(),
  dag_display_name: z.string().nullish(),
  is_paused: z.boolean().nullish(),
  allowed_run_types: z.array(z.string()).nullish(),
  is_active: z.boolean().nullish(),
  is_stale: z.boolean().nullish(),
  has_import_errors: z.boolean().nullish(),
  last_parsed_time: z.string().nullish(),
  fileloc: z.string().nullish(),
  relative_fileloc: z.string().nullish(),
  bundle_name: z.string().nullish(),
  file_token: z.string().nullish(),
  schedule_interval: z.unknown().optional(),
  timetable_summary: z.string().nullish(),
  timetable_description: z.string().nullish(),
});

const dagPage = z.object({ dags: z.array(dagSchema), total_entries: z.number().nullish() });

type Dag = z.output<typeof dagSchema>;

export async function findDag(api: AirflowApi, dagId: string, signal: AbortSignal): Promise<Dag | undefined> {
  // No DAG has such an id, and Airflow decodes %2F before it routes: `orders/details` would answer for `orders`.
  if (/^\.\.?$|\//.test(dagId)) return undefined;
  return api.find({ path: urlPath`/dags/${dagId}`, signal }, dagSchema);
}

function scheduleOf({
  timetable_summary,
  schedule_interval: interval,
  timetable_description,
}: Dag): string | undefined {
  if (!isRecord(interval)) return timetable_summary ?? timetable_description ?? undefined;
  if (typeof interval.value === 'string') return interval.value;
  const parts = Object.entries(interval).filter(([, amount]) => typeof amount === 'number' && amount !== 0);
  return `every ${parts.map(([unit, amount]) => `${String(amount)} ${unit}`).join(' ')}`;
}

async function loadErrorOf(api: AirflowApi, dag: Dag, signal: AbortSignal): Promise<LoadError> {
  // With no time to go by, the error may well be from before the delivery.
  const unlisted = { file: dag.fileloc ?? undefined, at: 0, message: 'The DAG is marked as having import errors.' };
  try {
    const own = (await listImportErrors(api, signal)).find(
      ({ file, bundle }) =>
        file === dag.fileloc || (file === dag.relative_fileloc && (!bundle || bundle === dag.bundle_name)),
    );
    return own ?? unlisted;
  } catch (error) {
    signal.throwIfAborted();
    return { ...unlisted, message: `${unlisted.message} They could not be read: ${messageOf(error)}` };
  }
}

function toJob(api: AirflowApi, dag: Dag): SchedulerJob {
  return {
    id: dag.dag_id,
    name: dag.dag_display_name ?? undefined,
    schedule: scheduleOf(dag),
    paused: dag.is_paused ?? false,
    scheduledOnly: dag.allowed_run_types?.includes('manual') === false || undefined,
    loadedAt: api.localTime(dag.last_parsed_time),
  };
}

export async function getJob(api: AirflowApi, dagId: string, signal: AbortSignal): Promise<SchedulerJob | undefined> {
  const dag = await findDag(api, dagId, signal);
  // Airflow keeps the row of a DAG that no file defines any more.
  if (!dag || (!dag.has_import_errors && (dag.is_active === false || dag.is_stale))) return undefined;
  return { ...toJob(api, dag), loadError: dag.has_import_errors ? await loadErrorOf(api, dag, signal) : undefined };
}

export async function listJobs(api: AirflowApi, limit: number, signal: AbortSignal): Promise<SchedulerJob[]> {
  const pageAt = async (offset: number) => {
    const query = { order_by: 'dag_id', limit: limit - offset, offset };
    const page = await api.get({ path: '/dags', query, signal }, dagPage);
    return { items: page.dags, total: page.total_entries };
  };
  return (await collectPages("Airflow's list of DAGs", pageAt, limit)).map((dag) => toJob(api, dag));
}
