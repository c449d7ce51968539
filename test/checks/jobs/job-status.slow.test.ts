import { describe, expect, it } from 'vitest';
import { isTrigger } from '../../support/airflow-server.js';
import { airflowHook, BROKEN, checkOf, deliver } from './job-hook.js';

const IMPORT_ERROR = `Traceback (most recent call last):\n  File "orders.py", line 1\nModuleNotFoundError: No module named 'pandsa'`;
const MINUTE = 60_000;

/** Runs `act` just before the server answers the nth look at the DAG. */
function atLook(server, nth, act) {
  let looks = 0;
  server.intercept = ({ path }) => void (path.endsWith('/dags/orders') && ++looks === nth && act());
}

/** An earlier parse, which the server does not repeat by itself. */
function parsedEarlier(server, definition, agoMs = MINUTE) {
  Object.assign(server.state, { parseEveryMs: Infinity, clockAheadMs: server.state.clockAheadMs - agoMs });
  server.addDag('orders', definition);
  server.state.clockAheadMs += agoMs;
}

describe.each([2, 3])('a job on Airflow %i', (version) => {
  describe('that is new', () => {
    it('is waited for until it is parsed', async () => {
      const { server, validate } = await airflowHook(version);
      atLook(server, 3, () => server.addDag('orders'));
      expect((await validate()).status).toBe('passed');
    });

    it('fails when it never appears, and is not waited for twice', async () => {
      const { server, hook, validate } = await airflowHook(version, { parse_timeout_seconds: 0.3 });
      const message = expect.stringContaining('no such job after a wait of 0.3 s');
      expect(checkOf(await validate(), 'job_exists')).toMatchObject({ status: 'failed', message });
      server.requests.length = 0;
      expect((await hook.onEnd()).status).toBe('failed');
      expect(server.requests.filter(({ path }) => path.endsWith('/dags/orders'))).toHaveLength(1);
    });

    it('fails with its import error, without waiting out the time', async () => {
      const { server, validate } = await airflowHook(version);
      server.writeDag('orders', { importError: IMPORT_ERROR });
      expect(checkOf(await validate(), 'job_exists')).toMatchObject({
        status: 'failed',
        message: expect.stringContaining("orders.py: ModuleNotFoundError: No module named 'pandsa'"),
        observed: { log: IMPORT_ERROR },
      });
    });

    it("is not blamed for another file's import error", async () => {
      const { server, validate } = await airflowHook(version);
      server.addDag('orders_archive', { importError: IMPORT_ERROR });
      atLook(server, 3, () => server.addDag('orders'));
      expect((await validate()).status).toBe('passed');
    });

    it('points to the broken files when none can be tied to it', async () => {
      const { server, validate } = await airflowHook(version, { parse_timeout_seconds: 0 });
      server.addDag('orders', { file: 'finance.py', importError: IMPORT_ERROR });
      expect(checkOf(await validate(), 'job_exists').observed.load_errors).toEqual([
        { file: expect.stringContaining('finance.py'), error: expect.stringContaining('pandsa') },
      ]);
    });

    it('is not failed by the import error that it has just repaired', async () => {
      const { server, validate } = await airflowHook(version);
      parsedEarlier(server, { importError: IMPORT_ERROR });
      server.writeDag('orders');
      atLook(server, 3, server.parse);
      expect((await validate()).status).toBe('passed');
    });
  });

  describe('that was edited', () => {
    it.each([0, 60 * MINUTE, -60 * MINUTE])('is run as edited, on a server %i ms ahead', async (clockAheadMs) => {
      const { server, state, validate } = await airflowHook(version);
      Object.assign(state, { clockAheadMs, reparseMs: 300 });
      parsedEarlier(server);
      server.writeDag('orders', BROKEN);
      expect(checkOf(await validate(), 'job_run').message).toContain('KeyError: amount');
    });

    it('fails when the edit broke its file, and passes once that is repaired', async () => {
      const { server, state, validate } = await airflowHook(version);
      parsedEarlier(server);
      server.writeDag('orders', { importError: IMPORT_ERROR });
      expect(checkOf(await validate(), 'job_exists').message).toContain('pandsa');
      expect(state.runs).toEqual([]);
      for (const error of state.importErrors.values()) error.at -= 1000;
      server.writeDag('orders');
      expect((await validate()).status).toBe('passed');
    });

    it('is an error, and is not run, when the scheduler never reads the edit', async () => {
      const { server, state, validate } = await airflowHook(version, { parse_timeout_seconds: 0.3 });
      parsedEarlier(server);
      state.reparseMs = Infinity;
      const report = await validate();
      expect([report.status, checkOf(report, 'job_current').status]).toEqual(['inconclusive', 'error']);
      expect(state.runs).toEqual([]);
    });

    it('says that the edit is unconfirmed when the account may not ask for a parse', async () => {
      const { server, state, validate } = await airflowHook(version, { parse_timeout_seconds: 0.3 });
      parsedEarlier(server);
      state.mayReparse = false;
      const report = await validate();
      expect(checkOf(report, 'job_current').status).toBe('skipped');
      expect(report.warnings.join()).toContain('earlier definition');
    });
  });

  describe('that is paused', () => {
    it.each([
      [true, 'blocking', 'failed'],
      [false, 'advisory', 'passed'],
    ])('with trigger %s is %s, and nothing is written', async (trigger, severity, status) => {
      const { server, validate } = await airflowHook(version, { trigger });
      server.addDag('orders', { paused: true });
      const report = await validate();
      const message = expect.stringContaining('is_paused_upon_creation');
      expect(checkOf(report, 'job_active')).toMatchObject({ status: 'failed', severity, message });
      expect(report.status).toBe(status);
      expect(server.requests.filter(({ method, path }) => method !== 'GET' && path !== '/auth/token')).toEqual([]);
    });

    it('is run once the agent has unpaused it', async () => {
      const { server, state, hook, validate } = await airflowHook(version);
      parsedEarlier(server, { paused: true });
      expect((await validate()).status).toBe('failed');
      state.dags.get('orders').paused = false;
      expect(checkOf(await hook.onEnd(), 'job_run').status).toBe('passed');
    });
  });

  describe('with runs of its own', () => {
    it.each([
      [true, 'passed'],
      [false, 'failed'],
    ])('is not condemned by a failure before the delivery (trigger %s)', async (trigger, status) => {
      const { server, validate } = await airflowHook(version, { trigger });
      server.addDag('orders');
      server.addRun('orders', 'scheduled__1', { ...BROKEN, agoMs: MINUTE });
      const report = await validate();
      expect(report.status).toBe('passed');
      expect(checkOf(report, 'job_status')).toMatchObject({
        status,
        message: expect.stringContaining('before this delivery'),
      });
    });

    it.each([
      [BROKEN.tasks, 'KeyError: amount'],
      [[], 'ran no task'],
    ])('fails on a bad run since the delivery when triggering is off', async (tasks, words) => {
      const { server, hook } = await airflowHook(version, { trigger: false });
      server.addDag('orders');
      deliver(hook);
      server.addRun('orders', 'scheduled__1', { tasks });
      server.addRun('orders', 'scheduled__2', { tasks: [{ id: 'load', ms: Infinity }] });
      const report = await hook.onEnd();
      expect(report.status).toBe('failed');
      expect(checkOf(report, 'job_status').message).toContain(words);
    });

    it('fails on a later attempt if a run has failed since ours passed', async () => {
      const { server, hook, validate } = await airflowHook(version);
      server.addDag('orders', { tasks: [{ id: 'load', ms: 20 }] });
      expect((await validate()).status).toBe('passed');
      server.addRun('orders', 'scheduled__1', BROKEN);
      expect(checkOf(await hook.onEnd(), 'job_status')).toMatchObject({ status: 'failed', severity: 'blocking' });
    });
  });

  it.each([
    { drop: true },
    { status: 401, json: { detail: 'Bad password airflow-pass' } },
    { headers: { 'content-type': 'text/html' }, text: '<html>Sign in</html>' },
    { status: 404, text: 'no route' },
    { json: {} },
  ])('spends no retry when every request gets %j', async (reply) => {
    const { server, hook } = await airflowHook(version);
    server.intercept = () => reply;
    const outcome = await hook.run('Schedule it', () => deliver(hook));
    expect(outcome).toMatchObject({ success: false, stopReason: 'inconclusive', attempts: 1 });
    expect(JSON.stringify(outcome)).not.toContain('airflow-pass');
    expect(server.requests.some(isTrigger)).toBe(false);
  });
});
