import type { Runner, RunItem, RunState } from '@openai/agents';
import type { ToolEvent } from '../../session/tool-call.js';
import { isRecord, stringify } from '../../support/objects.js';
import { agentStart } from '../agent-start.js';
import { isFirstSight, newScope, scopes, type AnyAgent, type Scope, type Watcher } from './scope.js';
import { watchAgent, watchTool } from './true-endings.js';

/** What listeners get for a result with a BigInt or a cycle in it. */
const UNPRINTABLE = '[object with circular references]';

function report({ watchers, owner }: Scope, agent: AnyAgent, event: ToolEvent): void {
  owner?.workers.add(agent);
  for (const { hook, root } of watchers)
    hook.onToolEnd({ ...event, agent: agent === root && hook.agent !== undefined ? undefined : agent.name });
}

function listenTo(runner: Runner): void {
  runner.on('agent_start', (_context, agent) => {
    const scope = scopes.getStore();
    if (!scope) return;
    watchAgent(agent);
    for (const { hook, root } of scope.watchers) if (agent !== root) hook.onToolEnd(agentStart(agent.name));
  });
  runner.on('agent_tool_start', (_context, agent, tool) => {
    if (!scopes.getStore()) return;
    watchAgent(agent);
    watchTool(tool);
  });
  runner.on('agent_tool_end', (_context, agent, tool, told, { toolCall }) => {
    const scope = scopes.getStore();
    if (!scope) return;
    const call: Record<string, unknown> = toolCall;
    const id = String(call.callId);
    const { result, error } = scope.guarded.get(id) ?? { result: told };
    scope.guarded.delete(id);
    const isMcpError =
      scope.mcpErrors.size > 0 && scope.mcpErrors.has(typeof result === 'string' ? result : stringify(result));
    const input = call.arguments ?? call.action ?? call.operation;
    const event = { tool: tool.name, input, result, error: error ?? isMcpError, endedAt: Date.now() };
    if (result === UNPRINTABLE) scope.unprinted.set(id, event);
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
    const { watchers, starter } = scopes.getStore() ?? {};
    if (!watchers) return run.apply(this, args);
    if (isFirstSight(this)) listenTo(this);
    const scope = { ...newScope(watchers), owner: starter };
    // A resumed run may call tools before any agent starts.
    if (isRecord(args[1]) && args[1]._currentAgent) watchAgent(args[1]._currentAgent as AnyAgent);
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
  return scopes.run({ ...newScope([...outer, watcher]), starter: watcher }, start);
}
