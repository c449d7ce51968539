import type { HookOptions } from '../../hook/hook-options.js';
import type { HookState } from '../../hook/saved-state.js';
import { ValidationHook } from '../../hook/validation-hook.js';
import { withRules } from '../../project/policy.js';
import { internalsOf, type Project } from '../../project/project.js';
import { ruleInputs } from '../../project/rule-inputs.js';
import { readCall, type ToolEvent } from '../../session/tool-call.js';
import { messageOf } from '../../support/errors.js';
import { Redactor } from '../../support/redactor.js';
import { carriedInto, promptedAgain } from '../saved-run.js';
import { setAside } from './earlier-work.js';
import type { AgentEvent } from './events.js';
import { MAIN, runName, TASK } from './folder.js';
import { forgetTask, lostCall, newEntries, runOf, type Entry, type Host, type Run, type Task } from './task.js';

/** How release 0.1 stored a call. */
type OldCall = ToolEvent & { at: number; failed?: boolean; faults?: string[] };

function upgraded(entry: Entry | OldCall): Entry[] {
  if (!('at' in entry)) return [entry];
  const { at, failed, faults = [], ...event } = entry;
  return [readCall({ ...event, error: failed, endedAt: at }), ...faults.map((fault) => lostCall(event.tool, fault))];
}

/** For when the secrets have moved since the task began, so that their numbers would not lead back to them. */
export async function maskedForGood(entry: Entry, origin: unknown, host: Host): Promise<Entry> {
  return internalsOf(await host.project(origin)).redactor.data(new Redactor([]).hide(entry));
}

export function readEntries(names: readonly string[], { origin }: Task, host: Host): Entry[] {
  const redactor = host.redactor(origin) ?? new Redactor([]);
  return names.flatMap((name) => {
    try {
      return upgraded(redactor.reveal(host.folder.read<Entry>(name)!));
    } catch (error) {
      return lostCall(undefined, messageOf(error));
    }
  });
}

/** A saved hook with these entries added. A prompt starts the count of attempts again, and keeps what is unchecked. */
export function resume(state: HookState, entries: readonly Entry[], options: HookOptions): ValidationHook {
  const prompts = entries.flatMap((entry) => ('prompt' in entry ? entry.prompt : []));
  const hook = new ValidationHook({ ...options, state, ...(prompts.length > 0 && promptedAgain(state, prompts)) });
  for (const entry of entries) if ('tool' in entry) hook.onToolEnd(entry);
  return hook;
}

export async function withSnapshot(state: HookState, project: Project, signal?: AbortSignal): Promise<HookState> {
  const hook = new ValidationHook({ project, state });
  await hook.onStart({ signal });
  return hook.saveState();
}

/** Fixes the skills and config for a task, so that the agent cannot edit its validator away, and takes the snapshot. */
export async function startTask(event: AgentEvent, host: Host): Promise<Task> {
  const { folder, signal } = host;
  const project = await host.project();
  const internals = internalsOf(project);
  const { rules } = host.options;
  const { guards, settings } = withRules(internals.policy, ruleInputs(rules, internals));
  const agent = host.options.agent ?? (event.agent_id ? undefined : event.agent_type);
  const task: Task = {
    hook: new ValidationHook({ project, agent, rules }).saveState(),
    guards: guards.map(({ field, allowed }) => ({ field, allowed })),
    watches: settings.watch.length > 0,
    prompted: event.hook_event_name === 'UserPromptSubmit',
    origin: await host.originOf(project),
  };

  const last = task.prompted ? folder.read<Task>(TASK) : undefined;
  const run = runOf(folder);
  let carried: HookState | undefined;
  if (last && run.failing && run.hook && newEntries(folder, run).length === 0) setAside(folder, run.hook, run.failing);
  else if (last) {
    const entries = readEntries(newEntries(folder, run), last, host);
    carried = carriedInto(task.hook, resume(run.hook ?? last.hook, entries, { project }).saveState());
  }
  // Any later event follows work of the agent's, which a snapshot taken then would hide.
  if (task.prompted && task.watches) carried = await withSnapshot(carried ?? task.hook, project, signal);
  if (last) forgetTask(folder);
  if (carried) folder.write(runName(MAIN), { hook: carried, replayed: [] } satisfies Run);
  // Of concurrent first events, one wins.
  folder.create(TASK, task);
  return folder.read<Task>(TASK) ?? task;
}
