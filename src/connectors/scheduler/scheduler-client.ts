/** Why a scheduler cannot read a definition, such as Airflow's import error. */
export interface LoadError {
  message: string;
  file?: string | undefined;
  /** When the scheduler last met it. An error from before the delivery may be repaired already. */
  at?: number | undefined;
}

export interface SchedulerJob {
  id: string;
  name?: string | undefined;
  schedule?: string | undefined;
  paused?: boolean | undefined;
  /** The job runs on its schedule alone, and refuses a trigger. */
  scheduledOnly?: boolean | undefined;
  /** When the scheduler last read the definition. Leave it out where an edit takes effect at once. */
  loadedAt?: number | undefined;
  loadError?: LoadError | undefined;
}

export interface JobTask {
  id: string;
  /** `blocked` never ran, because a task before it failed. `retrying` failed, and waits for another try. */
  state: 'waiting' | 'running' | 'retrying' | 'success' | 'failed' | 'blocked' | 'skipped';
  /** When that try is due, at the earliest. */
  retryAt?: number | undefined;
}

export interface JobRun {
  id: string;
  /** Every end but success (cancelled, killed, timed out) is `failed`. */
  state: 'queued' | 'running' | 'success' | 'failed';
  startedAt?: number | undefined;
  endedAt?: number | undefined;
  /** Whether the run used the job as it stands now, where the platform can tell. */
  current?: boolean | undefined;
  /** From `getRun`, at the latest once the run has ended. Leave it out on a platform without tasks. */
  tasks?: JobTask[] | undefined;
}

export interface RunRef {
  jobId: string;
  runId: string;
}

/**
 * Access to one scheduler. A method gives undefined when there is no such thing, and throws when it cannot tell (bad
 * credentials, no answer). Times are epoch milliseconds on this machine's clock.
 */
export interface SchedulerClient {
  getJob(jobId: string, signal: AbortSignal): Promise<SchedulerJob | undefined>;
  /** The newest runs, newest first. */
  listRuns(query: { jobId: string; limit: number }, signal: AbortSignal): Promise<JobRun[] | undefined>;
  getRun(run: RunRef, signal: AbortSignal): Promise<JobRun | undefined>;
  /** Without `taskId`, the log that best explains the run's state. */
  getRunLog(run: RunRef & { taskId?: string | undefined }, signal: AbortSignal): Promise<string | undefined>;

  /** Starts a run and gives its id, which is `runId` if the platform lets callers choose. */
  triggerRun?(run: RunRef, signal: AbortSignal): Promise<string>;
  /** The platform refuses a second run with the same `runId`, so a trigger that got no answer may be sent again. */
  readonly uniqueRunIds?: boolean;
  /** The first jobs in a stable order, for model validators. */
  listJobs?(query: { limit: number }, signal: AbortSignal): Promise<SchedulerJob[]>;
  /** The job's configuration, for model validators. Never credentials. */
  describeJob?(jobId: string, signal: AbortSignal): Promise<Record<string, unknown>>;
  /**
   * For a platform that finds new jobs in the background; only then is a missing job waited for. `own` is the error
   * that keeps this job from appearing, and `others` cannot be tied to it.
   */
  findLoadErrors?(jobId: string, signal: AbortSignal): Promise<{ own?: LoadError | undefined; others: LoadError[] }>;
  /** Asks the scheduler to read the definition again soon. False if it will not. */
  reloadJob?(jobId: string, signal: AbortSignal): Promise<boolean>;
  /** Why a job that has not run could not, as far as the platform can tell without running it. */
  rehearse?(jobId: string, signal: AbortSignal): Promise<string | undefined>;
  /** A sentence for the message about a job that is not found. */
  readonly missingHint?: string;
  /** A sentence for the message about a paused job. */
  readonly pausedHint?: string;
}
