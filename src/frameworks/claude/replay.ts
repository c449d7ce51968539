import type { HookState } from '../../hook/saved-state.js';
import { ValidationHook } from '../../hook/validation-hook.js';
import { messageOf } from '../../support/errors.js';
import { promptedAgain } from '../saved-run.js';
import type { SharedOptions } from '../shared-options.js';
import type { Folder } from './folder.js';
import type { CallEntry, Entry } from './task.js';

interface SavedDelivery {
  target: { type: string; platform?: string; job_id?: string };
  delivered_at: number;
  progress?: unknown;
}

export function readEntry(folder: Folder, name: string): Entry | undefined {
  try {
    return folder.read(name) as Entry | undefined;
  } catch (error) {
    return { tool: 'unknown', at: Date.now(), faults: [messageOf(error)] };
  }
}

export function replayCall(hook: ValidationHook, { tool, input, agent, at, failed, result, faults }: CallEntry): void {
  hook.onToolEnd({ tool, input, agent, result, error: failed, endedAt: at });
  for (const fault of faults ?? []) {
    // The hook turns a result that cannot be read into an `error` check with the reason.
    hook.onToolEnd({
      tool,
      agent,
      get result(): never {
        throw new Error(fault);
      },
    });
  }
}

/** The hook of `state`, brought up to date. A prompt starts the count of attempts again, and keeps what is unchecked. */
export function replay(state: HookState, entries: readonly Entry[], options: SharedOptions): ValidationHook {
  const prompts = entries.flatMap((entry) => ('prompt' in entry ? entry.prompt : []));
  const fresh = prompts.length > 0 && promptedAgain(state, prompts);
  const hook = new ValidationHook({ ...options, state, ...fresh });
  for (const entry of entries) if ('tool' in entry) replayCall(hook, entry);
  return hook;
}

function jobsIn(state: HookState): [string, SavedDelivery][] {
  return (state.session as { entries: SavedDelivery[] }).entries
    .filter(({ target }) => target.type === 'scheduler_job')
    .map((job) => [JSON.stringify([job.target.platform, job.target.job_id, job.delivered_at]), job]);
}

/** What came of each job's run, by delivery. */
export function jobProgress(state: HookState): Record<string, unknown> {
  return Object.fromEntries(jobsIn(state).map(([delivery, job]) => [delivery, job.progress]));
}

/** A job that ran for a subagent's validation must not run again for the main thread's. */
export function withJobProgress(state: HookState, known: Record<string, unknown>): HookState {
  const copy = structuredClone(state);
  for (const [delivery, job] of jobsIn(copy)) job.progress ??= known[delivery];
  return copy;
}
