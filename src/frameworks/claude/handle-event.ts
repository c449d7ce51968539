// Every tool call of Claude Code starts a process that runs this, so what it imports at the top must stay light.
import { hasCode, messageOf } from '../../support/errors.js';
import { clip, oneLine } from '../../support/text.js';
import { startsTask, type ClaudeEvent, type ClaudeReply } from './events.js';
import { HALT, isJournalName, MAIN, progressName, TASK } from './names.js';
import { callIn, mayBreakGuard, record, recordLoss } from './record.js';
import { outlastsStop, type CallEntry, type Host, type Progress, type Task } from './task.js';

/** Claude lets the agent stop when a hook crashes, so the user has to be told that this is no pass. */
export function couldNotCheck(error: unknown): ClaudeReply {
  const reason = clip(oneLine(messageOf(error)), 2000);
  return { systemMessage: `Validation could not check the work, so it has not passed. ${reason}` };
}

function clear({ folder }: Host): void {
  for (const name of folder.list()) folder.remove(name);
}

async function taskOf(event: ClaudeEvent, host: Host): Promise<Task> {
  return (host.folder.read(TASK) as Task | undefined) ?? (await import('./pin-task.js')).pinTask(event, host);
}

const mainProgress = ({ folder }: Host): Progress | undefined =>
  folder.read(progressName(MAIN)) as Progress | undefined;

/** The last task was stopped by a guard, or has had its outcome and done nothing since. */
function isOver(host: Host): boolean {
  if (host.folder.read(HALT)) return true;
  const progress = mainProgress(host);
  const replayed = new Set(progress?.replayed);
  return progress?.ended === true && host.folder.list().every((name) => !isJournalName(name) || replayed.has(name));
}

async function onPrompt(event: ClaudeEvent, host: Host): Promise<ClaudeReply> {
  const isNewTask = startsTask(event);
  if (isNewTask && isOver(host)) clear(host);
  const task = await taskOf(event, host);
  if (isNewTask) await record({ prompt: event.prompt ?? '' }, event, task, host);
  if (!mainProgress(host)?.checking) return {};
  return {
    systemMessage: 'The last validation did not finish, so that work has not passed. It is checked at the next stop.',
  };
}

async function onCall(event: ClaudeEvent, host: Host): Promise<ClaudeReply> {
  let task: Task, call: CallEntry;
  try {
    const halt = host.folder.read(HALT) as ClaudeReply | undefined;
    if (halt) return halt;
    task = await taskOf(event, host);
    call = await callIn(event, task);
    await record(call, event, task, host);
  } catch (error) {
    recordLoss(event, host);
    throw error;
  }
  return mayBreakGuard(call, task) ? (await import('./stop.js')).checkGuards(call, task, host) : {};
}

async function onStop(event: ClaudeEvent, host: Host): Promise<ClaudeReply> {
  const halt = host.folder.read(HALT) as ClaudeReply | undefined;
  const isMain = event.hook_event_name === 'Stop' && !event.agent_id;
  if (halt && isMain && !outlastsStop(event, host.folder.read(TASK) as Task | undefined, host)) clear(host);
  if (halt) return halt;
  if (isMain) return (await import('./stop.js')).stopMain(event, await taskOf(event, host), host);
  // Claude also runs helpers of its own between tasks. They call no tools, and must not start a task.
  if (!event.agent_id || host.folder.list().length === 0) return {};
  return (await import('./stop.js')).stopSubagent(event, await taskOf(event, host), host);
}

async function dispatch(event: ClaudeEvent, host: Host): Promise<ClaudeReply> {
  switch (event.hook_event_name) {
    case 'UserPromptSubmit':
      return onPrompt(event, host);
    case 'PostToolUse':
    case 'PostToolUseFailure':
    case 'SubagentStart':
      return onCall(event, host);
    case 'Stop':
    case 'SubagentStop':
      return onStop(event, host);
    case 'SessionEnd':
      clear(host);
      return {};
    default:
      return {};
  }
}

/** Answers one hook event. What it throws, the host passes to `couldNotCheck`. */
export async function handleEvent(event: ClaudeEvent, host: Host): Promise<ClaudeReply> {
  try {
    return await dispatch(event, host);
  } catch (error) {
    // State that cannot be read stays until the task's stop has reported it, and no longer.
    if (event.hook_event_name === 'Stop' && hasCode(error, 'usage')) clear(host);
    throw error;
  }
}
