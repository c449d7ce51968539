import { eitherKey } from '../support/casing.js';
import { hasCode, messageOf, ValidationHookError } from '../support/errors.js';
import { parseBoundedJson } from '../support/json-bounds.js';
import { LIMITS } from '../support/limits.js';
import { isRecord } from '../support/objects.js';
import { readToolResult, type ToolReport } from '../targets/tool-result.js';

/** One finished tool call. */
export interface ToolEvent {
  tool: string;
  input?: unknown;
  /** An object, a JSON string or MCP content. */
  result?: unknown;
  /** Set when the call threw. A failed call delivers nothing. */
  error?: unknown;
  /** The subagent that made the call. What it delivers is validated under its name. */
  agent?: string | undefined;
  /** For the guards. The defaults are the agent's name, and the `host_id`, `host` or `hostname` of the input. */
  agentId?: string | undefined;
  hostId?: string | undefined;
  /** When the call ended, in epoch milliseconds, for hosts that replay events later. */
  endedAt?: number | undefined;
}

/** What frameworks call these fields. An event that was passed on unchanged would look like a call that did nothing. */
const OTHER_NAMES = {
  tool: ['name', 'toolName', 'tool_name'],
  input: ['args', 'arguments', 'params', 'tool_input'],
  result: ['output', 'response', 'tool_response'],
};

function assertToolEvent(event: unknown): void {
  const usage = 'onToolEnd takes { tool, input, result }';
  if (!isRecord(event)) throw new ValidationHookError('usage', `${usage}.`);
  for (const [field, names] of Object.entries(OTHER_NAMES)) {
    const written = field in event ? undefined : names.find((name) => name in event);
    if (written) throw new ValidationHookError('usage', `${usage}, but got "${written}" in place of "${field}".`);
  }
}

/** Some frameworks hand over a tool's arguments as JSON text. */
function parsedInput(input: unknown): unknown {
  if (typeof input !== 'string' || !/^\s*\{/.test(input) || input.length > LIMITS.dataFileBytes) return input;
  try {
    return parseBoundedJson(input, 'Its input', LIMITS.callNesting);
  } catch (error) {
    if (hasCode(error, 'limit')) throw error;
    return input;
  }
}

/** The ids under the first of `keys` that has any. */
function idsIn(value: unknown, keys: readonly string[]): string[] {
  if (!isRecord(value)) return [];
  for (const key of keys) {
    const found = eitherKey(value, key);
    const ids = (Array.isArray(found) ? found : [found]).filter(
      (id) => typeof id === 'number' || (id && typeof id === 'string'),
    );
    if (ids.length > 0) return ids.map(String);
  }
  return [];
}

/** A tool event with its result read. It keeps none of the tool's data, and may be stored as JSON. */
export interface ToolCall extends Omit<ToolEvent, 'result' | 'error' | 'hostId'> {
  hosts: string[];
  resultSays: ToolReport;
  endedAt: number;
}

function readResult(event: ToolEvent): ToolReport {
  try {
    return readToolResult(event.error ? { success: false } : event.result);
  } catch (error) {
    return { ...readToolResult(undefined), faults: [messageOf(error)] };
  }
}

/** Loads no schema or project, so a short-lived process can note a call for another to pass to `onToolEnd`. */
export function readCall(event: ToolEvent | ToolCall): ToolCall {
  assertToolEvent(event);
  if ('resultSays' in event) return event;
  const { agent, endedAt } = event;
  const input = parsedInput(event.input);
  // A tool may give one host's id beside its name, so those count once. A list of hosts always counts.
  const stated = idsIn(event, ['hostId']);
  return {
    tool: event.tool ?? 'unknown',
    input,
    agent,
    agentId: idsIn(event, ['agentId'])[0],
    hosts: stated.length > 0 ? stated : [...idsIn(input, ['hostId', 'host', 'hostname']), ...idsIn(input, ['hosts'])],
    endedAt: endedAt ?? Date.now(),
    resultSays: readResult(event),
  };
}
