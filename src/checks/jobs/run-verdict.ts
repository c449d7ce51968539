import { causeOf, logExcerpt } from '../../connectors/scheduler/log-excerpt.js';
import type { JobRun, JobTask, RunRef, SchedulerClient } from '../../connectors/scheduler/scheduler-client.js';
import type { CheckContext } from '../../connectors/services.js';
import { messageOf } from '../../support/errors.js';
import { LIMITS } from '../../support/limits.js';

const TASKS_NAMED = 10;

export const SUBMIT_AGAIN = 'Once it is fixed, submit the job again.';

export function pausedMessage({ pausedHint = '' }: SchedulerClient): string {
  return `The job is paused, so it will not run. Unpause it. ${pausedHint}`.trimEnd();
}

export function hasEnded(run: JobRun | undefined): boolean {
  return run?.state === 'success' || run?.state === 'failed';
}

export function failedTasks({ tasks = [] }: JobRun): string[] {
  const inState = (wanted: JobTask['state']): string[] =>
    tasks.filter(({ state }) => state === wanted).map(({ id }) => id);
  const failed = [...inState('failed'), ...inState('retrying')];
  return (failed.length > 0 ? failed : inState('blocked')).slice(0, TASKS_NAMED);
}

/** A task has failed, though the run goes on. */
export function isFailing(run: JobRun): boolean {
  return !hasEnded(run) && failedTasks(run).length > 0;
}

/** What is wrong with a run that has ended or is failing, to follow its name in a sentence. A green state alone proves little. */
export function faultOf(run: JobRun): string | undefined {
  const failed = failedTasks(run);
  const tasks = `${failed.length === 1 ? 'task' : 'tasks'} ${failed.join(', ')}`;
  if (isFailing(run)) {
    const retries = run.tasks?.some(({ state }) => state === 'retrying');
    return `${retries ? 'waits for a retry' : 'goes on'}, but ${tasks} failed`;
  }
  if (run.state === 'failed') return failed.length > 0 ? `failed in ${tasks}` : 'failed';
  if (failed.length > 0) return `is marked as a success, but ${tasks} failed`;
  if (!run.tasks || run.tasks.some(({ state }) => state === 'success')) return undefined;
  return run.tasks.length === 0
    ? "is marked as a success, but ran no task (the job has none, or the run's date is outside its start and end dates)"
    : 'is marked as a success, but all of its tasks were skipped or never ran';
}

/** A log that cannot be read changes no verdict, so the reason takes its place. */
export async function readEvidence(
  client: SchedulerClient,
  ref: RunRef,
  { signal, redact }: CheckContext,
): Promise<{ log?: string; cause?: string }> {
  try {
    const log = logExcerpt((await client.getRunLog(ref, signal)) ?? '', LIMITS.logChars, redact);
    return log ? { log, cause: causeOf(log) } : {};
  } catch (error) {
    signal.throwIfAborted();
    return { log: `The log could not be read: ${redact(messageOf(error))}` };
  }
}

export function withCause(statement: string, cause: string | undefined): string {
  return cause === undefined ? `${statement}.` : `${statement}: ${cause.replace(/\.$/, '')}.`;
}
