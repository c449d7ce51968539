import type { JobRun, SchedulerClient, SchedulerJob } from '../../connectors/scheduler/scheduler-client.js';
import type { CheckContext } from '../../connectors/services.js';
import type { Finding, Severity } from '../../report/check.js';
import { withoutUndefined } from '../../support/objects.js';
import type { JobDelivery } from './job-delivery.js';
import { faultOf, hasEnded, isFailing, readEvidence, SUBMIT_AGAIN, withCause } from './run-verdict.js';

/** More than the 16 runs that Airflow lets a DAG have under way. */
const RUNS_READ = 25;

type Weight = 'blocks' | 'shown' | 'past' | 'undated';

const timeOf = (run: JobRun): number | undefined => run.startedAt ?? run.endedAt;

/** How much a bad run counts against the job as it was delivered. */
function weigh(run: JobRun, { deliveredAt, progress }: JobDelivery, willRun: boolean): Weight {
  const time = timeOf(run);
  if (willRun) {
    // Our own run is the better evidence, unless this one came after it.
    if (time === undefined) return 'shown';
    if (progress.sent !== undefined && time > progress.sent) return 'blocks';
    return time >= deliveredAt ? 'shown' : 'past';
  }
  if (run.current === false) return 'past';
  if (run.current || (time !== undefined && time >= deliveredAt)) return 'blocks';
  return time === undefined ? 'undated' : 'shown';
}

async function neverRan(
  client: SchedulerClient,
  jobId: string,
  context: CheckContext,
  observed?: Finding['observed'],
): Promise<Finding> {
  const fault = await client.rehearse?.(jobId, context.signal);
  if (fault) return { status: 'failed', message: `${withCause('The job could not run', fault)} ${SUBMIT_AGAIN}` };
  const message = `Job ${jobId} is not known to have finished a run as it stands now, so nothing shows that it works.`;
  context.warn(message);
  return { status: 'skipped', message, observed };
}

/** Judges the latest run that has ended. The run that we trigger has a check of its own. */
export async function judgeHistory(
  client: SchedulerClient,
  job: SchedulerJob,
  delivery: JobDelivery,
  context: CheckContext,
): Promise<Finding & { severity?: Severity }> {
  const { jobId } = delivery.target;
  const willRun = context.settings.scheduler.trigger && client.triggerRun !== undefined && !job.scheduledOnly;
  const runs = await client.listRuns({ jobId, limit: RUNS_READ }, context.signal);
  if (!runs) return { status: 'failed', message: 'The job was removed while it was being checked.' };
  const ended = runs.filter(hasEnded);
  // A run that was cleared and started again is newer than its place in the list says.
  if (ended.every((run) => timeOf(run) !== undefined)) ended.sort((a, b) => timeOf(b)! - timeOf(a)!);
  // With no run of our own to go by, one whose task has failed counts before it ends.
  const [newest] = runs;
  const going =
    !willRun && newest?.state === 'running' && (await client.getRun({ jobId, runId: newest.id }, context.signal));
  const latest = going && isFailing(going) ? going : ended[0];
  if (!latest)
    return willRun
      ? { status: 'passed', message: 'No run of the job has ended yet.' }
      : neverRan(client, jobId, context);

  const ref = { jobId, runId: latest.id };
  const observed = { run_id: latest.id, state: latest.state };
  if (willRun && [delivery.runId, delivery.progress.run].includes(latest.id)) return { status: 'passed' };
  const weight = weigh(latest, delivery, willRun);
  if (weight === 'past') {
    if (!willRun) return neverRan(client, jobId, context, observed);
    const message = latest.state === 'failed' ? `Run ${latest.id} failed before this delivery.` : undefined;
    return { status: 'passed', message, observed };
  }
  const fault = faultOf((await client.getRun(ref, context.signal)) ?? latest);
  if (fault === undefined) {
    // Where jobs are loaded from files, an earlier success may have been another version's.
    const isUnproven = !willRun && weight === 'shown' && job.loadedAt !== undefined;
    return isUnproven ? neverRan(client, jobId, context, observed) : { status: 'passed', observed };
  }

  const { log, cause } = await readEvidence(client, ref, context);
  const said = withCause(`The latest run, ${latest.id}, ${fault}`, cause);
  const evidence = { observed: withoutUndefined({ ...observed, log }) };
  if (weight === 'blocks') return { status: 'failed', message: `${said} ${SUBMIT_AGAIN}`, ...evidence };
  if (weight === 'undated') {
    return { status: 'error', message: `${said} It has no time, so it may or may not predate the fix.`, ...evidence };
  }
  const doubt = willRun
    ? 'It may have used an earlier definition, so the run that validation triggers decides.'
    : 'It began before this delivery, and no run since shows whether the job is repaired.';
  return { status: 'failed', severity: 'advisory', message: `${said} ${doubt}`, ...evidence };
}
