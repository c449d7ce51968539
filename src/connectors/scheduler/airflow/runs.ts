import { z } from 'zod';
import { ownValue } from '../../../support/objects.js';
import { collectPages } from '../../http/paging.js';
import { unlessRefused } from '../../http/reply.js';
import { urlPath } from '../../http/url.js';
import type { JobRun, JobTask, RunRef } from '../scheduler-client.js';
import type { AirflowApi } from './api.js';

const runSchema = z.object({
  dag_run_id: z.string(),
  state: z.string(),
  start_date: z.string().nullish(),
  end_date: z.string().nullish(),
});

const instanceSchema = z.object({
  task_id: z.string(),
  state: z.string().nullish(),
  map_index: z.number().nullish(),
  try_number: z.number().nullish(),
  end_date: z.string().nullish(),
});

const retrySchema = z.object({ retry_delay: z.object({ days: z.number(), seconds: z.number() }).nullish() });

const total = z.number().nullish();
const runPage = z.object({ dag_runs: z.array(runSchema), total_entries: total });
const instancePage = z.object({ task_instances: z.array(instanceSchema), total_entries: total });

const TASK_STATES: Record<string, JobTask['state']> = {
  success: 'success',
  failed: 'failed',
  upstream_failed: 'blocked',
  skipped: 'skipped',
  removed: 'skipped',
  running: 'running',
  restarting: 'running',
  deferred: 'running',
  up_for_retry: 'retrying',
  up_for_reschedule: 'running',
};

export interface TaskInstance extends JobTask {
  taskId: string;
  mapIndex: number | undefined;
  tries: number;
  endedAt: number | undefined;
}

export const runPath = ({ jobId, runId }: RunRef): string => urlPath`/dags/${jobId}/dagRuns/${runId}`;

function toRun(api: AirflowApi, { dag_run_id, state, start_date, end_date }: z.output<typeof runSchema>): JobRun {
  return {
    id: dag_run_id,
    state: state === 'success' || state === 'failed' || state === 'queued' ? state : 'running',
    startedAt: api.localTime(start_date),
    endedAt: api.localTime(end_date),
  };
}

export async function findRun(api: AirflowApi, ref: RunRef, signal: AbortSignal): Promise<JobRun | undefined> {
  const run = await api.find({ path: runPath(ref), signal }, runSchema);
  return run && toRun(api, run);
}

export async function listRuns(api: AirflowApi, dagId: string, limit: number, signal: AbortSignal): Promise<JobRun[]> {
  const pageAt = async (offset: number) => {
    // By creation: a logical date may be null or long past, and a queued run has no start.
    const query = { order_by: '-id', limit: limit - offset, offset };
    const page = await api.find({ path: urlPath`/dags/${dagId}/dagRuns`, query, signal }, runPage);
    return { items: page?.dag_runs ?? [], total: page?.total_entries };
  };
  return (await collectPages(`The list of runs of ${dagId}`, pageAt, limit)).map((run) => toRun(api, run));
}

/** Undefined when the server does not tell. A back-off only makes the wait longer. */
export async function retryDueAt(
  api: AirflowApi,
  dagId: string,
  task: TaskInstance,
  signal: AbortSignal,
): Promise<number | undefined> {
  const path = urlPath`/dags/${dagId}/tasks/${task.taskId}`;
  const delay = (await unlessRefused(api.get({ path, signal }, retrySchema)))?.retry_delay;
  return delay && task.endedAt !== undefined ? task.endedAt + (delay.days * 86_400 + delay.seconds) * 1000 : undefined;
}

export async function listTasks(api: AirflowApi, ref: RunRef, signal: AbortSignal): Promise<TaskInstance[]> {
  const instances = await collectPages(`The list of tasks of run ${ref.runId}`, async (offset) => {
    const request = { path: `${runPath(ref)}/taskInstances`, query: { limit: 100, offset }, signal };
    const page = await api.get(request, instancePage);
    return { items: page.task_instances, total: page.total_entries };
  });
  return instances.map(({ task_id, state, map_index, try_number, end_date }) => {
    const mapIndex = map_index != null && map_index >= 0 ? map_index : undefined;
    return {
      id: mapIndex === undefined ? task_id : `${task_id}[${mapIndex}]`,
      state: ownValue(TASK_STATES, state ?? '') ?? 'waiting',
      taskId: task_id,
      mapIndex,
      tries: try_number ?? 1,
      endedAt: api.localTime(end_date),
    };
  });
}
