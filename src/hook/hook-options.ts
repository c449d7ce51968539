import type { Project } from '../project/project.js';
import type { RulesOption } from '../project/rule-inputs.js';
import type { RunRecord } from '../targets/run-record.js';
import type { HookEvent } from '../validation/events.js';
import type { Kill } from './guards.js';
import type { HookState } from './saved-state.js';

export interface HookOptions {
  project: Project;
  /** The agent's alias or class, which `allowed_agents` in skills is matched against. */
  agent?: string | undefined;
  /** What the agent was asked to do. `run` sets it. */
  task?: string | undefined;
  /** More rules and guards, for this run alone. */
  rules?: RulesOption | undefined;
  /** The result of `saveState`, or its JSON text. The run goes on under the skills and config that it began with. */
  state?: HookState | string | undefined;
  onEvent?: ((event: HookEvent) => unknown) | undefined;
  kill?: Kill | undefined;
}

export const HOOK_OPTIONS = ['project', 'agent', 'task', 'rules', 'state', 'onEvent', 'kill'];

/** Parts of the run record, in camelCase or snake_case. */
export type RunRecordInput = RunRecord | Record<string, unknown>;

export interface EndOptions<Output = unknown> {
  /** The agent's final output. Rules and judges see it as `stdout`. */
  output?: Output;
  run?: RunRecordInput | undefined;
  signal?: AbortSignal | undefined;
}

export interface AttemptOptions<Output = unknown> extends EndOptions<Output> {
  /** The agent cannot be sent back, whatever `max_retries` allows. */
  last?: boolean | undefined;
}

/** One attempt of the agent. `attempt` counts from 1. */
export type Agent<Output> = (
  prompt: string,
  context: { attempt: number; signal: AbortSignal },
) => Promise<Output> | Output;
