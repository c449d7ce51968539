import { guardedClient } from '../../connectors/scheduler/guarded-client.js';
import { causeOf, logExcerpt } from '../../connectors/scheduler/log-excerpt.js';
import type { LoadError, SchedulerClient, SchedulerJob } from '../../connectors/scheduler/scheduler-client.js';
import type { CheckContext } from '../../connectors/services.js';
import { builtin, errorCheck, toCheck, type Check, type Finding } from '../../report/check.js';
import { LIMITS } from '../../support/limits.js';
import { withoutUndefined } from '../../support/objects.js';
import { awaitJob, parseTimeoutSeconds, type Sighting } from './await-job.js';
import type { JobDelivery } from './job-delivery.js';
import { judgeHistory } from './run-history.js';
import { pausedMessage, SUBMIT_AGAIN, withCause } from './run-verdict.js';
import { sideBySide } from './side-by-side.js';

const OTHER_ERRORS_SHOWN = 3;

function excerptOf({ message }: LoadError, { redact }: CheckContext): string {
  return logExcerpt(message, LIMITS.logChars, redact);
}

function cannotLoad(error: LoadError, { deliveredAt }: JobDelivery, context: CheckContext): Finding {
  const log = excerptOf(error, context);
  const said = withCause(`The scheduler cannot load ${error.file ?? 'the job'}`, causeOf(log));
  const age = error.at && error.at < deliveredAt ? ' It has not read the file again since the delivery.' : '';
  const observed = withoutUndefined({ file: error.file, log });
  return { status: 'failed', message: `${said}${age} ${SUBMIT_AGAIN}`, observed };
}

function missing(client: SchedulerClient, { otherErrors }: Sighting, context: CheckContext): Finding {
  const waited = client.findLoadErrors ? ` after a wait of ${parseTimeoutSeconds(context)} s` : '';
  const message = [`The scheduler has no such job${waited}.`, client.missingHint].filter(Boolean).join(' ');
  if (otherErrors.length === 0) return { status: 'failed', message };
  const shown = otherErrors
    .slice(0, OTHER_ERRORS_SHOWN)
    .map((error) => withoutUndefined({ file: error.file, error: causeOf(excerptOf(error, context)) }));
  return {
    status: 'failed',
    message: `${message} Some files cannot be loaded, and the job may be in one of them.`,
    observed: { load_errors: shown },
  };
}

function isCurrent({ progress }: JobDelivery, context: CheckContext): Finding {
  if (progress.loaded) return { status: 'passed' };
  const behind = 'The scheduler has not read the job since it was delivered';
  if (progress.reload) {
    const fix = 'Check that it is parsing files, or raise scheduler.parse_timeout_seconds.';
    return { status: 'error', message: `${behind}, though asked to ${parseTimeoutSeconds(context)} s ago. ${fix}` };
  }
  return { status: 'skipped', message: `${behind}, so the other checks may have seen an earlier definition.` };
}

async function checkLoadedJob(
  client: SchedulerClient,
  job: SchedulerJob,
  delivery: JobDelivery,
  context: CheckContext,
): Promise<Check[]> {
  const { target } = delivery;
  const { trigger } = context.settings.scheduler;
  const active = toCheck(
    { ...builtin('job_active', target), severity: trigger ? 'blocking' : 'advisory' },
    job.paused
      ? { status: 'failed', message: pausedMessage(client), observed: { paused: true } }
      : { status: 'passed' },
  );
  if (job.paused && trigger) return [active];

  const checks = [active];
  if (job.loadedAt !== undefined) {
    const current = isCurrent(delivery, context);
    if (current.status === 'skipped') context.warn(`Job ${target.jobId}: ${current.message}`);
    checks.push(toCheck(builtin('job_current', target), current));
  }
  const head = builtin('job_status', target);
  try {
    const { severity = head.severity, ...finding } = await judgeHistory(client, job, delivery, context);
    return [...checks, toCheck({ ...head, severity }, finding)];
  } catch (error) {
    return [...checks, errorCheck(head, error, context.signal)];
  }
}

async function checkJob(delivery: JobDelivery, context: CheckContext): Promise<Check[]> {
  const exists = builtin('job_exists', delivery.target);
  try {
    const client = await guardedClient(delivery.target.platform, context);
    const sighting = await awaitJob(client, delivery, context);
    if (sighting.loadError) return [toCheck(exists, cannotLoad(sighting.loadError, delivery, context))];
    if (!sighting.job) return [toCheck(exists, missing(client, sighting, context))];
    return [toCheck(exists, { status: 'passed' }), ...(await checkLoadedJob(client, sighting.job, delivery, context))];
  } catch (error) {
    return [errorCheck(exists, error, context.signal)];
  }
}

/** Each job exists as delivered, is not paused, and has not failed. Nothing is run. */
export async function checkJobs(jobs: readonly JobDelivery[], context: CheckContext): Promise<Check[]> {
  return (await sideBySide(jobs, context, checkJob)).flat();
}
