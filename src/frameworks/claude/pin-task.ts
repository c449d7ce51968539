import { ValidationHook } from '../../hook/validation-hook.js';
import { withRules } from '../../project/policy.js';
import { internalsOf } from '../../project/project.js';
import { ruleInputs } from '../../project/rule-inputs.js';
import type { ClaudeEvent } from './events.js';
import { TASK } from './names.js';
import type { Host, Task } from './task.js';

/** Fixes the skills and config for a task, so that the agent cannot edit its validator away. */
export async function pinTask(event: ClaudeEvent, host: Host): Promise<Task> {
  const project = await host.project();
  const internals = internalsOf(project);
  const { guards, settings } = withRules(internals.policy, ruleInputs(host.options.rules, internals));
  const agent = host.options.agent ?? (event.agent_id ? undefined : event.agent_type);
  const task: Task = {
    hook: new ValidationHook({ ...host.options, project, agent }).saveState(),
    guards: guards.map(({ field, allowed }) => ({ field, allowed })),
    mappedPrefixes: Object.keys(settings.tools).map((glob) => glob.toLowerCase().replace(/[*?[].*/s, '')),
    prompted: event.hook_event_name === 'UserPromptSubmit',
    origin: await host.originOf(project),
  };
  // Of concurrent first events, one wins.
  host.folder.create(TASK, task);
  return (host.folder.read(TASK) as Task | undefined) ?? task;
}
