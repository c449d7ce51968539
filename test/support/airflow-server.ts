import { airflowModel } from './airflow-model.js';
import { V1, V2 } from './airflow-replies.js';
import { apiSpec } from './api-spec.js';
import { loopbackServer, routes } from './loopback-server.js';

function specsOf(version) {
  if (version === 2) return [apiSpec('airflow2-v1.yaml', { base: '/api/v1', unlistedStatuses: [403] })];
  return [
    apiSpec('airflow3-v2.yaml', { covers: (path) => path.startsWith('/api/v2/') }),
    apiSpec('airflow3-simple-auth.yaml', { covers: (path) => path.startsWith('/auth/') }),
  ];
}

function apiOf(model, bodies) {
  const { state } = model;
  const { error } = bodies;
  const findRun = ({ dag, run }) => state.runs.find(({ dagId, id }) => dagId === dag && id === run);
  const withDag = (reply) => (request, params) =>
    state.dags.has(params.dag) ? reply(params.dag, state.dags.get(params.dag), request) : error(404, 'DAG not found');
  const withRun = (reply) => (request, params) =>
    findRun(params) ? reply(findRun(params), request, params) : error(404, 'DAGRun not found');

  function page(key, items, { limit = 100, offset = 0 }) {
    const shown = items.slice(Number(offset), Number(offset) + Math.min(Number(limit), state.pageCap));
    return { json: { [key]: shown, total_entries: items.length } };
  }

  function trigger(dagId, dag, { body }) {
    const refuse = (msg) =>
      bodies === V1 ? error(400, msg) : error(422, [{ loc: ['body'], msg, type: 'value_error' }]);
    // The server demands the key, though the specification does not.
    if (bodies === V2 && !('logical_date' in body)) return refuse('Field required');
    if (!/^(?!scheduled__|backfill__)[\w.~:+-]+$/.test(body.dag_run_id)) return refuse('The run id is not allowed');
    if (dag.broken) return error(400, `DAG with dag_id: '${dagId}' has import errors`);
    if (dag.stale) return error(404, 'DAG not found');
    if (dag.runTypes?.includes('manual') === false)
      return error(400, `Dag with dag_id: '${dagId}' does not allow manual runs`);
    const logicalDate = bodies === V1 ? model.now() : body.logical_date && Date.parse(body.logical_date);
    const clashes = (run) => run.id === body.dag_run_id || (logicalDate && run.logicalDate === logicalDate);
    if (state.runs.some((run) => run.dagId === dagId && clashes(run))) return error(409, 'DAGRun already exists');
    return { json: bodies.run(model.addRun(dagId, body.dag_run_id, { logicalDate })) };
  }

  function listRuns({ query }, { dag }) {
    if (bodies === V2 && !state.dags.has(dag)) return error(404, 'DAG not found');
    const runs = state.runs.filter(({ dagId }) => dagId === dag).map(bodies.run);
    return page('dag_runs', query.order_by === '-id' ? runs.reverse() : runs, query);
  }

  function log(run, { query, headers }, { task, attempt }) {
    const mapIndex = Number(query.map_index ?? -1);
    const instance = run.instances.find((each) => each.task.id === task && (each.task.mapIndex ?? -1) === mapIndex);
    if (!instance?.ran) return error(404, 'TaskInstance not found');
    const isLast = Number(attempt) === (instance.task.tries ?? 1);
    return bodies.log(isLast ? instance : { task: { log: 'Another try' }, endedAt: 1 }, headers.accept);
  }

  return routes(
    {
      'GET /importErrors': ({ query }) =>
        page(
          'import_errors',
          [...state.importErrors].map(([file, each], id) => bodies.importError(file, each, id)),
          query,
        ),
      'PUT /parseDagFile/{token}': () =>
        state.mayReparse ? bodies.reparse(model.askToParse()) : error(403, 'Forbidden'),
      'GET /dags': ({ query }) =>
        page(
          'dags',
          [...state.dags].filter(([, dag]) => !dag.stale).map(([id, dag]) => bodies.dag(id, dag)),
          query,
        ),
      'GET /dags/{dag}': withDag((id, dag) => ({ json: bodies.dag(id, dag) })),
      'GET /dags/{dag}/details': withDag((id, dag) => ({ json: bodies.details(id, dag) })),
      'GET /dags/{dag}/tasks': withDag((_, { tasks }) => ({
        json: { tasks: tasks.map((task, index) => bodies.task(task, tasks[index + 1])), total_entries: tasks.length },
      })),
      'GET /dags/{dag}/tasks/{task}': (_, { dag, task }) => {
        const found = state.dags.get(dag)?.tasks.find(({ id }) => id === task);
        return found ? { json: bodies.task(found) } : error(404, 'Task not found');
      },
      'GET /dags/{dag}/dagRuns': listRuns,
      'POST /dags/{dag}/dagRuns': withDag(trigger),
      'GET /dags/{dag}/dagRuns/{run}': withRun((run) => ({ json: bodies.run(run) })),
      'GET /dags/{dag}/dagRuns/{run}/taskInstances': withRun((run, { query }) =>
        page(
          'task_instances',
          run.instances.map((instance) => bodies.instance(run, instance)),
          query,
        ),
      ),
      'GET /dags/{dag}/dagRuns/{run}/taskInstances/{task}/logs/{attempt}': withRun(log),
    },
    () => error(404, 'Not Found'),
  );
}

/**
 * A stateful stand-in for Airflow 2 or 3. `addDag`, `writeDag`, `parse`, `addRun` and most of `state` are described
 * in airflow-model.ts. `checkSpec` holds the traffic against the OpenAPI files.
 */
export async function airflowServer({ version = 3, checkSpec = false, prefix = '' } = {}) {
  const model = airflowModel();
  const state = Object.assign(model.state, {
    /** Change it to upgrade the server. */
    version,
    username: 'admin',
    password: 'airflow-pass',
    /** Airflow 3: token to `valid` or `expired`. Clearing it is a restart with a new key. */
    tokens: new Map(),
    logins: 0,
    pageCap: 100,
    mayReparse: true,
  });
  const apis = new Map([V1, V2].map((bodies) => [bodies, apiOf(model, bodies)]));

  function logIn({ username, password }) {
    if (username !== state.username || password !== state.password) return V2.error(401, 'Invalid credentials');
    const token = `airflow-token-${++state.logins}`;
    state.tokens.set(token, 'valid');
    return { status: 201, json: { access_token: token } };
  }

  function denial({ authorization }) {
    if (state.version === 2) {
      const basic = `Basic ${Buffer.from(`${state.username}:${state.password}`).toString('base64')}`;
      return authorization === basic
        ? undefined
        : { ...V1.error(401, null), offSpec: 'the file allows no null detail' };
    }
    if (!authorization?.startsWith('Bearer ')) return V2.error(401, 'Not authenticated');
    const token = state.tokens.get(authorization.slice('Bearer '.length));
    if (token === 'expired') return V2.error(401, 'Token Expired');
    return token ? undefined : V2.error(403, 'Invalid JWT token');
  }

  function answer(request) {
    const bodies = state.version === 2 ? V1 : V2;
    if (bodies === V2 && request.path === '/auth/token') return logIn(request.body);
    if (bodies === V2 && request.path.startsWith('/api/v1/')) {
      return { status: 404, json: { error: '/api/v1 has been removed in Airflow 3' }, offSpec: 'another API' };
    }
    if (!request.path.startsWith(`${bodies.base}/`)) return undefined;
    // Both servers decode the path before they route it.
    const path = request.path.slice(bodies.base.length).replaceAll('%2F', '/');
    if (path === '/version') return { json: { version: bodies === V1 ? '2.10.0' : '3.2.1', git_version: null } };
    return denial(request.headers) ?? apis.get(bodies)({ ...request, path });
  }

  function handle(request) {
    model.tick();
    const reply = answer(request);
    return reply && { ...reply, headers: { date: new Date(model.now()).toUTCString(), ...reply.headers } };
  }

  const server = await loopbackServer(handle, { prefix, specs: checkSpec ? specsOf(version) : [] });
  const { addDag, writeDag, parse, addRun } = model;
  return Object.assign(server, {
    state,
    addDag,
    writeDag,
    parse,
    addRun,
    /** Its entry in `services.schedulers`. */
    config: { type: 'airflow', api_base_url: server.url, username: state.username, password: state.password },
  });
}

/** For `server.intercept` and `server.requests`. */
export const isTrigger = ({ method, path }) => method === 'POST' && path.endsWith('/dagRuns');
