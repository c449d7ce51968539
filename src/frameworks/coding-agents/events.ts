/** The fields that are read of a hook event, in Claude's names. Other hosts' events are put into these. */
export interface AgentEvent {
  hook_event_name: string;
  session_id: string;
  cwd?: string | undefined;
  /** Set in a subagent. */
  agent_id?: string | undefined;
  agent_type?: string | undefined;
  prompt?: string | undefined;
  source?: string | undefined;
  tool_name?: string | undefined;
  tool_input?: unknown;
  tool_response?: unknown;
  last_assistant_message?: string | undefined;
  background_tasks?: readonly { type: string }[] | undefined;
}

/** A hook's answer. An empty one lets the agent go on. */
export interface Reply {
  decision?: 'block';
  reason?: string;
  hookSpecificOutput?: { hookEventName: 'PreToolUse'; permissionDecision: 'deny'; permissionDecisionReason: string };
  continue?: boolean;
  stopReason?: string;
  /** Shown to the user. */
  systemMessage?: string;
}

/** With a JSON schema Claude ends by calling this tool, and a blocked stop comes too late. */
export const ANSWER_TOOL = 'StructuredOutput';
/** How often Claude lets itself be sent back: from a stop with no tool call in between, and from that tool. */
export const CLAUDE_BLOCKS = { stop: 8, answer: 4 };

/** Notifications come as prompts too, mostly with no `source`, but only wake the agent within its task. */
export function isFromUser({ source, prompt = '' }: AgentEvent): boolean {
  if (source !== undefined) return source !== 'system' && source !== 'poll_event';
  return !/^\s*<[a-z]+-(notification|message)[\s>]/.test(prompt);
}
