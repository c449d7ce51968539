// No framework: a loop of your own on @anthropic-ai/sdk.
//
//   npm run build && npx tsx examples/anthropic-loop.ts
//
// For a real model, set EXAMPLE_MODEL and ANTHROPIC_API_KEY.
import Anthropic from '@anthropic-ai/sdk';
import { databaseTools, ValidationHook } from 'validation-hook';
import { realModel, TASK, withWarehouse } from './support/finance-story.js';
import { scriptedClient } from './support/scripted-fetch.js';

const offline = scriptedClient((turn, id) => ({
  content: [
    'text' in turn
      ? { type: 'text', text: turn.text }
      : { type: 'tool_use', id, name: turn.tool, input: { sql: turn.sql } },
  ],
}));
const client = new Anthropic(realModel ? {} : offline);

await withWarehouse((project) => {
  const hook = new ValidationHook({ project, agent: 'gen_job' });
  const tools = databaseTools(project);
  const definitions = tools.map(({ name, description, parameters }) => ({
    name,
    description,
    input_schema: parameters,
  }));
  // Outside the callback, so that a retry keeps the conversation.
  const messages: Anthropic.MessageParam[] = [];

  return hook.run(TASK, async (prompt, { signal }) => {
    messages.push({ role: 'user', content: prompt });
    for (let turn = 0; turn < 20; turn++) {
      const request = { model: realModel ?? 'scripted', max_tokens: 4096, messages, tools: definitions };
      const { content } = await client.messages.create(request, { signal });
      messages.push({ role: 'assistant', content });
      const calls = content.filter((block) => block.type === 'tool_use');
      if (calls.length === 0) return content.map((block) => (block.type === 'text' ? block.text : '')).join('');
      const results: Anthropic.ToolResultBlockParam[] = [];
      for (const { id, name, input } of calls) {
        const tool = tools.find((candidate) => candidate.name === name);
        const result = (await tool?.execute(input, { signal })) ?? { success: false, error: 'No such tool.' };
        hook.onToolEnd({ tool: name, input, result });
        results.push({
          type: 'tool_result',
          tool_use_id: id,
          content: JSON.stringify(result),
          is_error: !result.success,
        });
      }
      messages.push({ role: 'user', content: results });
    }
    throw new Error('The agent did not finish in 20 turns.');
  });
});
