import { z } from 'zod';
import { messageOf } from '../../../support/errors.js';
import { isRecord } from '../../../support/objects.js';
import { urlPath } from '../../http/url.js';
import type { AirflowApi } from './api.js';

// Named one by one, since `default_args` and `params` often hold credentials.
const DAG_FIELDS = [
  'description',
  'timetable_description',
  'timezone',
  'start_date',
  'end_date',
  'catchup',
  'max_active_runs',
  'dag_run_timeout',
  'next_dagrun',
  'next_dagrun_run_after',
  'owners',
  'tags',
  'fileloc',
];
const TASK_FIELDS = [
  'task_id',
  'operator_name',
  'class_ref',
  'downstream_task_ids',
  'trigger_rule',
  'retries',
  'retry_delay',
  'execution_timeout',
  'depends_on_past',
];

const fields = z.record(z.string(), z.unknown());

function pick(record: Record<string, unknown>, keys: readonly string[]): Record<string, unknown> {
  return Object.fromEntries(keys.filter((key) => record[key] != null).map((key) => [key, record[key]]));
}

export async function describeDag(
  api: AirflowApi,
  dagId: string,
  signal: AbortSignal,
): Promise<Record<string, unknown>> {
  const [details, tasks] = await Promise.all([
    api.get({ path: urlPath`/dags/${dagId}/details`, signal }, fields),
    api.get({ path: urlPath`/dags/${dagId}/tasks`, signal }, z.object({ tasks: z.array(fields) })).then(
      (reply) => reply.tasks.map((task) => pick(task, TASK_FIELDS)),
      (error: unknown) => `Could not be read: ${messageOf(error)}`,
    ),
  ]);
  const paramNames = isRecord(details.params) ? Object.keys(details.params) : [];
  return { ...pick(details, DAG_FIELDS), param_names: paramNames, tasks };
}
