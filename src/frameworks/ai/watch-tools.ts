import type { ToolSet } from 'ai';
import type { ValidationHook } from '../../hook/validation-hook.js';
import { agentStart } from '../agent-start.js';

type Execute = (input: unknown, options: { toolCallId?: string }) => unknown;

const isAsyncIterable = (value: unknown): value is AsyncIterable<unknown> =>
  typeof value === 'object' && value !== null && Symbol.asyncIterator in value;

/** Copies of the tools that report each call as it ends, and its id to `onReported`. Results and errors pass through. */
export function reportingTools<Tools extends ToolSet>(
  hook: ValidationHook,
  tools: Tools,
  { agent, onReported }: { agent?: string | undefined; onReported?: (callId: string | undefined) => void },
): Tools {
  let unannounced = agent;
  const watch =
    (tool: string, execute: Execute): Execute =>
    (input, options) => {
      if (unannounced !== undefined) hook.onToolEnd(agentStart(unannounced));
      unannounced = undefined;
      hook.signal.throwIfAborted();
      const end = (ending: { result: unknown } | { error: unknown }): void => {
        hook.onToolEnd({ tool, input, agent, ...ending });
        onReported?.(options.toolCallId);
      };
      const fail = (error: unknown): never => {
        end({ error: error ?? true });
        throw error;
      };
      // A tool may stream its progress. The last value is its result.
      async function* follow(values: AsyncIterable<unknown>): AsyncIterable<unknown> {
        let result: unknown;
        try {
          for await (result of values) yield result;
        } catch (error) {
          fail(error);
        }
        end({ result });
      }
      let output: unknown;
      try {
        output = execute(input, options);
      } catch (error) {
        fail(error);
      }
      if (isAsyncIterable(output)) return follow(output);
      return Promise.resolve(output).then((result) => (end({ result }), result), fail);
    };

  const entries = Object.entries(tools).map(([name, tool]) => [
    name,
    tool.execute ? { ...tool, execute: watch(name, tool.execute.bind(tool) as Execute) } : tool,
  ]);
  return Object.fromEntries(entries) as Tools;
}

/** Tools for a subagent's own `generateText` call. What they deliver is validated with the run, under `agent`. */
export function watchTools<Tools extends ToolSet>(hook: ValidationHook, tools: Tools, agent: string): Tools {
  return reportingTools(hook, tools, { agent });
}
