import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { airflowConnector } from '../../../src/connectors/scheduler/airflow/connector.js';
import { isAbout } from '../../../src/connectors/scheduler/airflow/import-errors.js';
import { isTrigger } from '../../support/airflow-server.js';
import { openAirflow, openClient, signal, startAirflow } from './open-scheduler.js';

const REF = { jobId: 'orders', runId: 'manual__2025-01-01T06:00:00+00:00' };
const HOUR = 3_600_000;

describe.each([2, 3])('Airflow %i', (version) => {
  async function withRun(tasks) {
    const opened = await openAirflow(version);
    opened.server.addDag('orders', { tasks });
    opened.server.addRun('orders', REF.runId);
    return opened;
  }

  it('lists DAGs across capped pages', async () => {
    const { server, state, client } = await openAirflow(version);
    for (const id of ['a', 'b', 'c', 'd']) server.addDag(id);
    state.pageCap = 2;
    expect((await client.listJobs({ limit: 3 }, signal)).map(({ id }) => id)).toEqual(['a', 'b', 'c']);
  });

  it.each(['', '/', '/api/v1', '/api/v2/'])(
    'is detected below a path prefix, from a URL that ends in "%s"',
    async (end) => {
      const server = await startAirflow(version, { prefix: '/team/airflow' });
      server.addDag('orders');
      const client = await openClient({ ...server.config, api_base_url: server.url + end });
      expect(await client.getJob('orders', signal)).toMatchObject({
        id: 'orders',
        schedule: '0 6 * * *',
        paused: false,
      });
    },
  );

  it.each(['nope', 'orders/details', '..', 'orders?x=1', 'orders#', 'é 😀'])(
    'finds no job under the id %s',
    async (id) => {
      const { client } = await withRun([]);
      expect(await client.getJob(id, signal)).toBeUndefined();
    },
  );

  it('tells a job with no runs from no job', async () => {
    const { server, client } = await openAirflow(version);
    server.addDag('orders');
    expect(await client.listRuns({ jobId: 'orders', limit: 5 }, signal)).toEqual([]);
    expect(await client.listRuns({ jobId: 'nope', limit: 5 }, signal)).toBeUndefined();
  });

  it('does not count a DAG whose file is gone', async () => {
    const { server, state, client } = await withRun([]);
    state.files.clear();
    server.parse();
    expect(await client.getJob('orders', signal)).toBeUndefined();
  });

  it("finds a known DAG's import error by its file, on any page", async () => {
    const { server, state, client } = await openAirflow(version);
    state.pageCap = 2;
    for (const id of ['a', 'b', 'c']) server.addDag(id, { importError: `Error in ${id}` });
    server.addDag('orders', { file: 'finance.py' });
    server.addDag('orders', { file: 'finance.py', importError: 'SyntaxError: ours' });
    expect((await client.getJob('orders', signal)).loadError.message).toBe('SyntaxError: ours');
  });

  it('reads runs, newest first, and tasks past the page cap', async () => {
    const { server, state, client } = await withRun(
      [...'abcd'].map((id) => ({ id })).concat({ id: 'e', fails: 'E: x' }),
    );
    state.pageCap = 2;
    for (const id of 'wxyz') server.addRun('orders', id);
    expect((await client.listRuns({ jobId: 'orders', limit: 3 }, signal)).map(({ id }) => id)).toEqual([...'zyx']);
    expect((await client.getRun(REF, signal)).tasks.at(-1)).toEqual({ id: 'e', state: 'failed' });
  });

  it('reads a list that has no total', async () => {
    const { server, state, client } = await withRun([]);
    state.pageCap = 1;
    server.addRun('orders', 'second');
    server.intercept = async ({ path }, serve) =>
      path.endsWith('/dagRuns') ? { json: { ...(await serve()).json, total_entries: null } } : undefined;
    expect(await client.listRuns({ jobId: 'orders', limit: 9 }, signal)).toHaveLength(2);
  });

  it('reads the last try of the mapped task that failed, as plain text', async () => {
    const { client } = await withRun([
      { id: 'load', mapIndex: 0, log: 'first shard' },
      { id: 'load', mapIndex: 1, tries: 3, log: 'second shard', fails: 'KeyError: amount' },
      { id: 'report' },
    ]);
    const log = await client.getRunLog(REF, signal);
    expect(log).toMatch(/^second shard$[^]*^Traceback[^]*^KeyError: amount$/m);
    expect(await client.getRunLog({ ...REF, taskId: 'load[0]' }, signal)).toContain('first shard');
    expect(await client.getRunLog({ ...REF, taskId: 'report' }, signal)).toBeUndefined();
    expect(await client.getRunLog({ ...REF, runId: 'nope' }, signal)).toBeUndefined();
  });

  it('keeps the end of a huge log', async () => {
    const { client } = await withRun([
      { id: 'load', log: `${'row '.repeat(50)}\n`.repeat(15_000), fails: 'KeyError: amount' },
    ]);
    const log = await client.getRunLog(REF, signal);
    expect(log).toContain('KeyError: amount');
    expect(log.length).toBeLessThan(1024 * 1024);
  });

  it('says so when the log is only a complaint', async () => {
    const { client } = await withRun([{ id: 'load', log: '*** Could not read served logs: 403' }]);
    expect(await client.getRunLog(REF, signal)).toMatch(/^The task's own log is not available[^]*served logs: 403/);
  });

  it('adopts its own run after a 409, and no other', async () => {
    const { server, state, client } = await withRun([]);
    expect(await client.triggerRun(REF, signal)).toBe(REF.runId);
    expect(state.runs).toHaveLength(1);
    server.intercept = (request) =>
      isTrigger(request) ? { status: 409, json: { detail: 'Same logical date' } } : undefined;
    await expect(client.triggerRun({ ...REF, runId: 'other' }, signal)).rejects.toThrow('Same logical date');
  });

  it('takes a second request to parse as granted, and a refused one as not', async () => {
    const { state, client } = await withRun([]);
    Object.assign(state, { parseEveryMs: Infinity, reparseMs: Infinity });
    expect([await client.reloadJob('orders', signal), await client.reloadJob('orders', signal)]).toEqual([true, true]);
    state.mayReparse = false;
    expect(await client.reloadJob('orders', signal)).toBe(false);
  });

  it.each([HOUR, -HOUR])('gives times on our clock when the server is %i ms ahead', async (clockAheadMs) => {
    const { server, state, client } = await openAirflow(version);
    state.clockAheadMs = clockAheadMs;
    server.addDag('orders');
    expect(Math.abs((await client.getJob('orders', signal)).loadedAt - Date.now())).toBeLessThan(HOUR / 60);
  });

  it('describes a DAG without the values of its params', async () => {
    const { client } = await withRun([{ id: 'extract' }, { id: 'load' }]);
    const details = await client.describeJob('orders', signal);
    expect(details).toMatchObject({ timezone: 'UTC', catchup: false, param_names: ['api_token'] });
    expect(details.tasks[0]).toMatchObject({ task_id: 'extract', downstream_task_ids: ['load'] });
    expect(JSON.stringify(details)).not.toContain('param-secret');
  });

  it('throws on bad credentials', async () => {
    const server = await startAirflow(version);
    const client = await openClient({ ...server.config, password: 'wrong-pass' });
    const message = expect.stringContaining(version === 2 ? 'basic_auth' : 'Check the credentials');
    await expect(client.getJob('orders', signal)).rejects.toMatchObject({ code: 'auth', message });
  });
});

it('does not take a slow reply for a clock that is behind', async () => {
  const { server, state, client } = await openAirflow(3);
  state.parseEveryMs = Infinity;
  server.addDag('orders');
  server.intercept = async ({ path }, serve) => (path.endsWith('/orders') ? sleep(3000, await serve()) : undefined);
  expect((await client.getJob('orders', signal)).loadedAt).toBe(state.dags.get('orders').parsedAt);
});

describe('Airflow 2 alone', () => {
  it('words a schedule that is an interval', async () => {
    const { server, client } = await openAirflow(2);
    server.addDag('orders', { schedule: { __type: 'TimeDelta', days: 1, seconds: 30, microseconds: 0 } });
    expect((await client.getJob('orders', signal)).schedule).toBe('every 1 days 30 seconds');
  });

  it('does not call a job missing when the server is upgraded', async () => {
    const { server, state, client } = await openAirflow(2);
    server.addDag('orders');
    await client.getJob('orders', signal);
    state.version = 3;
    await expect(client.getJob('orders', signal)).rejects.toMatchObject({ code: 'unreachable' });
    expect(await client.getJob('orders', signal)).toMatchObject({ id: 'orders' });
  });
});

describe('Airflow 3 alone', () => {
  it('logs in again after an expiry and after a change of key, but not for a missing permission', async () => {
    const { server, state, client, secrets } = await openAirflow(3);
    server.addDag('orders');
    for (const spoil of [() => {}, () => state.tokens.set('airflow-token-1', 'expired'), () => state.tokens.clear()]) {
      spoil();
      expect(await client.getJob('orders', signal)).toBeDefined();
    }
    server.intercept = ({ path }) =>
      path.includes('/dags/') ? { status: 403, json: { detail: 'Forbidden' } } : undefined;
    await expect(client.getJob('orders', signal)).rejects.toMatchObject({ code: 'auth' });
    expect(state.logins).toBe(3);
    expect(secrets).toContain('airflow-token-3');
  });

  it('takes a token in place of a password', async () => {
    const server = await startAirflow(3);
    server.addDag('orders');
    server.state.tokens.set('given-token', 'valid');
    const client = await openClient({ api_base_url: server.url, token: 'given-token', username: '' });
    expect(await client.getJob('orders', signal)).toBeDefined();
  });

  it('is detected where even the version needs a login', async () => {
    const { server, client } = await openAirflow(3);
    server.addDag('orders');
    server.intercept = ({ path }) => (path === '/api/v2/version' ? { status: 401, json: { detail: 'No' } } : undefined);
    expect(await client.getJob('orders', signal)).toBeDefined();
  });

  it.each([
    [{}, expect.stringMatching(/Z$/)],
    [{ startDate: '2999-01-01' }, null],
    [{ endDate: '2001-01-01' }, null],
  ])('dates the run of a DAG with %j so that its tasks run', async (window, date) => {
    const { server, client } = await openAirflow(3);
    server.addDag('orders', window);
    await client.triggerRun(REF, signal);
    expect(server.requests.find(isTrigger).body.logical_date).toEqual(date);
    expect((await client.getRun(REF, signal)).tasks).toEqual([{ id: 'load', state: 'success' }]);
  });
});

it('refuses a username without a password', () => {
  const parsed = airflowConnector.schema.safeParse({ api_base_url: 'http://127.0.0.1', username: 'admin' });
  expect(parsed.error.message).toContain('go together');
});

it.each([
  ['/dags/orders.py', '', true],
  ['dag_Orders.py', '', true],
  ['finance.py', 'with DAG(dag_id="orders", schedule=', true],
  ['finance.py', 'Cycle detected in DAG: orders. Faulty task: load', true],
  ['orders_archive.py', 'with DAG("orders_archive"', false],
  ['orders/other.py', 'no table orders', false],
])('ties the import error of %s (%s) to the DAG orders: %s', (file, message, tied) => {
  expect(isAbout('orders', { file, message })).toBe(tied);
});
