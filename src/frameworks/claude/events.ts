/** The fields that are read of an event of Claude Code or the Claude Agent SDK. */
export interface ClaudeEvent {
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

/** A hook's answer. An empty one lets Claude go on. */
export interface ClaudeReply {
  decision?: 'block';
  reason?: string;
  continue?: boolean;
  stopReason?: string;
  /** Shown to the user. */
  systemMessage?: string;
}

/** Notifications come as prompts too, but only wake the agent within its task. */
export function startsTask({ hook_event_name, source }: ClaudeEvent): boolean {
  return hook_event_name === 'UserPromptSubmit' && source !== 'system' && source !== 'poll_event';
}
