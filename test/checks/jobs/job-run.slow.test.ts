import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { isTrigger } from '../../support/airflow-server.js';
import { airflowHook, BROKEN, checkOf, deliver } from './job-hook.js';

const isLookAtRun = ({ path }) => /\/dagRuns\/[^/]+$/.test(path);
const endless = () => ({ id: 'load', ms: Infinity, log: 'Copied 10 rows so far' });

describe.each([2, 3])('the run of a job on Airflow %i', (version) => {
  async function withDag(definition, scheduler) {
    const opened = await airflowHook(version, scheduler);
    opened.server.addDag('orders', definition);
    return opened;
  }

  it('sends the agent back with the exception, and passes the repaired job', async () => {
    const { server, state, hook } = await airflowHook(version);
    const prompts = [];
    const outcome = await hook.run('Load orders daily', async (prompt, { attempt }) => {
      prompts.push(prompt);
      await sleep(5);
      server.writeDag('orders', attempt === 1 ? BROKEN : {});
      deliver(hook);
    });
    expect(prompts[1]).toMatch(/failed in task load: KeyError: amount[^]*End of the log:[^]*Traceback/);
    expect(outcome).toMatchObject({ success: true, attempts: 2 });
    expect(state.runs.map((run) => run.state)).toEqual(['failed', 'success']);
    expect(checkOf(outcome.validationReport, 'job_run').observed.run_id).toBe(state.runs[1].id);
  });

  it.each([
    [[], 'ran no task'],
    [[{ id: 'load', skips: true }], 'all of its tasks were skipped'],
    [[...BROKEN.tasks, { id: 'notify', always: true }], 'but task load failed: KeyError: amount'],
  ])('is no pass though green, with tasks %j', async (tasks, words) => {
    const { state, validate } = await withDag({ tasks });
    expect(checkOf(await validate(), 'job_run')).toMatchObject({
      status: 'failed',
      message: expect.stringContaining(words),
    });
    expect(state.runs[0].state).toBe('success');
  });

  it("tells the agent what a shell task printed, and none of Airflow's frames", async () => {
    const fails = 'ERROR:  column "amont" does not exist\nLINE 1: select amont from orders';
    const { validate } = await withDag({ tasks: [{ id: 'load', shell: true, fails }] });
    const { message, observed } = checkOf(await validate(), 'job_run');
    expect(message).toContain('failed in task load: ERROR: column "amont" does not exist.');
    expect(observed.log).toContain('LINE 1: select amont');
    expect(observed.log).not.toMatch(/site-packages|\^\^/);
  });

  it('fails at once when a task waits for a retry that would come too late', async () => {
    const { validate } = await withDag({ tasks: [{ id: 'load', fails: 'KeyError: amount', retryDelayS: 300 }] });
    expect(checkOf(await validate(), 'job_run')).toMatchObject({
      status: 'failed',
      message: expect.stringContaining('waits for a retry, but task load failed: KeyError: amount'),
      observed: { failed_tasks: ['load'], log: expect.stringContaining('/opt/airflow/dags/dag.py') },
    });
  });

  it('passes when a retry comes in time and succeeds', async () => {
    const { validate } = await withDag({
      tasks: [{ id: 'load', fails: 'OSError: busy', retryDelayS: 1, flaky: true }],
    });
    expect((await validate()).status).toBe('passed');
  });

  it('fails at the time-out when a task has failed and the rest of the run goes on', async () => {
    const tasks = [
      { id: 'load', fails: 'KeyError: amount' },
      { ...endless(), id: 'tidy', always: true },
    ];
    const { validate } = await withDag({ tasks }, { timeout_seconds: 0.3, parse_timeout_seconds: 30 });
    expect(checkOf(await validate(), 'job_run').message).toContain('goes on, but task load failed: KeyError');
  });

  it('passes with a branch that was skipped', async () => {
    const { validate } = await withDag({ tasks: [{ id: 'load' }, { id: 'alert', skips: true }] });
    expect((await validate()).status).toBe('passed');
  });

  it.each([
    [[{ id: 'load', ms: 300, fails: 'KeyError: amount' }], [{ id: 'load' }], 'failed'],
    [[{ id: 'load', ms: 300 }], BROKEN.tasks, 'passed'],
  ])('is the only run that is followed', async (ours, theirs, status) => {
    const { server, validate } = await withDag({ tasks: ours });
    server.intercept = async (request, serve) => {
      if (isTrigger(request) && (await serve())) server.addRun('orders', 'scheduled__1', { tasks: theirs });
    };
    expect(checkOf(await validate(), 'job_run').status).toBe(status);
  });

  it('carries the useful end of the log, without secrets', async () => {
    const log = `${'Copied a row\n'.repeat(5000)}Connecting with airflow-pass`;
    const { validate } = await withDag({ tasks: [{ id: 'load', log, fails: 'KeyError: amount' }] });
    const { observed } = checkOf(await validate(), 'job_run');
    expect(observed).toMatchObject({
      failed_tasks: ['load'],
      log: expect.stringMatching(/with \[redacted\][^]*KeyError/),
    });
    expect(observed.log.length).toBeLessThanOrEqual(4000);
  });

  it('fails all the same when its log cannot be read', async () => {
    const { server, validate } = await withDag(BROKEN);
    server.intercept = ({ path }) =>
      path.includes('/logs/') ? { status: 403, json: { detail: 'Forbidden' } } : undefined;
    const log = expect.stringContaining('could not be read');
    expect(checkOf(await validate(), 'job_run')).toMatchObject({ status: 'failed', observed: { log } });
  });

  it('is an error when it is green but its tasks cannot be read', async () => {
    const { server, validate } = await withDag();
    server.intercept = ({ path }) => (path.endsWith('/taskInstances') ? { status: 403, json: {} } : undefined);
    expect((await validate()).status).toBe('inconclusive');
  });

  describe('is triggered once', () => {
    it('for a job reported twice, under both names of its platform, and validated twice at once', async () => {
      const { server, hook } = await withDag();
      for (const platform of ['prod', 'prod', 'airflow']) deliver(hook, 'orders', platform);
      const reports = await Promise.all([hook.onEnd(), hook.onEnd()]);
      expect(reports.map(({ status }) => status)).toEqual(['passed', 'passed']);
      expect(server.requests.filter(isTrigger)).toHaveLength(1);
    });

    it('while another job is repaired', async () => {
      const { server, state, hook } = await withDag();
      const outcome = await hook.run('Load both', async (_, { attempt }) => {
        await sleep(5);
        if (attempt === 1) deliver(hook);
        server.writeDag('refunds', attempt < 3 ? BROKEN : {});
        deliver(hook, 'refunds');
      });
      expect(outcome).toMatchObject({ success: true, attempts: 3 });
      expect(state.runs.map(({ dagId }) => dagId).sort()).toEqual(['orders', 'refunds', 'refunds', 'refunds']);
    });

    it('when the agent only apologises, even if the run is then deleted', async () => {
      const { server, state, hook } = await withDag(BROKEN);
      const outcome = await hook.run('Load orders', (_, { attempt }) =>
        attempt === 1 ? deliver(hook) : (state.runs.length = 0),
      );
      expect(outcome).toMatchObject({ success: false, stopReason: 'exhausted', attempts: 3 });
      expect(server.requests.filter(isTrigger)).toHaveLength(1);
    });

    it.each([{ drop: true }, { status: 504 }, { status: 200, text: 'cut sh' }])(
      'when the reply is lost: %j',
      async (reply) => {
        const { server, validate } = await withDag();
        server.intercept = async (request, serve) => (isTrigger(request) && (await serve()) ? reply : undefined);
        expect((await validate()).status).toBe('passed');
        expect(server.requests.filter(isTrigger)).toHaveLength(1);
      },
    );

    it.each([{ drop: true }, { status: 409, json: { detail: 'Same logical date' } }])(
      'when the first request started nothing: %j',
      async (reply) => {
        const { server, state, validate } = await withDag();
        server.intercept = (request) => (request === server.requests.find(isTrigger) ? reply : undefined);
        expect((await validate()).status).toBe('passed');
        expect(state.runs).toHaveLength(1);
      },
    );

    it.each(['before', 'after'])('by a hook restored from the state %s the validation', async (when) => {
      const { server, hook, restore } = await withDag();
      deliver(hook);
      const before = hook.saveState();
      await hook.onEnd();
      const report = await restore(when === 'before' ? before : hook.saveState()).onEnd();
      expect(checkOf(report, 'job_run').status).toBe('passed');
      expect(server.requests.filter(isTrigger)).toHaveLength(1);
    });

    it('when an abort falls between the trigger and its reply', async () => {
      const { server, hook } = await withDag();
      const controller = new AbortController();
      server.intercept = async (request, serve) => {
        if (!isTrigger(request)) return undefined;
        await serve();
        controller.abort(new Error('Stopped'));
        return { hang: true };
      };
      deliver(hook);
      await expect(hook.onEnd({ signal: controller.signal })).rejects.toThrow('Stopped');
      expect((await hook.onEnd()).status).toBe('passed');
      expect(server.requests.filter(isTrigger)).toHaveLength(1);
    });
  });

  it('does not vouch for a later delivery to a hook restored from before it', async () => {
    const { server, hook, restore } = await withDag();
    deliver(hook);
    const restored = restore(hook.saveState());
    await hook.onEnd();
    await sleep(5);
    server.writeDag('orders', BROKEN);
    deliver(restored);
    expect((await restored.onEnd()).status).toBe('failed');
  });

  it('is skipped when triggering is off', async () => {
    const { state, validate } = await withDag(BROKEN, { trigger: false });
    const message = expect.stringContaining('scheduler.trigger is false');
    expect(checkOf(await validate(), 'job_run')).toMatchObject({ status: 'skipped', message });
    expect(state.runs).toEqual([]);
  });

  it('is an error with its log so far at the time-out, and is picked up again later', async () => {
    const task = endless();
    const { state, hook, validate } = await withDag(
      { tasks: [task] },
      { timeout_seconds: 0.3, parse_timeout_seconds: 30 },
    );
    const log = expect.stringContaining('Copied 10 rows so far');
    expect(checkOf(await validate(), 'job_run')).toMatchObject({
      status: 'error',
      observed: { state: 'running', log },
    });
    task.ms = 0;
    expect((await hook.onEnd()).status).toBe('passed');
    expect(state.runs).toHaveLength(1);
  });

  it('points to the scheduler when it never starts', async () => {
    const { state, validate } = await withDag({}, { timeout_seconds: 0.3, parse_timeout_seconds: 30 });
    state.schedulerUp = false;
    const message = expect.stringMatching(/still queued.*scheduler is up/);
    expect(checkOf(await validate(), 'job_run')).toMatchObject({ status: 'error', message });
  });

  it.each(['up_for_retry', 'deferred', 'up_for_reschedule'])('is waited for while a task is %s', async (whileBusy) => {
    const { validate } = await withDag({ tasks: [{ id: 'load', ms: 250, whileBusy }] });
    expect((await validate()).status).toBe('passed');
  });

  it('fails without waiting when the job is paused midway', async () => {
    const { server, state, validate } = await withDag({ tasks: [endless()] });
    server.intercept = () => void (state.dags.get('orders').paused = state.runs.length > 0);
    expect(checkOf(await validate(), 'job_run')).toMatchObject({
      status: 'failed',
      message: expect.stringContaining('paused'),
    });
  });

  it('is followed through an outage and an expired token', async () => {
    const { server, state, validate } = await withDag();
    const faults = [{ status: 502 }, { drop: true }, { status: 503 }, { status: 429 }];
    server.intercept = (request) => {
      if (state.runs.length === 0 || !isLookAtRun(request)) return undefined;
      if (faults.length === 1) state.tokens.set('airflow-token-1', 'expired');
      return faults.shift();
    };
    expect((await validate()).status).toBe('passed');
    expect(faults).toEqual([]);
  });

  it.each([
    ['the server goes down', (server) => (server.intercept = () => ({ status: 503 })), 'Lost track'],
    ['it is deleted', (server) => (server.state.runs.length = 0), 'cannot be found'],
  ])('is an error when %s', async (_, spoil, words) => {
    const { server, validate } = await withDag({}, { timeout_seconds: 0.3, parse_timeout_seconds: 30 });
    server.intercept = async (request, serve) => void (isTrigger(request) && (await serve()) && spoil(server));
    expect(checkOf(await validate(), 'job_run')).toMatchObject({
      status: 'error',
      message: expect.stringContaining(words),
    });
  });

  it('is an error when the account may not trigger, and is tried again later', async () => {
    const { server, hook, validate } = await withDag();
    server.intercept = (request) => (isTrigger(request) ? { status: 403, json: { detail: 'Forbidden' } } : undefined);
    expect((await validate()).status).toBe('inconclusive');
    server.intercept = undefined;
    expect((await hook.onEnd()).status).toBe('passed');
  });

  it('fails when the file breaks just before the trigger', async () => {
    const { server, validate } = await withDag();
    server.intercept = (request) =>
      void (isTrigger(request) && server.addDag('orders', { importError: 'SyntaxError: x' }));
    const message = expect.stringContaining('has import errors');
    expect(checkOf(await validate(), 'job_run')).toMatchObject({ status: 'failed', message });
  });

  it('goes side by side with the runs of other jobs', async () => {
    const { server, state, hook } = await airflowHook(version);
    const task = endless();
    const ids = Array.from({ length: 20 }, (_, index) => `job_${index}`);
    // No run ends until all have begun.
    server.intercept = () => void (state.runs.length === ids.length && (task.ms = 0));
    for (const id of ids) {
      server.addDag(id, { tasks: [task] });
      deliver(hook, id);
    }
    const { checks } = await hook.onEnd();
    expect(checks.filter(({ name, status }) => name === 'job_run' && status === 'passed')).toHaveLength(ids.length);
  });
});

describe('a DAG that allows no manual runs', () => {
  async function scheduledOnly(tasks) {
    const opened = await airflowHook(3);
    opened.server.addDag('orders', { runTypes: ['scheduled'], tasks });
    return opened;
  }

  it('is not run, and the report warns of that', async () => {
    const report = await (await scheduledOnly([{ id: 'load' }])).validate();
    expect([report.status, checkOf(report, 'job_run').status]).toEqual(['passed', 'skipped']);
    expect(report.warnings).toContainEqual(expect.stringContaining('nothing shows that it works'));
  });

  it('fails when a scheduled run since the delivery waits for a retry', async () => {
    const { server, hook } = await scheduledOnly([{ id: 'load', fails: 'KeyError: amount', retryDelayS: 300 }]);
    deliver(hook);
    await sleep(5);
    server.addRun('orders', 'scheduled__1');
    const check = checkOf(await hook.onEnd(), 'job_status');
    expect(check).toMatchObject({
      status: 'failed',
      severity: 'blocking',
      message: expect.stringContaining('KeyError'),
    });
  });
});
