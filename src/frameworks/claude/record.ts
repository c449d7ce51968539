import { isRecord, stringify } from '../../support/objects.js';
import { agentStart } from '../agent-start.js';
import type { ClaudeEvent } from './events.js';
import { journalName, ownerKey } from './names.js';
import type { CallEntry, Entry, Host, Task } from './task.js';

const MENTIONS_TARGETS = /deliverable_?target|dropped_?target|(table|kept)_?changes/i;
/** Matches every result that `readToolResult` takes for a failure. */
const MAY_HAVE_FAILED = /error|fail|exception|traceback|"(success|ok)\\*"\s*:(?!\s*true)/i;
/** Their results quote files, pages or a model's words. A target in one was not delivered by the call. */
const QUOTING_TOOLS = /^(Read|Write|Edit|MultiEdit|NotebookEdit|Grep|Glob|WebFetch|WebSearch|Skill|Agent|Task)$/;

/** The result is only parsed, which is slow to load, if it could matter. Rows and file contents are never kept. */
async function readResponse(tool: string, response: unknown, task: Task): Promise<Partial<CallEntry>> {
  const mayBeMapped = task.mappedPrefixes.some((prefix) => tool.toLowerCase().startsWith(prefix));
  const text = QUOTING_TOOLS.test(tool) ? '' : stringify(response);
  if (!MENTIONS_TARGETS.test(text) && !(mayBeMapped && MAY_HAVE_FAILED.test(text))) return {};
  const { readToolResult } = await import('../../targets/tool-result.js');
  const { failed, faults, delivered, dropped, tableChanges, strayTarget } = readToolResult(response);
  // Keeps none of the tool's data, and still makes the hook warn of the misplaced target.
  if (strayTarget && dropped.length + tableChanges.length === 0)
    return { result: { data: { deliverable_target: {} } } };
  const result = { deliverable_targets: delivered, dropped_targets: dropped, table_changes: tableChanges };
  return { failed, faults, result };
}

export async function callIn(event: ClaudeEvent, task: Task): Promise<CallEntry> {
  const agent = event.agent_id ? event.agent_type || 'subagent' : undefined;
  const at = Date.now();
  if (event.hook_event_name === 'SubagentStart') {
    const { tool, input } = agentStart(agent ?? 'subagent');
    return { tool, input, agent, at };
  }
  const call = { tool: event.tool_name ?? 'unknown', input: event.tool_input, agent, at };
  if (event.hook_event_name === 'PostToolUseFailure') return { ...call, failed: true };
  return { ...call, ...(await readResponse(call.tool, event.tool_response, task)) };
}

/** Errs towards yes. The hook has the last word, but asking it means loading the project. */
export function mayBreakGuard({ agent, input }: CallEntry, task: Task): boolean {
  const name = agent ?? task.hook.agent;
  const fields = isRecord(input) ? Object.entries(input) : [];
  const hosts = fields.flatMap(([key, value]) => (/^host/i.test(key) ? [value].flat() : []));
  const seen = { agent: name === undefined ? [] : [name], host: typeof input === 'string' ? [input] : hosts };
  return task.guards.some(({ field, allowed }) => seen[field].some((id) => !allowed.includes(id as string)));
}

export async function record(entry: Entry, event: ClaudeEvent, task: Task, host: Host): Promise<void> {
  const name = journalName(ownerKey(event.agent_id));
  host.folder.write(name, await host.storable(JSON.parse(stringify(entry)) as Entry, task.origin));
}

/** Tells the stop that a call is missing. It quotes nothing, as there may be no way to mask secrets. */
export function recordLoss(event: ClaudeEvent, { folder }: Host): void {
  const faults = ['The hook failed while it was noting the call.'];
  const entry: CallEntry = { tool: event.tool_name ?? 'unknown', at: Date.now(), faults };
  folder.write(journalName(ownerKey(event.agent_id)), entry);
}
