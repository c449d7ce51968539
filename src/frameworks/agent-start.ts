import type { ToolEvent } from '../session/tool-call.js';

/** Starting another agent counts as a call, so `allowed_agents` stops it before it uses any tool. */
export function agentStart(agent: string): ToolEvent {
  return { tool: 'start_agent', input: { name: agent }, agent };
}
