import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';

export interface Dag {
  /** The column of `orders` that its `load` task sums. */
  column: string;
}

export interface AirflowStandIn {
  url: string;
  dags: Map<string, Dag>;
  /** Each run's id, and the DAG as it stood then. */
  runs: Map<string, Dag>;
  close(): void;
}

const ORDER = { region: 'EU', amount: 30 };
const NOT_FOUND: [number, object] = [404, { detail: 'Not found' }];

/** Just enough of Airflow 3's API for the example to run offline. Each DAG has a `load` task, then a `notify` that always runs. */
export async function startAirflow(): Promise<AirflowStandIn> {
  const dags = new Map<string, Dag>();
  const runs = new Map<string, Dag>();

  function answerForRun(runId: string, rest: string[]): [number, object] {
    const dag = runs.get(runId);
    if (!dag) return NOT_FOUND;
    // Airflow goes by the last task, so the run is green whatever became of `load`.
    if (rest.length === 0) return [200, { dag_run_id: runId, state: 'success' }];
    const works = dag.column in ORDER;
    if (rest.includes('logs')) {
      const error_detail = works ? [] : [{ exc_type: 'KeyError', exc_value: `'${dag.column}'` }];
      return [200, { content: [{ event: `Summing ${dag.column}`, error_detail }] }];
    }
    const task_instances = [
      { task_id: 'load', state: works ? 'success' : 'failed' },
      { task_id: 'notify', state: 'success' },
    ];
    return [200, { task_instances, total_entries: 2 }];
  }

  function answer(path: string, body: { dag_run_id: string } | undefined): [number, object] {
    if (path === '/auth/token') return [201, { access_token: 'example-token' }];
    if (path === '/version') return [200, { version: '3.2.1' }];
    const [, , dagId = '', part, runId, ...rest] = path.split('/');
    const dag = dags.get(dagId);
    if (!dag) return NOT_FOUND;
    if (part !== 'dagRuns') return [200, { dag_id: dagId, is_paused: false, timetable_summary: '0 6 * * *' }];
    if (runId) return answerForRun(runId, rest);
    if (!body) return [200, { dag_runs: [], total_entries: 0 }];
    runs.set(body.dag_run_id, dag);
    return [200, { dag_run_id: body.dag_run_id, state: 'queued' }];
  }

  const server = createServer(async (request, response) => {
    const body = request.method === 'POST' ? ((await json(request)) as { dag_run_id: string }) : undefined;
    const [status, reply] = answer(request.url!.replace(/^\/api\/v2|\?.*/g, ''), body);
    response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(reply));
  });
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
  const close = (): void => server.close().closeAllConnections();
  return { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`, dags, runs, close };
}
