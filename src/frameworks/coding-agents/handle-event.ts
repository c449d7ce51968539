// Every tool call of a coding agent starts a process that runs this, so what it imports at the top must stay light.
import { readCall, type ToolCall } from '../../session/tool-call.js';
import { hasCode } from '../../support/errors.js';
import { stringify } from '../../support/objects.js';
import { ANSWER_TOOL, isFromUser, type AgentEvent, type Reply } from './events.js';
import { entryName, HALT, ownerKey, TASK, type Folder } from './folder.js';
import { forgetTask, lostCall, newEntries, runOf, type Entry, type Host, type Task } from './task.js';

/** Their results quote files, pages or a model's words. A target in one was not delivered by the call. */
const QUOTING_TOOLS = /^(Read|Write|Edit|MultiEdit|NotebookEdit|Grep|Glob|WebFetch|WebSearch|Skill|Agent|Task)$/;

const runs = (): Promise<typeof import('./runs.js')> => import('./runs.js');
const stops = (): Promise<typeof import('./stop.js')> => import('./stop.js');

const taskOf = async (event: AgentEvent, host: Host): Promise<Task> =>
  host.folder.read<Task>(TASK) ?? (await runs()).startTask(event, host);

/** The task was stopped by a guard, or has had its outcome and done nothing since. */
function isOver(folder: Folder): boolean {
  const run = runOf(folder);
  return folder.read(HALT) !== undefined || (run.ended === true && newEntries(folder, run).length === 0);
}

/** A session may be resumed, and then its failed or unchecked work must still be known. */
function leavesNothingOpen(folder: Folder): boolean {
  if (isOver(folder)) return runOf(folder).failing?.length === 0;
  const hasCalls = newEntries(folder).some((name) => !('prompt' in (folder.read<Entry>(name) ?? {})));
  return !hasCalls && !runOf(folder).hook;
}

async function note(entry: Entry, event: AgentEvent, { origin }: Task, host: Host): Promise<void> {
  const json = JSON.parse(stringify(entry)) as Entry;
  const stored = host.redactor(origin)?.hide(json) ?? (await (await runs()).maskedForGood(json, origin, host));
  host.folder.write(entryName(ownerKey(event.agent_id)), stored);
  host.onOutcome?.(undefined);
}

async function onPrompt(event: AgentEvent, host: Host): Promise<Reply> {
  const { folder } = host;
  const { prompt = '' } = event;
  const { checking, sentBack } = runOf(folder);
  // Gemini CLI hands our own retry prompt back as a prompt.
  const isNew = isFromUser(event) && !(sentBack && prompt.includes(sentBack.prompt.trim()));
  const task = await (isNew && isOver(folder) ? (await runs()).startTask(event, host) : taskOf(event, host));
  if (isNew) await note({ prompt }, event, task, host);
  const systemMessage =
    'The last validation did not finish, so that work has not passed. It is checked at the next stop.';
  return checking ? { systemMessage } : {};
}

async function callIn(event: AgentEvent): Promise<ToolCall> {
  const agent = event.agent_id ? event.agent_type || 'subagent' : undefined;
  if (event.hook_event_name === 'SubagentStart')
    return readCall((await import('../agent-start.js')).agentStart(agent ?? 'subagent'));
  const tool = event.tool_name ?? 'unknown';
  const result = QUOTING_TOOLS.test(tool) ? undefined : event.tool_response;
  const error = event.hook_event_name === 'PostToolUseFailure';
  return readCall({ tool, input: event.tool_input, result, error, agent });
}

async function onCall(event: AgentEvent, host: Host): Promise<Reply> {
  let task: Task, call: ToolCall;
  try {
    const halt = host.folder.read<Reply>(HALT);
    if (halt) return halt;
    task = await taskOf(event, host);
    await note((call = await callIn(event)), event, task, host);
  } catch (error) {
    // This tells the stop that a call is missing. It quotes nothing, as there may be no way to mask secrets.
    host.folder.write(
      entryName(ownerKey(event.agent_id)),
      lostCall(event.tool_name, 'The hook failed while it was noting the call.'),
    );
    throw error;
  }
  // Errs towards yes. The hook has the last word, but asking it means loading the project.
  const seen = { agent: [call.agent ?? (task.hook.agent as string | undefined) ?? []].flat(), host: call.hosts };
  const mayBreakGuard = task.guards.some(({ field, allowed }) => seen[field].some((id) => !allowed.includes(id)));
  return mayBreakGuard ? (await stops()).checkGuards(call, task, host) : {};
}

async function onStop(event: AgentEvent, host: Host): Promise<Reply> {
  const { folder } = host;
  const halt = folder.read<Reply>(HALT);
  if (halt && event.hook_event_name === 'Stop' && !folder.read<Task>(TASK)?.prompted) forgetTask(folder);
  if (halt) return halt;
  if (!event.agent_id && event.hook_event_name !== 'SubagentStop')
    return (await stops()).stopMain(event, await taskOf(event, host), host);
  // Claude also runs helpers of its own between tasks. They call no tools, and must not start a task.
  const task = folder.read<Task>(TASK);
  return event.agent_id && task ? (await stops()).stopSubagent(event, task, host) : {};
}

async function dispatch(event: AgentEvent, host: Host): Promise<Reply> {
  const isAnswer = event.tool_name === ANSWER_TOOL;
  switch (event.hook_event_name) {
    case 'UserPromptSubmit':
      return event.agent_id ? {} : onPrompt(event, host);
    case 'PreToolUse':
      return isAnswer ? onStop(event, host) : {};
    case 'PostToolUse':
      return isAnswer ? onStop(event, host) : onCall(event, host);
    case 'PostToolUseFailure':
    case 'SubagentStart':
      return onCall(event, host);
    case 'Stop':
    case 'SubagentStop':
      return onStop(event, host);
    case 'SessionEnd':
      if (leavesNothingOpen(host.folder)) forgetTask(host.folder);
      return {};
    default:
      return {};
  }
}

/** Answers one hook event. What it throws, the host passes to `couldNotCheck`. */
export async function handleEvent(event: AgentEvent, host: Host): Promise<Reply> {
  try {
    return await dispatch(event, host);
  } catch (error) {
    // State that cannot be read stays until the task's stop has reported it, and no longer.
    if (event.hook_event_name === 'Stop' && hasCode(error, 'usage'))
      for (const name of host.folder.list()) host.folder.remove(name);
    throw error;
  }
}
