import type { HookOptions } from '../hook/hook-options.js';
import { ValidationHook } from '../hook/validation-hook.js';
import { assertKnownOptions } from '../project/open-project.js';

/** The options of a hook that are the same for every run. */
export type SharedOptions = Omit<HookOptions, 'task' | 'state'>;

/** Bad options throw now, and not in the middle of somebody's run. */
export function sharedOptions(caller: string, options: SharedOptions): SharedOptions {
  assertKnownOptions(caller, options, ['project', 'agent', 'rules', 'onEvent', 'kill']);
  new ValidationHook(options);
  return { ...options };
}
