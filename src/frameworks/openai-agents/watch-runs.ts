import { AsyncLocalStorage } from 'node:async_hooks';
import type { MCPServer, Runner, RunItem, RunState } from '@openai/agents';
import type { ToolEvent } from '../../hook/events.js';
import type { ValidationHook } from '../../hook/validation-hook.js';
import { isRecord, stringify } from '../../support/objects.js';
import { agentStart } from '../agent-start.js';

export type AnyAgent = Parameters<Runner['run']>[0];

interface Watcher {
  hook: ValidationHook;
  root: AnyAgent;
}

/** One call of `Runner.run` below a validated run. */
interface Scope {
  watchers: Watcher[];
  /** Results that an MCP server marked as errors. The SDK drops the mark. */
  mcpErrors: Set<string>;
  /** Calls whose result the SDK could not print, by id. Their items have the real one. */
  unprinted: Map<string, ToolEvent>;
}

/** What listeners get for a result with a BigInt or a cycle in it. */
const UNPRINTABLE = '[object with circular references]';

const scopes = /* @__PURE__ */ new AsyncLocalStorage<Scope>();
const watched = /* @__PURE__ */ new WeakSet<object>();

function isFirstSight(value: object): boolean {
  return !watched.has(value) && Boolean(watched.add(value));
}

function report({ watchers }: Scope, agent: AnyAgent, event: ToolEvent): void {
  for (const { hook, root } of watchers)
    hook.onToolEnd({ ...event, agent: agent === root && hook.agent !== undefined ? undefined : agent.name });
}

function watchMcpErrors(server: MCPServer): void {
  for (const method of ['callTool', 'callToolResult'] as const) {
    const call = server[method]?.bind(server) as ((...args: unknown[]) => Promise<unknown>) | undefined;
    if (!call) continue;
    const watchedCall = async (...args: unknown[]): Promise<unknown> => {
      const result = await call(...args);
      const { isError, content = result } = result as { isError?: boolean; content?: unknown };
      if (isError && Array.isArray(content))
        scopes.getStore()?.mcpErrors.add(stringify(content.length === 1 ? content[0] : content));
      return result;
    };
    Object.defineProperty(server, method, { value: watchedCall, configurable: true, writable: true });
  }
}

function listenTo(runner: Runner): void {
  const watchServers = (agent: AnyAgent): void => agent.mcpServers.filter(isFirstSight).forEach(watchMcpErrors);
  runner.on('agent_start', (_context, agent) => {
    for (const { hook, root } of scopes.getStore()?.watchers ?? [])
      if (agent !== root) hook.onToolEnd(agentStart(agent.name));
  });
  runner.on('agent_tool_start', (_context, agent) => scopes.getStore() && watchServers(agent));
  runner.on('agent_tool_end', (_context, agent, tool, result, { toolCall }) => {
    const scope = scopes.getStore();
    if (!scope) return;
    const call: Record<string, unknown> = toolCall;
    const input = call.arguments ?? call.action ?? call.operation;
    const event = { tool: tool.name, input, result, error: scope.mcpErrors.has(result), endedAt: Date.now() };
    if (result === UNPRINTABLE) scope.unprinted.set(String(call.callId), event);
    else report(scope, agent, event);
  });
}

/** Reports what no listener hears: calls to hosted MCP servers, and results that could not be printed. */
function reportItems(scope: Scope, items: readonly RunItem[]): void {
  for (const item of items) {
    if (item.type === 'tool_call_output_item' && 'callId' in item.rawItem) {
      const event = scope.unprinted.get(item.rawItem.callId);
      if (event) report(scope, item.agent, { ...event, result: item.output });
    } else if (item.type === 'tool_call_item' && item.rawItem.type === 'hosted_tool_call') {
      const call: Record<string, unknown> = item.rawItem.providerData ?? {};
      if (call.type !== 'mcp_call') continue;
      const { name, arguments: input, error } = call;
      report(scope, item.agent, { tool: String(name), input, result: item.rawItem.output, error });
    }
  }
}

function itemsOf(state: unknown): RunItem[] {
  return (state as RunState<unknown, AnyAgent> | undefined)?._generatedItems ?? [];
}

/**
 * `asTool` makes a runner of its own, and the SDK offers no way to reach it. So `Runner.run` is wrapped, once.
 * Outside a validated run the wrapper only passes the call on.
 */
function watchEveryRunner(prototype: Runner): void {
  const run = Reflect.get(prototype, 'run') as (this: Runner, ...args: unknown[]) => Promise<object>;
  function watchedRun(this: Runner, ...args: unknown[]): Promise<unknown> {
    const watchers = scopes.getStore()?.watchers;
    if (!watchers) return run.apply(this, args);
    if (isFirstSight(this)) listenTo(this);
    const scope: Scope = { watchers, mcpErrors: new Set(), unprinted: new Map() };
    const beforePause = itemsOf(args[1]).length;
    const finish = (ended: unknown): void =>
      reportItems(scope, itemsOf(isRecord(ended) ? ended.state : undefined).slice(beforePause));
    const running = scopes.run(scope, () => run.apply(this, args));
    void running.then((result) => {
      const done = (): void => finish(result);
      return 'completed' in result && result.completed instanceof Promise ? result.completed.then(done, done) : done();
    }, finish);
    return running;
  }
  Reflect.set(prototype, 'run', watchedRun);
}

/** Reports to the hook every agent and tool call that `start` leads to, however deep. Concurrent runs stay apart. */
export function watching<T>(runnerClass: typeof Runner, watcher: Watcher, start: () => T): T {
  if (isFirstSight(runnerClass)) watchEveryRunner(runnerClass.prototype);
  const outer = scopes.getStore()?.watchers.filter(({ hook }) => hook !== watcher.hook) ?? [];
  return scopes.run({ watchers: [...outer, watcher], mcpErrors: new Set(), unprinted: new Map() }, start);
}
