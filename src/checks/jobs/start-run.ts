import type { SchedulerClient } from '../../connectors/scheduler/scheduler-client.js';
import type { CheckContext } from '../../connectors/services.js';
import { hasCode, messageOf, ValidationHookError } from '../../support/errors.js';
import type { JobDelivery } from './job-delivery.js';
import { isTransient, poll } from './poll.js';

/** Gives the id of this delivery's one run, triggering it unless that has been done. */
export async function startRun(
  client: SchedulerClient,
  { target, runId, progress }: JobDelivery,
  { signal, settings }: CheckContext,
): Promise<string> {
  const ref = { jobId: target.jobId, runId };
  let noAnswer: unknown;

  async function findOrTrigger(stop: AbortSignal): Promise<string> {
    // Even with no trace in `progress`: the process may have died before it was saved.
    const found = await client.getRun(ref, stop);
    if (found) {
      progress.sent ??= found.startedAt ?? Date.now();
      return (progress.run = runId);
    }
    if (progress.sent !== undefined && !client.uniqueRunIds) {
      const why = noAnswer === undefined ? '' : ` (${messageOf(noAnswer)})`;
      throw new ValidationHookError(
        'refused',
        `The trigger got no answer${why}, and no run ${runId} exists. It is not sent again, as the job could run twice.`,
      );
    }
    progress.sent = Date.now();
    try {
      const started: unknown = await client.triggerRun?.(ref, stop);
      return (progress.run = typeof started === 'string' || typeof started === 'number' ? `${started}` : runId);
    } catch (error) {
      stop.throwIfAborted();
      if (hasCode(error, 'refused') || hasCode(error, 'auth')) delete progress.sent;
      noAnswer = error;
      throw error;
    }
  }

  if (progress.run !== undefined) return progress.run;
  try {
    return await findOrTrigger(signal);
  } catch (error) {
    signal.throwIfAborted();
    const mayHaveStarted = progress.sent !== undefined;
    if (!mayHaveStarted && !isTransient(error)) throw error;
    const wait = { signal, timeoutMs: settings.scheduler.timeoutSeconds * 1000 };
    const polled = await poll<string | undefined>(undefined, findOrTrigger, (id) => id !== undefined, wait);
    if (polled.value === undefined) throw (polled.error ?? error) as Error;
    return polled.value;
  }
}
