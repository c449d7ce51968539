import { HttpError } from '../../http/reply.js';
import { urlPath } from '../../http/url.js';
import type { JobRun, LoadError, RunRef, SchedulerClient, SchedulerJob } from '../scheduler-client.js';
import type { AirflowApi } from './api.js';
import { findDag, getJob, listJobs } from './dags.js';
import { describeDag } from './describe.js';
import { isAbout, listImportErrors } from './import-errors.js';
import { readLog } from './logs.js';
import { findRun, listRuns, listTasks, retryDueAt } from './runs.js';
import { triggerRun } from './trigger.js';

export class AirflowClient implements SchedulerClient {
  readonly uniqueRunIds = true;
  readonly missingHint = 'The job id must be the dag_id of a DAG that a file in the DAGs folder defines.';
  readonly pausedHint = 'A new DAG starts paused unless it sets is_paused_upon_creation=False.';

  constructor(private readonly api: AirflowApi) {}

  getJob(jobId: string, signal: AbortSignal): Promise<SchedulerJob | undefined> {
    return getJob(this.api, jobId, signal);
  }

  listJobs({ limit }: { limit: number }, signal: AbortSignal): Promise<SchedulerJob[]> {
    return listJobs(this.api, limit, signal);
  }

  describeJob(jobId: string, signal: AbortSignal): Promise<Record<string, unknown>> {
    return describeDag(this.api, jobId, signal);
  }

  async findLoadErrors(jobId: string, signal: AbortSignal): Promise<{ own?: LoadError; others: LoadError[] }> {
    const errors = await listImportErrors(this.api, signal);
    const own = errors.find((error) => isAbout(jobId, error));
    return { own, others: errors.filter((error) => error !== own) };
  }

  async reloadJob(jobId: string, signal: AbortSignal): Promise<boolean> {
    const token = (await findDag(this.api, jobId, signal))?.file_token;
    if (!token) return false;
    // Airflow has this call from 2.10, for accounts that may edit the DAG.
    const path = urlPath`/parseDagFile/${token}`;
    try {
      await this.api.send({ method: 'PUT', path, safe: true, signal });
      return true;
    } catch (error) {
      if (!(error instanceof HttpError)) throw error;
      // A request for this file is waiting already.
      return error.status === 409;
    }
  }

  async listRuns(query: { jobId: string; limit: number }, signal: AbortSignal): Promise<JobRun[] | undefined> {
    const runs = await listRuns(this.api, query.jobId, query.limit, signal);
    // Airflow 2 lists no runs for a DAG that does not exist.
    return runs.length > 0 || (await findDag(this.api, query.jobId, signal)) ? runs : undefined;
  }

  async getRun(ref: RunRef, signal: AbortSignal): Promise<JobRun | undefined> {
    const run = await findRun(this.api, ref, signal);
    if (!run || run.state === 'queued') return run;
    const tasks = await listTasks(this.api, ref, signal);
    // One is enough to tell whether the run can end in time, and a mapped task may have thousands.
    const retrying = tasks.find(({ state }) => state === 'retrying');
    const retryAt = retrying && (await retryDueAt(this.api, ref.jobId, retrying, signal));
    return {
      ...run,
      tasks: tasks.map(({ id, state }) => (id === retrying?.id ? { id, state, retryAt } : { id, state })),
    };
  }

  getRunLog(ref: RunRef & { taskId?: string | undefined }, signal: AbortSignal): Promise<string | undefined> {
    return readLog(this.api, ref, signal);
  }

  triggerRun(ref: RunRef, signal: AbortSignal): Promise<string> {
    return triggerRun(this.api, ref, signal);
  }
}
