import { isDeepStrictEqual } from 'node:util';
import type { HookOptions } from '../hook/hook-options.js';
import type { HookState } from '../hook/saved-state.js';
import { changedServices, type ServiceDigests } from '../project/service-digests.js';
import type { WatchState } from '../session/watch/watch.js';

interface SavedEntry {
  target: { type: string; platform?: string; job_id?: string };
  delivered_at: number;
  progress?: unknown;
}

/** What the agent was asked to do. A hook that has not begun a run has no task. */
export function taskOf(state: HookState): string | undefined {
  return (state.recording as { task?: string } | undefined)?.task;
}

/** Hook options for a run that was cut short and has been prompted anew: its work is kept, and the count starts again. */
export function promptedAgain(state: HookState, prompts: readonly string[]): Pick<HookOptions, 'state' | 'task'> {
  return { state: { ...state, history: [] }, task: [taskOf(state) ?? [], prompts].flat().join('\n\n') };
}

/** A snapshot with a hole in it, or of other tables, would spoil every later comparison. */
function snapshotServes(fresh: HookState, old: HookState): boolean {
  const watched = ({ policy }: HookState): unknown =>
    (policy as { validation?: { watch?: unknown } }).validation?.watch;
  const places = (old.watch as WatchState | undefined)?.places ?? [];
  const isWhole = places.every(({ start }) => start?.tables.every(({ gap }) => gap?.cause !== 'fault'));
  return isWhole && isDeepStrictEqual(watched(fresh), watched(old));
}

/** A new run that takes over the targets and snapshot of an old one. `undefined` if those are of other services. */
export function carriedInto(fresh: HookState, old: HookState): HookState | undefined {
  const { policy, service_digests, notes, sighted, history } = fresh;
  if (changedServices(old.service_digests as ServiceDigests, service_digests as ServiceDigests).length > 0)
    return undefined;
  const recording = { ...(fresh.recording as object), task: taskOf(old) };
  const watch = snapshotServes(fresh, old) ? old.watch : undefined;
  return { ...old, policy, service_digests, notes, sighted, history, recording, watch, violation: undefined };
}

function jobsIn(state: HookState): [string, SavedEntry][] {
  return (state.session as { entries: SavedEntry[] }).entries
    .filter(({ target }) => target.type === 'scheduler_job')
    .map((job) => [JSON.stringify([job.target.platform, job.target.job_id, job.delivered_at]), job]);
}

/** What came of each job's run, by delivery. */
export function jobsRunIn(state: HookState): Record<string, unknown> {
  return Object.fromEntries(jobsIn(state).map(([delivery, job]) => [delivery, job.progress]));
}

/** A copy that knows of the jobs which other runs have run for the same deliveries. */
export function withJobsRun(state: HookState, others: readonly Record<string, unknown>[]): HookState {
  const copy = structuredClone(state);
  for (const [delivery, job] of jobsIn(copy)) job.progress ??= others.findLast((jobs) => jobs[delivery])?.[delivery];
  return copy;
}
