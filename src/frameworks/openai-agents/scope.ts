import { AsyncLocalStorage } from 'node:async_hooks';
import type { Runner } from '@openai/agents';
import type { ToolEvent } from '../../session/tool-call.js';
import type { ValidationHook } from '../../hook/validation-hook.js';

export type AnyAgent = Parameters<Runner['run']>[0];

export interface Watcher {
  hook: ValidationHook;
  root: AnyAgent;
  /** Gains the agents that use a tool in the run itself, as opposed to a subagent's run. */
  workers: Set<AnyAgent>;
}

/** One call of `Runner.run` below a validated run. */
export interface Scope {
  watchers: Watcher[];
  /** The watcher that is about to start its run, and then the one whose own run this is. */
  starter?: Watcher;
  owner?: Watcher | undefined;
  /** Results that an MCP server marked as errors. The SDK drops the mark. */
  mcpErrors: Set<string>;
  /** How calls really ended, by id, where a tool's guardrail may put its own message in place of the result. */
  guarded: Map<string, Pick<ToolEvent, 'result' | 'error'>>;
  /** Calls whose result the SDK could not print, by id. Their items have the real one. */
  unprinted: Map<string, ToolEvent>;
}

export const scopes = /* @__PURE__ */ new AsyncLocalStorage<Scope>();
const watched = /* @__PURE__ */ new WeakSet<object>();

export function newScope(watchers: Watcher[]): Scope {
  return { watchers, mcpErrors: new Set(), guarded: new Map(), unprinted: new Map() };
}

/** True once for each object, so that nothing is wrapped twice. */
export function isFirstSight(value: object): boolean {
  return !watched.has(value) && Boolean(watched.add(value));
}
