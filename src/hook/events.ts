import type { Check } from '../report/check.js';
import type { ValidationReport } from '../report/report.js';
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
