import type { JobRun, RunRef, SchedulerClient } from '../../connectors/scheduler/scheduler-client.js';
import type { Wait } from '../../support/deadline.js';
import { poll, type Polled } from './poll.js';
import { hasEnded } from './run-verdict.js';

const LOOKS_BETWEEN_PAUSE_CHECKS = 5;
/** A run that was just made may take a moment to show. */
const MISSES_BEFORE_GONE = 15;

interface Followed {
  run?: JobRun | undefined;
  /** A run of a paused job never ends. */
  paused?: boolean | undefined;
  gone?: boolean;
}

/** Follows one run until it ends, disappears, is frozen by a pause, waits for a retry that comes too late, or the time is up. */
export function followRun(client: SchedulerClient, ref: RunRef, wait: Wait): Promise<Polled<Followed>> {
  const endsAt = Date.now() + wait.timeoutMs;
  const isOver = (run: JobRun | undefined): boolean =>
    hasEnded(run) || (run?.tasks ?? []).some(({ state, retryAt = 0 }) => state === 'retrying' && retryAt >= endsAt);
  let looks = 0;
  let misses = 0;
  async function look(signal: AbortSignal): Promise<Followed> {
    const run = await client.getRun(ref, signal);
    misses = run ? 0 : misses + 1;
    if (!run) return { gone: misses >= MISSES_BEFORE_GONE };
    if (isOver(run) || ++looks % LOOKS_BETWEEN_PAUSE_CHECKS !== 0) return { run };
    return { run, paused: (await client.getJob(ref.jobId, signal))?.paused };
  }
  return poll<Followed>({}, look, ({ run, paused, gone }) => isOver(run) || Boolean(paused || gone), wait);
}
