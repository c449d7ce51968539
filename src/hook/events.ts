import type { Check } from '../report/check.js';
import type { ValidationReport } from '../report/report.js';
import { ValidationHookError } from '../support/errors.js';
import { isRecord } from '../support/objects.js';
import type { Target } from '../targets/target.js';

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

export function assertToolEvent(event: unknown): void {
  const usage = 'onToolEnd takes { tool, input, result }';
  if (!isRecord(event)) throw new ValidationHookError('usage', `${usage}.`);
  for (const [field, names] of Object.entries(OTHER_NAMES)) {
    const written = field in event ? undefined : names.find((name) => name in event);
    if (written) throw new ValidationHookError('usage', `${usage}, but got "${written}" in place of "${field}".`);
  }
}

export type Stage = 'existence' | 'runtime' | 'rules' | 'models';

/** Progress of a validation, for the host to show. */
export type HookEvent =
  | { type: 'validation_start'; targets: Target[] }
  | { type: 'stage_start'; stage: Stage }
  | { type: 'validator_start'; name: string; targets: Target[] }
  | { type: 'check'; check: Check }
  | { type: 'validation_end'; report: ValidationReport }
  | { type: 'retry'; attempt: number; prompt: string }
  | { type: 'guard'; check: Check };
