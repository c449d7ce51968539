import type { HookOptions } from '../hook/hook-options.js';
import type { HookState } from '../hook/saved-state.js';

/** What the agent was asked to do. A hook that has not begun a run has no task. */
export function taskOf(state: HookState): string | undefined {
  return (state.recording as { task?: string } | undefined)?.task;
}

/** Hook options for a run that was cut short and has been prompted anew: its work is kept, and the count starts again. */
export function promptedAgain(state: HookState, prompts: readonly string[]): Pick<HookOptions, 'state' | 'task'> {
  return { state: { ...state, history: [] }, task: [taskOf(state) ?? [], prompts].flat().join('\n\n') };
}
