/** Runs a DAG's tasks one after another for `elapsedMs`. As in Airflow, the last task alone decides the run's state. */
function play(run) {
  let at = 0;
  let broken = false;
  let busy = false;
  run.instances = run.tasks.map((task) => {
    if (busy) return { task, state: null };
    if (broken && !task.always) return { task, state: 'upstream_failed' };
    at += task.ms ?? 0;
    if (at > run.elapsedMs) {
      busy = true;
      return { task, state: task.whileBusy ?? 'running', ran: true };
    }
    // A task with a retry fails twice, or only once if it is flaky.
    if (task.retryDelayS !== undefined) {
      if (at + task.retryDelayS * 1000 > run.elapsedMs) {
        busy = true;
        return { task, state: 'up_for_retry', ran: true, endedAt: run.startedAt + at };
      }
      if (task.flaky) return { task, state: 'success', ran: true, endedAt: run.startedAt + at };
    }
    broken ||= task.fails !== undefined;
    const state = task.fails !== undefined ? 'failed' : task.skips ? 'skipped' : 'success';
    return { task, state, ran: true, endedAt: run.startedAt + at };
  });
  const failed = ['failed', 'upstream_failed'].includes(run.instances.at(-1)?.state);
  run.state = busy ? 'running' : failed ? 'failed' : 'success';
  if (!busy) run.endedAt = run.startedAt + at;
}

/**
 * The scheduler and DAG processor behind `airflowServer`. It has no timers: `tick` catches up with the clock.
 *
 * A definition is `{ tasks?, paused?, schedule?, file?, importError?, startDate?, endDate?, runTypes? }`. A task is
 * `{ id, ms?, fails?: 'ValueError: why', skips?, always?, log?, mapIndex?, tries?, whileBusy?, retryDelayS?, flaky?,
 * shell? }`. A shell task prints what it `fails` with.
 */
export function airflowModel() {
  const state = {
    /** dag_id to the definition on disk. */
    files: new Map(),
    /** dag_id to the definition as it was last parsed. Set `paused` here to play the operator. */
    dags: new Map(),
    importErrors: new Map(),
    /** Oldest first. */
    runs: [],
    parseEveryMs: 200,
    /** How soon a request to parse is served. */
    reparseMs: 0,
    /** When false, runs stay queued. */
    schedulerUp: true,
    clockAheadMs: 0,
  };
  const now = () => Date.now() + state.clockAheadMs;
  let parsedAt = Date.now();
  let askedAt;

  function parse() {
    [parsedAt, askedAt] = [Date.now(), undefined];
    state.importErrors.clear();
    for (const [id, dag] of state.dags) if (!state.files.has(id)) dag.stale = true;
    for (const [id, definition] of state.files) {
      const known = state.dags.get(id);
      if (definition.importError) {
        state.importErrors.set(definition.file, { trace: definition.importError, at: now() });
        if (known) known.broken = true;
      } else state.dags.set(id, { ...definition, paused: known?.paused ?? definition.paused, parsedAt: now() });
    }
  }

  function advance(run) {
    const sinceMs = now() - run.tickedAt;
    run.tickedAt += sinceMs;
    if (run.endedAt || !state.schedulerUp || state.dags.get(run.dagId).paused || run.logicalDate > now()) return;
    if (run.startedAt === undefined) run.startedAt = run.tickedAt;
    else run.elapsedMs += sinceMs;
    play(run);
  }

  /** Puts a file in the DAGs folder, for the next parse to find. The default is one task that works. */
  function writeDag(id, definition = {}) {
    state.files.set(id, {
      tasks: [{ id: 'load' }],
      paused: false,
      schedule: '0 6 * * *',
      file: `${id}.py`,
      ...definition,
    });
  }

  return {
    state,
    now,
    parse,
    writeDag,
    /** A DAG that has been parsed already. */
    addDag(id, definition) {
      writeDag(id, definition);
      parse();
    },
    /** Starts a run, of the DAG as parsed unless `tasks` is given. `agoMs` puts it in the past. */
    addRun(dagId, id, { agoMs = 0, logicalDate = now() - agoMs, tasks } = {}) {
      const dag = state.dags.get(dagId);
      const isOutside =
        logicalDate && (logicalDate < Date.parse(dag.startDate) || logicalDate > Date.parse(dag.endDate));
      const createdAt = now() - agoMs;
      const run = {
        dagId,
        id,
        logicalDate,
        createdAt,
        tickedAt: createdAt,
        elapsedMs: 0,
        state: 'queued',
        instances: [],
      };
      run.tasks = isOutside ? [] : (tasks ?? dag.tasks);
      if (agoMs > 0) run.startedAt = createdAt;
      state.runs.push(run);
      advance(run);
      return run;
    },
    /** False if a request is waiting already. */
    askToParse() {
      const isFirst = askedAt === undefined;
      askedAt ??= Date.now();
      return isFirst;
    },
    tick() {
      if (Date.now() - parsedAt >= state.parseEveryMs || Date.now() - askedAt >= state.reparseMs) parse();
      state.runs.forEach(advance);
    },
  };
}
