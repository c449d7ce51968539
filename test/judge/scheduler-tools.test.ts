import { describe, expect, it } from 'vitest';
import { SCHEDULER_TOOLS } from '../../src/judge/scheduler-tools.js';
import { airflowHook, BROKEN, checkOf } from '../checks/jobs/job-hook.js';
import { openAirflow } from '../connectors/scheduler/open-scheduler.js';
import { checkContext } from '../support/check-context.js';

async function toolsOn(version, platforms = ['prod']) {
  const { server, client } = await openAirflow(version);
  server.addDag('orders', BROKEN);
  for (const id of ['first', 'second', 'third']) server.addRun('orders', id);
  const context = checkContext({
    settings: { validators: { maxRows: 2 } },
    services: { scheduler: async () => client },
    deliveries: platforms.map((platform) => ({ target: { type: 'scheduler_job', platform, jobId: 'orders' } })),
  });
  async function call(name, input) {
    const tool = SCHEDULER_TOOLS.find((each) => each.name === name);
    return tool.run(tool.input.parse({ job_id: 'orders', ...input }), context);
  }
  return { server, call };
}

describe.each([2, 3])('the scheduler tools on Airflow %i', (version) => {
  it('read a job, its runs and a log, and write nothing', async () => {
    const { server, call } = await toolsOn(version);
    expect(await call('get_scheduler_job')).toMatchObject({ schedule: '0 6 * * *', details: { timezone: 'UTC' } });
    expect((await call('list_job_runs', { limit: 50 })).runs.map(({ run_id }) => run_id)).toEqual(['third', 'second']);
    expect((await call('get_run_log', { run_id: 'first' })).log).toContain('KeyError: amount');
    expect((await call('get_run_log', { run_id: 'first', task_id: 'extract' })).log).toContain('Running extract');
    expect(server.requests.filter(({ method, path }) => method !== 'GET' && path !== '/auth/token')).toEqual([]);
  });

  it('say what does not exist', async () => {
    const { call } = await toolsOn(version);
    for (const { name } of SCHEDULER_TOOLS.filter((tool) => tool.name !== 'list_scheduler_jobs'))
      expect(await call(name, { job_id: 'nope', run_id: 'x' })).toMatchObject({ found: false });
  });

  it('list the jobs a page at a time', async () => {
    const { call } = await toolsOn(version);
    expect(await call('list_scheduler_jobs', {})).toMatchObject({ has_more: false, items: [{ job_id: 'orders' }] });
    expect(await call('list_scheduler_jobs', { offset: 1 })).toEqual({ has_more: false, items: [] });
  });
});

it('asks for the platform when the targets leave it open', async () => {
  const { call } = await toolsOn(3, ['prod', 'staging']);
  await expect(call('get_scheduler_job')).rejects.toThrow('one of prod, staging');
  expect(await call('get_scheduler_job', { platform: 'prod' })).toMatchObject({ found: true });
});

describe('the bundled scheduler-validation skill', () => {
  it('lets a model judge the schedule, and gives it no way to trigger', async () => {
    const requests = [];
    const model = {
      async generate(request) {
        requests.push(structuredClone({ tools: request.tools.map(({ name }) => name), messages: request.messages }));
        if (requests.length > 1)
          return { text: '```json\n{"checks": [{"name": "schedule_matches_task", "passed": false}]}\n```' };
        const names = ['trigger_scheduler_job', 'get_scheduler_job'];
        return { text: '', toolCalls: names.map((name) => ({ id: name, name, input: { job_id: 'orders' } })) };
      },
    };
    const { server, state, validate } = await airflowHook(3, {}, { model });
    server.addDag('orders', { schedule: '* 6 * * *' });
    const report = await validate();
    expect(checkOf(report, 'schedule_matches_task')).toMatchObject({ status: 'failed', severity: 'blocking' });
    expect(requests[0].tools.filter((name) => /job|run/.test(name))).toEqual([
      'get_scheduler_job',
      'list_job_runs',
      'get_run_log',
      'list_scheduler_jobs',
    ]);
    expect(requests[1].messages.at(-1).text).toContain('* 6 * * *');
    expect(state.runs).toHaveLength(1);
  });

  it('is skipped with a warning when there is no model', async () => {
    const { server, validate } = await airflowHook(3);
    server.addDag('orders');
    const report = await validate();
    expect(report.status).toBe('passed');
    expect(report.checks.at(-1)).toMatchObject({ source: 'skill:scheduler-validation', status: 'skipped' });
    expect(report.warnings.join()).toContain('model');
  });
});
