// Plays the script in place of the Claude Agent SDK, which has no mock model: it calls the tools and then the hooks.
import type { databaseTools, ValidationHooks } from 'validation-hook/claude';
import { SCRIPT } from './finance-story.js';

interface Server {
  name: string;
  tools: ReturnType<typeof databaseTools>;
}

interface Query {
  prompt: string;
  options: { hooks: ValidationHooks['hooks']; mcpServers: { db: Server } };
}

export const createSdkMcpServer = (server: Server): Server => server;

export async function* query({ prompt, options: { hooks, mcpServers } }: Query) {
  const session_id = 'example';
  const fire = (hook_event_name: keyof typeof hooks, fields: object) =>
    hooks[hook_event_name][0]!.hooks[0]!({ hook_event_name, session_id, ...fields });

  await fire('UserPromptSubmit', { prompt });
  for (const turn of SCRIPT) {
    if ('tool' in turn) {
      const tool_input = { sql: turn.sql };
      const { content } = await mcpServers.db.tools.find(({ name }) => name === turn.tool)!.handler(tool_input, {});
      await fire('PostToolUse', { tool_name: `mcp__db__${turn.tool}`, tool_input, tool_response: content });
    } else if ((await fire('Stop', { last_assistant_message: turn.text })).decision !== 'block') {
      yield { type: 'result' as const, session_id, result: turn.text };
      return;
    }
  }
}
