import { airflowServer } from '../../support/airflow-server.js';
import { delivery } from '../../support/deliveries.js';
import { pgCronCluster } from '../../support/pg-cron-cluster.js';

const job = (platform) => delivery({ type: 'scheduler_job', platform, job_id: 'daily' });

/** The good DAG has just been repaired: its last run failed. `spoil` returns the faulty definition, or changes the server. */
const dagFault = (name, stoppedBy, spoil, scheduler) => ({
  name,
  stoppedBy,
  places: ['airflow2', 'airflow3'],
  async stage({ place, faulty, random, onEnd }) {
    const server = await airflowServer({ version: Number(place.at(-1)) });
    onEnd(server.close);
    const tasks = [{ id: 'extract', ms: random.int(0, 200) }, { id: 'branch', skips: true }, { id: 'load' }];
    server.addDag('daily', { tasks, ...(faulty && spoil(server)) });
    if (!faulty)
      server.addRun('daily', 'earlier', { agoMs: 3_600_000, tasks: [{ id: 'load', fails: 'KeyError: day' }] });
    return {
      services: { schedulers: { airflow: server.config } },
      validation: { scheduler: faulty ? scheduler : undefined },
      act: (hook) => hook.onToolEnd(job('airflow')),
    };
  },
});

const cronFault = (name, stoppedBy, spoil) => ({
  name,
  stoppedBy,
  places: ['pg_cron'],
  async stage({ faulty, onEnd }) {
    const cluster = await pgCronCluster();
    onEnd(cluster.close);
    await cluster.sql("select cron.schedule('daily', '@reboot', 'select 1')");
    if (faulty) await cluster.sql(spoil);
    await cluster.runJobs();
    return {
      services: {
        datasources: { db: { type: 'postgresql', uri: cluster.url() } },
        schedulers: { cron: { type: 'pg_cron' } },
      },
      act: (hook) => hook.onToolEnd(job('cron')),
    };
  },
});

const BOOM = { id: 'load', fails: 'ValueError: no rows' };

function hideDags(server) {
  server.intercept = () => [server.state.files, server.state.dags].forEach((dags) => dags.clear());
}

export default [
  dagFault('a DAG that never appears', 'job_exists', hideDags, { parse_timeout_seconds: 1 }),
  dagFault('a DAG with an import error', 'job_exists', () => ({ importError: 'SyntaxError: invalid syntax' })),
  dagFault('a paused DAG', 'job_active', () => ({ paused: true })),
  dagFault('a task that fails', 'job_run', () => ({ tasks: [BOOM] })),
  dagFault('a failed task that waits for a retry', 'job_run', () => ({ tasks: [{ ...BOOM, retryDelayS: 300 }] })),
  dagFault('a green run with a failed task', 'job_run', () => ({ tasks: [BOOM, { id: 'notify', always: true }] })),
  dagFault('a green run with no task run', 'job_run', () => ({ tasks: [{ id: 'load', skips: true }] })),
  dagFault('a run that does not end', 'job_run', () => ({ tasks: [{ id: 'load', ms: 3_600_000 }] }), {
    timeout_seconds: 1,
    parse_timeout_seconds: 30,
  }),
  dagFault('a scheduler login that is refused', 'job_exists', ({ state }) => void (state.password = 'changed')),
  cronFault('a cron job that was never scheduled', 'job_exists', "select cron.unschedule('daily')"),
  cronFault('an inactive cron job', 'job_active', 'update cron.job set active = false'),
  cronFault(
    'a cron job whose command fails',
    'job_status',
    "select cron.schedule('daily', '@reboot', 'select * from nope')",
  ),
];
