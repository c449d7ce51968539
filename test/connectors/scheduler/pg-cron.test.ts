import { afterAll, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { checkOf, jobHook } from '../../checks/jobs/job-hook.js';
import { available } from '../../support/available.js';
import { pgCronCluster } from '../../support/pg-cron-cluster.js';

describe.skipIf(!available.pgCron)('pg_cron', () => {
  let cluster;
  beforeAll(async () => {
    cluster = await pgCronCluster();
    await cluster.sql('create role etl login; create role outsider login; grant usage on schema cron to etl');
  });
  afterAll(() => cluster?.close());
  beforeEach(() => cluster.sql('delete from cron.job').then(() => {}));

  const schedule = async (name, command, { when = '@reboot', role } = {}) =>
    (await cluster.sql('select cron.schedule($1, $2, $3) as id', [name, when, command], role))[0].id;

  function cronHook({ datasource = { type: 'postgresql', uri: cluster.url() }, ...options } = {}) {
    const services = { datasources: { db: datasource }, schedulers: { prod: { type: 'pg_cron', datasource: 'db' } } };
    return jobHook({ services, ...options });
  }
  const as = (role, database) => ({ datasource: { type: 'postgresql', uri: cluster.url(role, database) } });
  const validate = async (jobId, options) => (await cronHook(options)).validate(jobId);

  it('passes a job by its name or number, and says why it was not run', async () => {
    const name = "it's \\ nightly é";
    for (const jobId of [await schedule(name, 'select 1', { when: '0 3 1 1 *' }), name]) {
      const report = await validate(jobId);
      expect(report.status).toBe('passed');
      expect(report.warnings).toContainEqual(expect.stringContaining('is not known to have finished a run'));
      expect(checkOf(report, 'job_run')).toMatchObject({
        status: 'skipped',
        message: expect.stringContaining('no run-now call'),
      });
    }
  });

  describe('a job that has not run', () => {
    const statusOf = async (command) => {
      await schedule('yearly', command, { when: '0 3 1 1 *' });
      return checkOf(await validate('yearly'), 'job_status');
    };
    beforeAll(() => cluster.sql('create table tally (n int)'));

    it.each([
      ['insert into talley values (1)', 'relation "talley" does not exist'],
      ['delete from tally; insert into tally (m) values (1)', 'column "m"'],
      ['select refresh_tally()', 'function refresh_tally() does not exist'],
      ['call refresh_tally()', 'procedure refresh_tally() does not exist'],
      ['vacum tally', 'syntax error'],
    ])('fails for %s', async (command, fault) => {
      expect(await statusOf(command)).toMatchObject({ status: 'failed', message: expect.stringContaining(fault) });
    });

    it.each([
      'insert into tally values (1)',
      'drop table tally',
      'vacuum tally',
      'create temp table t (n int); insert into t values (1)',
    ])('is neither failed nor run for %s', async (command) => {
      expect((await statusOf(command)).status).toBe('skipped');
      expect(await cluster.sql('select * from tally')).toEqual([]);
    });
  });

  it.each(['nope', '999999', "' or true --", 'a\0b'])('fails %j, which is no job', async (jobId) => {
    await schedule('nightly', 'select 1');
    expect(checkOf(await validate(jobId), 'job_exists').status).toBe('failed');
  });

  it('fails an inactive job, and leaves it inactive', async () => {
    await cluster.sql('select cron.alter_job($1, active := false)', [await schedule('nightly', 'select 1')]);
    expect(checkOf(await validate('nightly'), 'job_active')).toMatchObject({
      status: 'failed',
      severity: 'blocking',
      message: expect.stringContaining('cron.alter_job'),
    });
    expect(await cluster.sql('select active from cron.job')).toEqual([{ active: false }]);
  });

  it('fails a job whose command failed, until the command is repaired', async () => {
    await schedule('nightly', 'select * from no_such_table');
    await schedule('sound', 'select 1');
    await cluster.runJobs();
    const cron = await cronHook();
    const failed = await cron.validate('nightly');
    expect(failed.status).toBe('failed');
    expect(checkOf(failed, 'job_status').message).toContain('relation "no_such_table" does not exist');
    expect(checkOf(await validate('sound'), 'job_status')).toMatchObject({
      status: 'passed',
      observed: { state: 'success' },
    });

    // Reporting it again repairs nothing.
    expect((await cron.validate('nightly')).status).toBe('failed');
    await schedule('nightly', 'select 2');
    expect(checkOf(await cron.validate('nightly'), 'job_status').status).toBe('skipped');
  });

  it('only warns of a failed command that was submitted again, as its table may have been repaired', async () => {
    await schedule('nightly', 'select * from no_such_table');
    await cluster.runJobs();
    await schedule('nightly', 'select * from no_such_table');
    expect(checkOf(await validate('nightly'), 'job_status')).toMatchObject({ status: 'failed', severity: 'advisory' });
  });

  it("explains that a role sees only its own jobs, and does not guess between two roles' jobs", async () => {
    await schedule('nightly', 'select 1');
    expect(checkOf(await validate('nightly', as('etl')), 'job_exists').message).toContain('only its own jobs');
    await schedule('nightly', 'select 1', { role: 'etl' });
    expect((await validate('nightly', as('etl'))).status).toBe('passed');
    expect(checkOf(await validate('nightly'), 'job_exists')).toMatchObject({
      status: 'error',
      message: expect.stringContaining('by its number'),
    });
  });

  it.each([
    ['outsider', 'postgres'],
    ['postgres', 'template1'],
  ])('cannot tell as %s in the database %s', async (role, database) => {
    const report = await validate('nightly', as(role, database));
    expect(report.status).toBe('inconclusive');
    expect(checkOf(report, 'job_exists').message).toContain('cannot read pg_cron');
  });

  it('needs a PostgreSQL datasource', async () => {
    const report = await validate('nightly', { datasource: { type: 'sqlite', uri: 'other.db' } });
    expect(checkOf(report, 'job_exists')).toMatchObject({
      status: 'error',
      message: expect.stringContaining('PostgreSQL'),
    });
  });

  it('shows a model validator the command, the runs and their output', async () => {
    await schedule('nightly', 'select 41 + 1');
    await cluster.runJobs();
    const [{ runid }] = await cluster.sql('select max(runid) as runid from cron.job_run_details');
    const names = ['get_scheduler_job', 'list_job_runs', 'get_run_log'];
    let seen;
    const model = {
      async generate({ messages }) {
        seen = messages.filter(({ role }) => role === 'tool').map(({ text }) => text);
        if (seen.length > 0)
          return { text: '```json\n{"checks": [{"name": "schedule_matches_task", "passed": true}]}\n```' };
        return {
          text: '',
          toolCalls: names.map((name) => ({ id: name, name, input: { job_id: 'nightly', run_id: runid } })),
        };
      },
    };
    expect((await validate('nightly', { model })).status).toBe('passed');
    expect(seen).toEqual(['select 41 + 1', 'success', 'SELECT 1'].map((text) => expect.stringContaining(text)));
  });
});
