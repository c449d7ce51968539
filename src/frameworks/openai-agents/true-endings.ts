// Listeners get what the model is told about a call. These wrappers note where that differs from what happened.
import type { MCPServer, Tool, ToolInputGuardrailDefinition, ToolOutputGuardrailDefinition } from '@openai/agents';
import { stringify } from '../../support/objects.js';
import { isFirstSight, scopes, type AnyAgent } from './scope.js';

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

/** A call that this guardrail rejects never runs, so it delivers nothing. */
function watchInput(guardrail: ToolInputGuardrailDefinition): void {
  const run = guardrail.run.bind(guardrail);
  guardrail.run = async (data) => {
    const verdict = await run(data);
    if (verdict.behavior?.type === 'rejectContent')
      scopes.getStore()?.guarded.set(data.toolCall.callId, { error: true });
    return verdict;
  };
}

/** A call whose result this guardrail withholds has still done its work. */
function watchOutput(guardrail: ToolOutputGuardrailDefinition): void {
  const run = guardrail.run.bind(guardrail);
  guardrail.run = (data) => {
    scopes.getStore()?.guarded.set(data.toolCall.callId, { result: data.output });
    return run(data);
  };
}

export function watchTool(tool: Tool): void {
  if (tool.type !== 'function') return;
  tool.inputGuardrails?.filter(isFirstSight).forEach(watchInput);
  tool.outputGuardrails?.filter(isFirstSight).forEach(watchOutput);
}

export function watchAgent({ tools, mcpServers }: AnyAgent): void {
  tools.forEach(watchTool);
  for (const server of mcpServers) {
    if (isFirstSight(server)) watchMcpErrors(server);
    server.toolInputGuardrails?.filter(isFirstSight).forEach(watchInput);
  }
}
