import { AsyncLocalStorage } from 'node:async_hooks';
import type { ValidationHook } from '../../hook/validation-hook.js';
import { isRecord, withoutUndefined } from '../../support/objects.js';
import { agentStart } from '../agent-start.js';
import type { CallOptions, MastraAgent, ToolHooks } from './agent.js';

interface Scope {
  hook: ValidationHook;
  root: MastraAgent;
}

type Method = (this: MastraAgent, input: unknown, options?: CallOptions) => Promise<unknown>;

const METHODS = ['generate', 'stream', 'resumeGenerate', 'resumeStream'] as const;
const scopes = new AsyncLocalStorage<Scope>();
const wrapped = new WeakSet<object>();
const reporters = new WeakSet<ToolHooks>();

/** The hooks of a call replace those of its agent, so ours go on to whichever would have run. */
async function reporter({ hook, root }: Scope, runner: MastraAgent, options: CallOptions): Promise<ToolHooks> {
  const defaults = (await runner.getDefaultOptions({ requestContext: options.requestContext } as never)) as CallOptions;
  const layers = [runner.getConfiguredToolHooks?.(), defaults?.hooks, options.hooks];
  const theirs = Object.assign({}, ...layers.filter(isRecord).map(withoutUndefined)) as ToolHooks;
  const agent = runner.id === root.id && hook.agent !== undefined ? undefined : runner.id;
  let isAnnounced = runner.id === root.id;
  const hooks: ToolHooks = {
    beforeToolCall(context) {
      if (!isAnnounced) hook.onToolEnd(agentStart(runner.id));
      isAnnounced = true;
      hook.signal.throwIfAborted();
      return theirs.beforeToolCall?.(context);
    },
    afterToolCall(context) {
      const { toolName: tool, input, output, error } = context;
      // The result of a delegation repeats those of the subagent's calls.
      const result = isRecord(output) && 'subAgentToolResults' in output ? undefined : output;
      hook.onToolEnd({ tool, input, result, error, agent });
      return theirs.afterToolCall?.(context);
    },
  };
  reporters.add(hooks);
  return hooks;
}

/** Mastra hands a call's hooks to no subagent, so every agent's calls are given ours while a run is watched. */
function wrapAgentClass(agent: MastraAgent): void {
  let base = agent as unknown as Record<(typeof METHODS)[number], Method>;
  while ('generate' in Object.getPrototypeOf(base)) base = Object.getPrototypeOf(base) as typeof base;
  if (wrapped.has(base)) return;
  wrapped.add(base);
  for (const name of METHODS) {
    const method = base[name];
    base[name] = async function (input, options) {
      const scope = scopes.getStore();
      if (!scope || (options?.hooks && reporters.has(options.hooks))) return method.call(this, input, options);
      return method.call(this, input, { ...options, hooks: await reporter(scope, this, options ?? {}) });
    };
  }
}

/** Reports the tool calls of every agent that `work` runs, at any depth. */
export function watching<T>(scope: Scope, work: () => Promise<T>): Promise<T> {
  wrapAgentClass(scope.root);
  return scopes.run(scope, work);
}
