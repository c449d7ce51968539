import { z } from 'zod';
import { toolAccessOf } from '../../engines/create-database.js';
import { engineOf } from '../../engines/registry.js';
import { leadingWords, splitStatements } from '../../sql/statements.js';
import { hasCode, ValidationHookError } from '../../support/errors.js';
import type { Json } from '../../support/objects.js';
import { eitherCase, text } from '../../support/schema.js';
import { defineConnector, type ConnectorHost } from '../connector.js';
import type { JobRun, RunRef, SchedulerClient, SchedulerJob } from './scheduler-client.js';

const configSchema = eitherCase(
  z.object({
    datasource: text.optional().describe('The PostgreSQL datasource whose database has the pg_cron extension.'),
  }),
);

type Row = Record<string, Json>;

const MAX_ROWS = 1000;
const CREATES_NOTHING = /^(insert|update|delete|merge|truncate|refresh|analyze|begin|commit)\b/;
const isId = (value: string): boolean => /^\d{1,18}$/.test(value);
const textOf = (value: Json | undefined): string | undefined => (typeof value === 'string' ? value : undefined);

/** As hex, so that no quoting rule or server setting bears on it. */
function literal(value: string): string {
  return `convert_from(decode('${Buffer.from(value).toString('hex')}', 'hex'), 'UTF8')`;
}

const JOBS = `
  select jobid::text as id, jobname::text as name, schedule, command, database, username, active::text as active,
    (database = current_database() and username = current_user)::text as is_ours
  from cron.job`;

function toJob({ id, name, schedule, active }: Row): SchedulerJob {
  return { id: id as string, name: textOf(name), schedule: textOf(schedule), paused: active !== 'true' };
}

// Ages instead of times keep the server's clock out of it. A job row that is younger than the run's was submitted
// again since: with the same command, something else may have been repaired, so `is_current` is then unknown.
const RUNS = `
  select r.runid::text as id, r.status, r.return_message,
    (extract(epoch from now() - r.start_time) * 1000)::text as started_ago,
    (extract(epoch from now() - r.end_time) * 1000)::text as ended_ago,
    case when r.command <> j.command then 'no' when age(j.xmin) not between 0 and age(r.xmin) then 'yes' end as is_current
  from cron.job_run_details r join cron.job j on j.jobid = r.jobid`;

function toRun(row: Row): JobRun {
  const time = (ago: Json | undefined): number | undefined => (ago == null ? undefined : Date.now() - Number(ago));
  const unfinished = row.status === 'starting' ? 'queued' : 'running';
  return {
    id: row.id as string,
    state: row.status === 'succeeded' ? 'success' : row.status === 'failed' ? 'failed' : unfinished,
    startedAt: time(row.started_ago),
    endedAt: time(row.ended_ago),
    current: row.is_current == null ? undefined : row.is_current === 'yes',
  };
}

class PgCronClient implements SchedulerClient {
  readonly missingHint = "pg_cron shows a role only its own jobs, so the datasource must log in as the job's owner.";
  readonly pausedHint = 'cron.alter_job(job_id, active := true) does that.';

  constructor(
    private readonly datasource: string | undefined,
    private readonly host: ConnectorHost,
  ) {}

  async getJob(jobId: string, signal: AbortSignal): Promise<SchedulerJob | undefined> {
    const job = await this.jobRow(jobId, signal);
    return job && toJob(job);
  }

  async listJobs({ limit }: { limit: number }, signal: AbortSignal): Promise<SchedulerJob[]> {
    return (await this.read(`${JOBS} order by jobid limit ${Math.trunc(Math.min(limit, MAX_ROWS))}`, signal)).map(
      toJob,
    );
  }

  async describeJob(jobId: string, signal: AbortSignal): Promise<Record<string, unknown>> {
    const { command, database, username } = (await this.jobRow(jobId, signal)) ?? {};
    return { command, database, username };
  }

  async listRuns(query: { jobId: string; limit: number }, signal: AbortSignal): Promise<JobRun[] | undefined> {
    const rest = `order by r.runid desc limit ${Math.trunc(query.limit)}`;
    return (await this.runRows(query.jobId, rest, signal))?.map(toRun);
  }

  async getRun(run: RunRef, signal: AbortSignal): Promise<JobRun | undefined> {
    const row = await this.runRow(run, signal);
    return row && toRun(row);
  }

  async getRunLog(run: RunRef, signal: AbortSignal): Promise<string | undefined> {
    return textOf((await this.runRow(run, signal))?.return_message);
  }

  async rehearse(jobId: string, signal: AbortSignal): Promise<string | undefined> {
    const job = await this.jobRow(jobId, signal);
    // Another role may find other tables under the same names.
    if (job?.is_ours !== 'true') return undefined;
    const database = await this.host.database(this.datasource);
    const { syntax } = engineOf(database);
    const wait = { signal, timeoutMs: this.host.settings.queryTimeoutSeconds * 1000 };
    for (const sql of splitStatements(job.command as string, syntax)) {
      try {
        await toolAccessOf(database).rehearse(sql, wait);
      } catch (error) {
        if (hasCode(error, 'query') || hasCode(error, 'auth')) return error.message;
        throw error;
      }
      if (!CREATES_NOTHING.test(leadingWords(sql, syntax))) break;
    }
    return undefined;
  }

  private async runRow({ jobId, runId }: RunRef, signal: AbortSignal): Promise<Row | undefined> {
    return isId(runId) ? (await this.runRows(jobId, `and r.runid = ${runId}`, signal))?.[0] : undefined;
  }

  private async runRows(jobId: string, rest: string, signal: AbortSignal): Promise<Row[] | undefined> {
    const job = await this.jobRow(jobId, signal);
    return job && this.read(`${RUNS} where j.jobid = ${job.id as string} ${rest}`, signal);
  }

  /** By number, else by name. Names are unique for each role only, and a superuser sees those of all roles. */
  private async jobRow(jobId: string, signal: AbortSignal): Promise<Row | undefined> {
    if (jobId.includes('\0')) return undefined;
    const rows = await this.read(
      `${JOBS} where jobid::text = ${literal(jobId)} or jobname::text = ${literal(jobId)} order by jobid`,
      signal,
    );
    const byNumber = rows.find(({ id }) => id === jobId);
    if (byNumber || rows.length <= 1) return byNumber ?? rows[0];
    const numbers = rows.map(({ id }) => id as string).join(', ');
    throw new ValidationHookError(
      'refused',
      `Several roles have a pg_cron job named "${jobId}". Report the job by its number: ${numbers}.`,
    );
  }

  private async read(sql: string, signal: AbortSignal): Promise<Row[]> {
    const database = await this.host.database(this.datasource);
    const what = `The scheduler "${this.host.name}"`;
    if (database.dialect !== 'postgresql') {
      throw new ValidationHookError('config', `${what} needs a PostgreSQL datasource. Set its datasource key.`);
    }
    const timeoutMs = this.host.settings.queryTimeoutSeconds * 1000;
    try {
      const { columns, rows } = await database.read(sql, { signal, timeoutMs, maxRows: MAX_ROWS });
      return rows.map((row) => Object.fromEntries(columns.map((column, index) => [column, row[index] ?? null])));
    } catch (error) {
      if (!hasCode(error, 'query') && !hasCode(error, 'auth')) throw error;
      const fix = 'Its datasource must be the database that has the extension, with USAGE on the schema cron.';
      throw new ValidationHookError(error.code, `${what} cannot read pg_cron (${error.message}). ${fix}`, {
        cause: error,
      });
    }
  }
}

export const pgCronConnector = defineConnector(configSchema, ({ datasource }, host) =>
  Promise.resolve<SchedulerClient>(new PgCronClient(datasource, host)),
);
