import type { LoadError, SchedulerClient, SchedulerJob } from '../../connectors/scheduler/scheduler-client.js';
import type { CheckContext } from '../../connectors/services.js';
import type { JobDelivery } from './job-delivery.js';
import { poll } from './poll.js';

/** Left to itself, Airflow reads each file every 30 s. */
const UNASKED_WAIT_MS = 60_000;
/** A scheduler that has not read the job for this long is not about to. */
const IDLE_MS = 10 * 60_000;

export interface Sighting {
  job: SchedulerJob | undefined;
  loadError: LoadError | undefined;
  otherErrors: LoadError[];
}

export function parseTimeoutSeconds({ settings: { scheduler } }: CheckContext): number {
  return scheduler.parseTimeoutSeconds ?? scheduler.timeoutSeconds;
}

async function look(client: SchedulerClient, jobId: string, signal: AbortSignal): Promise<Sighting> {
  const job = await client.getJob(jobId, signal);
  if (job) return { job, loadError: job.loadError, otherErrors: [] };
  // An account may be allowed to read jobs but not their errors.
  const errors = await client.findLoadErrors?.(jobId, signal).catch(() => signal.throwIfAborted());
  return { job, loadError: errors?.own, otherErrors: errors?.others ?? [] };
}

/**
 * Waits, once for each delivery, until the scheduler has read what was delivered. Until then a new job is missing,
 * a repaired one still has its old error, and an edited one would run as it was before.
 */
export async function awaitJob(
  client: SchedulerClient,
  { target: { jobId }, deliveredAt, progress }: JobDelivery,
  context: CheckContext,
): Promise<Sighting> {
  const { signal } = context;
  const { trigger } = context.settings.scheduler;
  const timeoutMs = progress.waited ? 0 : parseTimeoutSeconds(context) * 1000;
  const first = await look(client, jobId, signal);
  const start = Date.now();

  // A time that has moved since the first look is after the delivery, whatever the two clocks say.
  const isNew = (time: number | undefined, atFirst: number | undefined): boolean =>
    time === undefined || time >= deliveredAt || time !== atFirst;
  const isLoaded = (job: SchedulerJob): boolean => isNew(job.loadedAt, first.job?.loadedAt);
  const isSettled = ({ job, loadError }: Sighting): boolean => {
    if (loadError) return isNew(loadError.at, first.loadError?.at);
    if (!job) return !client.findLoadErrors;
    if (isLoaded(job) || (job.paused && trigger)) return true;
    if (progress.reload) return false;
    return deliveredAt - (job.loadedAt ?? 0) > IDLE_MS || Date.now() - start > UNASKED_WAIT_MS;
  };

  // With triggering off, nothing at all is written to the scheduler.
  const isBehind = first.loadError ? !isSettled(first) : first.job && !first.job.paused && !isLoaded(first.job);
  if (first.job && isBehind && trigger && timeoutMs > 0) {
    progress.reload ||= await client.reloadJob?.(jobId, signal).catch(() => false);
  }

  const { value, error } = await poll(first, (stop) => look(client, jobId, stop), isSettled, { signal, timeoutMs });
  if (error !== undefined) throw error as Error;
  if (value.job && !value.loadError && isLoaded(value.job)) progress.loaded = true;
  if (!isSettled(value) || (value.job && !value.loadError && !(value.job.paused && trigger))) progress.waited = true;
  return value;
}
