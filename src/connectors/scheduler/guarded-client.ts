import { withDeadline } from '../../support/deadline.js';
import { ValidationHookError } from '../../support/errors.js';
import type { CheckContext } from '../services.js';
import type { JobRun, SchedulerClient } from './scheduler-client.js';

/** One call of a client may log in, page and retry. */
const REQUESTS_IN_A_CALL = 4;
const RUN_STATES: readonly string[] = ['queued', 'running', 'success', 'failed'];
const TASK_STATES: readonly string[] = ['waiting', 'running', 'retrying', 'success', 'failed', 'blocked', 'skipped'];

function assertState(what: string, state: string, known: readonly string[]): void {
  if (known.includes(state)) return;
  throw new ValidationHookError(
    'bad_reply',
    `The scheduler client gave ${what} the state "${state}". It must be one of: ${known.join(', ')}.`,
  );
}

function checked(run: JobRun): JobRun {
  assertState(`run ${run.id}`, run.state, RUN_STATES);
  for (const task of run.tasks ?? []) assertState(`task ${task.id}`, task.state, TASK_STATES);
  return run;
}

/** The platform's client, which may be a user's own: each call gets a deadline, and a state we lack is an error. */
export async function guardedClient(platform: string, context: CheckContext): Promise<SchedulerClient> {
  const client = await context.services.scheduler(platform);
  const timeoutMs = context.settings.httpTimeoutSeconds * 1000 * REQUESTS_IN_A_CALL;
  const call = <T>(method: string, signal: AbortSignal, work: (signal: AbortSignal) => Promise<T>): Promise<T> =>
    withDeadline(`${platform}: ${method}`, { signal, timeoutMs }, work);

  return {
    uniqueRunIds: client.uniqueRunIds,
    missingHint: client.missingHint,
    pausedHint: client.pausedHint,
    getJob: async (id, signal) => (await call('getJob', signal, (stop) => client.getJob(id, stop))) ?? undefined,
    listRuns: async (query, signal) =>
      (await call('listRuns', signal, (stop) => client.listRuns(query, stop)))?.map(checked),
    async getRun(ref, signal) {
      const run = await call('getRun', signal, (stop) => client.getRun(ref, stop));
      return run ? checked(run) : undefined;
    },
    getRunLog: async (ref, signal) =>
      (await call('getRunLog', signal, (stop) => client.getRunLog(ref, stop))) ?? undefined,
    triggerRun:
      client.triggerRun && ((ref, signal) => call('triggerRun', signal, (stop) => client.triggerRun!(ref, stop))),
    listJobs: client.listJobs && ((query, signal) => call('listJobs', signal, (stop) => client.listJobs!(query, stop))),
    describeJob:
      client.describeJob && ((id, signal) => call('describeJob', signal, (stop) => client.describeJob!(id, stop))),
    findLoadErrors:
      client.findLoadErrors &&
      ((id, signal) => call('findLoadErrors', signal, (stop) => client.findLoadErrors!(id, stop))),
    rehearse: client.rehearse && ((id, signal) => call('rehearse', signal, (stop) => client.rehearse!(id, stop))),
    reloadJob: client.reloadJob && ((id, signal) => call('reloadJob', signal, (stop) => client.reloadJob!(id, stop))),
  };
}
