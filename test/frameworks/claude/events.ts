// The events that the tests send. .ci/agent-types checks this file against the SDK's published types.
import type * as Sdk from '@anthropic-ai/claude-agent-sdk';

type Subagent = { agent_id: string; agent_type: string };
type Ending = Partial<Pick<Sdk.StopHookInput, 'background_tasks' | 'last_assistant_message' | 'stop_hook_active'>>;

export function claudeEvents(session_id: string, cwd: string) {
  const base = { session_id, cwd, transcript_path: `${cwd}/transcript.jsonl` };
  const ending = { stop_hook_active: false, last_assistant_message: 'Done.', background_tasks: [] };
  return {
    prompt: (prompt: string, source?: Sdk.UserPromptSubmitHookInput['source']): Sdk.UserPromptSubmitHookInput => ({
      ...base,
      hook_event_name: 'UserPromptSubmit',
      prompt,
      source,
    }),
    tool: (
      tool_name: string,
      tool_input: unknown,
      tool_response: unknown,
      by?: Subagent,
    ): Sdk.PostToolUseHookInput => ({
      ...base,
      ...by,
      hook_event_name: 'PostToolUse',
      tool_name,
      tool_input,
      tool_response,
      tool_use_id: 'toolu_1',
    }),
    toolFailure: (tool_name: string, tool_input: unknown, error: string): Sdk.PostToolUseFailureHookInput => ({
      ...base,
      hook_event_name: 'PostToolUseFailure',
      tool_name,
      tool_input,
      error,
      tool_use_id: 'toolu_1',
    }),
    stop: (more?: Ending): Sdk.StopHookInput => ({ ...base, ...ending, ...more, hook_event_name: 'Stop' }),
    subagentStart: (by: Subagent): Sdk.SubagentStartHookInput => ({ ...base, ...by, hook_event_name: 'SubagentStart' }),
    subagentStop: (by: Subagent): Sdk.SubagentStopHookInput => ({
      ...base,
      ...ending,
      ...by,
      hook_event_name: 'SubagentStop',
      agent_transcript_path: `${cwd}/subagent.jsonl`,
    }),
    sessionEnd: (): Sdk.SessionEndHookInput => ({ ...base, hook_event_name: 'SessionEnd', reason: 'other' }),
  };
}

export const RUNNING_SUBAGENT: Sdk.BackgroundTaskSummary = {
  id: 'task_1',
  type: 'subagent',
  status: 'running',
  description: 'Build a table',
};

export const RUNNING_SHELL: Sdk.BackgroundTaskSummary = { ...RUNNING_SUBAGENT, type: 'shell', description: 'Serve' };
