const iso = (time) => (time == null ? null : new Date(time).toISOString().replace('Z', '000+00:00'));
const inFolder = (file) => `/opt/airflow/dags/${file}`;

const dagOf = (id, dag) => ({
  dag_id: id,
  dag_display_name: id,
  is_paused: dag.paused,
  has_import_errors: Boolean(dag.broken),
  last_parsed_time: iso(dag.parsedAt),
  fileloc: inFolder(dag.file),
  file_token: `signed.${dag.file}`,
  owners: ['data'],
  tags: [],
});

const detailsOf = (dag) => ({
  catchup: false,
  timezone: 'UTC',
  start_date: iso(dag.startDate),
  end_date: iso(dag.endDate),
  params: { api_token: { value: 'param-secret' } },
});

const runOf = (run) => ({
  dag_id: run.dagId,
  dag_run_id: run.id,
  state: run.state,
  run_type: run.id.startsWith('scheduled__') ? 'scheduled' : 'manual',
  logical_date: iso(run.logicalDate),
  start_date: iso(run.startedAt),
  end_date: iso(run.endedAt),
});

const instanceOf = (run, { task, state, ran, endedAt }) => ({
  dag_id: run.dagId,
  dag_run_id: run.id,
  task_id: task.id,
  state,
  map_index: task.mapIndex ?? -1,
  try_number: ran ? (task.tries ?? 1) : 0,
  end_date: iso(endedAt),
});

const taskOf = ({ id, retryDelayS }, next) => ({
  task_id: id,
  downstream_task_ids: next ? [next.id] : [],
  retries: retryDelayS === undefined ? 0 : 1,
  retry_delay: { __type: 'TimeDelta', days: 0, seconds: retryDelayS ?? 300, microseconds: 0 },
  depends_on_past: false,
  wait_for_downstream: false,
  extra_links: [],
});

const hasFailed = ({ state }) => state === 'failed' || state === 'up_for_retry';

function linesOf(instance) {
  const { task } = instance;
  const printed =
    task.shell && hasFailed(instance)
      ? ['Output:', ...task.fails.split('\n'), 'Command exited with return code 1']
      : [];
  return [...(task.log ?? `Running ${task.id}`).split('\n'), ...printed];
}

function errorOf(instance) {
  if (!hasFailed(instance)) return undefined;
  const { shell, fails } = instance.task;
  return shell ? 'AirflowException: Bash command failed. The command returned a non-zero exit code 1.' : fails;
}

/** Every exception passes through many frames of Airflow's own. */
function framesOf({ task }) {
  const filename = '/home/airflow/.local/lib/python3.12/site-packages/airflow/models/taskinstance.py';
  const own = Array.from({ length: 25 }, (_, index) => ({ filename, lineno: 100 + index, name: '_run_raw_task' }));
  return task.shell ? own : [...own, { filename: inFolder('dag.py'), lineno: 9, name: 'run' }];
}

/** The bodies of Airflow 2's /api/v1. */
export const V1 = {
  base: '/api/v1',
  error: (status, detail) => ({ status, json: { status, title: 'Error', detail, type: 'about:blank' } }),
  dag: (id, dag) => ({
    ...dagOf(id, dag),
    is_active: !dag.stale,
    schedule_interval:
      typeof dag.schedule === 'string' ? { __type: 'CronExpression', value: dag.schedule } : dag.schedule,
  }),
  details: (id, dag) => ({ ...V1.dag(id, dag), ...detailsOf(dag) }),
  task: taskOf,
  run: runOf,
  instance: instanceOf,
  importError: (file, { trace, at }, id) => ({
    import_error_id: id,
    filename: inFolder(file),
    stack_trace: trace,
    timestamp: iso(at),
  }),
  // Flask's default content type.
  reparse: (isFirst) => ({
    status: 201,
    headers: { 'content-type': 'text/html' },
    text: isFirst ? '' : 'Duplicate request',
  }),
  log(instance, accept) {
    const error = errorOf(instance);
    const frames = framesOf(instance).map(
      ({ filename, lineno, name }) =>
        `  File "${filename}", line ${lineno}, in ${name}\n    return call(context)\n           ^^^^^^^^^^^^^`,
    );
    const traceback = ['Traceback (most recent call last):', ...frames, error];
    const lines = linesOf(instance).map((line) =>
      instance.task.shell ? `[06:00:00] {subprocess.py:93} INFO - ${line}` : line,
    );
    const failure = error
      ? [
          '[06:00:01] ERROR - Task failed with exception',
          ...traceback,
          `[06:00:01] ERROR - Failed to execute job 7 for task ${instance.task.id} (${error}; 42)`,
          ...traceback,
          '[06:00:02] INFO - Task exited with return code 1',
        ]
      : [];
    const text = ['worker-1', '*** Found local files:', ...lines, ...failure, ''].join('\n');
    if (accept !== 'text/plain')
      return { json: { content: `[('worker-1', ${JSON.stringify(text)})]`, continuation_token: 'more' } };
    return instance.endedAt ? { text } : { stream: (response) => response.write(text) };
  },
};

/** The bodies of Airflow 3's /api/v2. */
export const V2 = {
  base: '/api/v2',
  error: (status, detail) => ({ status, json: { detail } }),
  dag: (id, dag) => ({
    ...dagOf(id, dag),
    is_stale: Boolean(dag.stale || dag.broken),
    allowed_run_types: dag.runTypes ?? null,
    relative_fileloc: dag.file,
    bundle_name: 'dags-folder',
    timetable_summary: dag.schedule,
    timetable_partitioned: false,
    has_task_concurrency_limits: false,
    max_active_tasks: 16,
    max_consecutive_failed_dag_runs: 0,
  }),
  details: (id, dag) => ({
    ...V2.dag(id, dag),
    ...detailsOf(dag),
    default_args: { password: 'param-secret' },
    concurrency: 16,
    render_template_as_native_obj: false,
  }),
  task: (task, next) => ({ ...taskOf(task, next), retry_exponential_backoff: 0 }),
  run: (run) => ({ ...runOf(run), dag_display_name: run.dagId, dag_versions: [], run_after: iso(run.createdAt) }),
  instance: (run, instance) => ({
    ...instanceOf(run, instance),
    id: '01900000-0000-7000-8000-000000000000',
    dag_display_name: run.dagId,
    task_display_name: instance.task.id,
    run_after: iso(run.createdAt),
    executor_config: '{}',
    max_tries: 0,
    pool: 'default_pool',
    pool_slots: 1,
  }),
  importError: (file, error, id) => ({
    ...V1.importError(file, error, id),
    filename: file,
    bundle_name: 'dags-folder',
  }),
  reparse: (isFirst) =>
    isFirst
      ? { status: 201, json: null }
      : { ...V2.error(409, { reason: 'Unique constraint violation' }), offSpec: 'the file omits 409' },
  log(instance, accept) {
    const [exc_type, ...value] = errorOf(instance)?.split(': ') ?? [];
    const error_detail = [{ exc_type, exc_value: value.join(': '), frames: framesOf(instance) }];
    const content = [
      { event: '::group::Log message source details', sources: ['/opt/airflow/logs/attempt=1.log'] },
      { event: '::endgroup::' },
      ...linesOf(instance).map((event) => ({ event })),
      ...(exc_type ? [{ level: 'error', event: 'Task failed with exception', error_detail }] : []),
    ];
    if (accept !== 'application/x-ndjson') return { json: { content, continuation_token: null } };
    return {
      headers: { 'content-type': accept },
      text: content.map((record) => `${JSON.stringify(record)}\n`).join(''),
    };
  },
};
