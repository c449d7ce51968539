import { guardedClient } from '../../connectors/scheduler/guarded-client.js';
import type { JobRun, RunRef, SchedulerClient } from '../../connectors/scheduler/scheduler-client.js';
import type { CheckContext } from '../../connectors/services.js';
import { builtin, runCheck, type Check, type Finding } from '../../report/check.js';
import { hasCode, messageOf } from '../../support/errors.js';
import { withoutUndefined } from '../../support/objects.js';
import { followRun } from './follow-run.js';
import type { JobDelivery, JobProgress } from './job-delivery.js';
import {
  failedTasks,
  faultOf,
  hasEnded,
  isFailing,
  pausedMessage,
  readEvidence,
  SUBMIT_AGAIN,
  withCause,
} from './run-verdict.js';
import { sideBySide } from './side-by-side.js';
import { startRun } from './start-run.js';

/** A verdict stands for the whole delivery, even if the run is later deleted or marked by hand. */
function savedVerdict({ outcome, run, message, tasks, log }: JobProgress): Finding {
  if (outcome === 'passed') return { status: 'passed', observed: { run_id: run } };
  return { status: 'failed', message, observed: withoutUndefined({ run_id: run, failed_tasks: tasks, log }) };
}

async function verdictOn(
  run: JobRun,
  client: SchedulerClient,
  ref: RunRef,
  context: CheckContext,
): Promise<JobProgress> {
  const fault = faultOf(run);
  if (fault === undefined) return { outcome: 'passed' };
  const { log, cause } = await readEvidence(client, ref, context);
  const message = `${withCause(`Run ${ref.runId} ${fault}`, cause)} ${SUBMIT_AGAIN}`;
  return withoutUndefined({ outcome: 'failed', message, tasks: failedTasks(run), log });
}

/** A refusal is the agent's to fix only if the job itself has broken since it was checked. */
async function refusal(error: unknown, client: SchedulerClient, jobId: string, signal: AbortSignal): Promise<Finding> {
  if (!hasCode(error, 'refused')) throw error;
  const job = await client.getJob(jobId, signal);
  if (job?.scheduledOnly) return { status: 'skipped', message: 'The job was not run: it allows no manual runs.' };
  const message = `Could not run the job. ${error.message}`;
  return job && !job.loadError
    ? { status: 'error', message }
    : { status: 'failed', message: `${message} ${SUBMIT_AGAIN}` };
}

async function runJob(delivery: JobDelivery, context: CheckContext): Promise<Finding> {
  const { target, progress } = delivery;
  const { signal } = context;
  const { timeoutSeconds } = context.settings.scheduler;
  if (progress.outcome) return savedVerdict(progress);
  const client = await guardedClient(target.platform, context);
  if (!client.triggerRun) {
    return { status: 'skipped', message: `The job was not run: ${target.platform} has no run-now call.` };
  }

  const deadline = performance.now() + timeoutSeconds * 1000;
  const ref = { jobId: target.jobId, runId: delivery.runId };
  try {
    ref.runId = await startRun(client, delivery, context);
  } catch (error) {
    return refusal(error, client, target.jobId, signal);
  }
  const { value, error } = await followRun(client, ref, {
    signal,
    timeoutMs: Math.max(deadline - performance.now(), 1),
  });
  const { run, paused } = value;
  if (run && (hasEnded(run) || (isFailing(run) && error === undefined))) {
    return savedVerdict(Object.assign(progress, await verdictOn(run, client, ref, context)));
  }

  const observed = withoutUndefined({ run_id: ref.runId, state: run?.state });
  if (paused)
    return { status: 'failed', message: `Run ${ref.runId} cannot finish. ${pausedMessage(client)}`, observed };
  if (error !== undefined) {
    return { status: 'error', message: `Lost track of run ${ref.runId}: ${messageOf(error)}`, observed };
  }
  if (!run) return { status: 'error', message: `Run ${ref.runId} was triggered, but cannot be found.`, observed };
  const { log } = await readEvidence(client, ref, context);
  const fix = run.state === 'queued' ? 'Check that the scheduler is up and has a free slot, or raise' : 'Raise';
  return {
    status: 'error',
    message: `Run ${ref.runId} is still ${run.state} after ${timeoutSeconds} s, and was left to go on. ${fix} scheduler.timeout_seconds.`,
    observed: withoutUndefined({ ...observed, log }),
  };
}

/** A platform goes by its entry's name or by its type, so two targets can be one job. The later delivery stands. */
async function latestDeliveries(jobs: readonly JobDelivery[], { services }: CheckContext): Promise<JobDelivery[]> {
  const clientOf = async ({ target }: JobDelivery): Promise<unknown> => services.scheduler(target.platform);
  const clients = await Promise.all(jobs.map((job) => clientOf(job).catch(() => job)));
  return jobs.map((job, index) =>
    jobs
      .filter((other, at) => clients[at] === clients[index] && other.target.jobId === job.target.jobId)
      .reduce((latest, other) => (other.deliveredAt > latest.deliveredAt ? other : latest)),
  );
}

/** Triggers each job, once for each delivery, and follows that run to its end. */
export async function runJobs(jobs: readonly JobDelivery[], context: CheckContext): Promise<Check[]> {
  const latest = await latestDeliveries(jobs, context);
  const findings = new Map<JobDelivery, Promise<Finding>>();
  return sideBySide([...jobs.entries()], context, ([index, { target }], shared) =>
    runCheck(builtin('job_run', target), shared.signal, () => {
      if (!shared.settings.scheduler.trigger) {
        return { status: 'skipped', message: 'The job was not run: scheduler.trigger is false.' };
      }
      const delivery = latest[index] as JobDelivery;
      const finding = findings.get(delivery) ?? runJob(delivery, shared);
      findings.set(delivery, finding);
      return finding;
    }),
  );
}
