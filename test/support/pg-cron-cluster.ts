import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import pg from 'pg';
import { freePort, until } from './local-process.js';
import { postgresBinDir } from './locations.js';
import { homeOf } from './own-servers.js';

const run = promisify(execFile);

/** A throwaway PostgreSQL cluster with the real pg_cron extension. */
export async function pgCronCluster() {
  const as = await homeOf('postgres');
  const folder = as.cwd;
  await run(
    join(postgresBinDir(), 'initdb'),
    ['-D', folder, '-U', 'postgres', '-A', 'trust', '-E', 'UTF8', '--no-sync'],
    as,
  );
  const port = await freePort();
  const settings = [
    `port=${port}`,
    'listen_addresses=127.0.0.1',
    'unix_socket_directories=',
    'fsync=off',
    'shared_preload_libraries=pg_cron',
    'cron.use_background_workers=on',
    'max_worker_processes=20',
  ];
  const url = (role = 'postgres', database = 'postgres') => `postgresql://${role}@127.0.0.1:${port}/${database}`;
  let postgres;

  async function sql(text, values, role) {
    const client = new pg.Client(url(role));
    await client.connect();
    return (await client.query(text, values).finally(() => client.end())).rows;
  }

  async function start() {
    const args = ['-D', folder, ...settings.flatMap((setting) => ['-c', setting])];
    postgres = spawn(join(postgresBinDir(), 'postgres'), args, { ...as, stdio: 'ignore' });
    await until('PostgreSQL to start', () => sql('select 1').catch(() => false));
  }

  async function stop() {
    if (postgres.kill('SIGINT')) await once(postgres, 'exit');
  }

  async function close() {
    await stop();
    rmSync(folder, { recursive: true, force: true });
  }

  try {
    await start();
    await sql('create extension pg_cron');
  } catch (error) {
    await close();
    throw error;
  }

  return {
    url,
    sql,
    close,
    /** Runs the `@reboot` jobs by a restart. Any other schedule would take up to a minute. */
    async runJobs() {
      const [{ last }] = await sql('select coalesce(max(runid), 0) as last from cron.job_run_details');
      await stop();
      await start();
      const unfinished = `select 1 from cron.job j where active and schedule = '@reboot' and not exists (
        select 1 from cron.job_run_details r where r.jobid = j.jobid and runid > $1 and end_time is not null)`;
      await until('pg_cron to run its jobs', async () => (await sql(unfinished, [last])).length === 0);
    },
  };
}
