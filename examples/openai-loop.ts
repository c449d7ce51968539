// No framework: a loop of your own on the openai SDK.
//
//   npm run build && npx tsx examples/openai-loop.ts
//
// For a real model, set EXAMPLE_MODEL and OPENAI_API_KEY.
import OpenAI from 'openai';
import { databaseTools, ValidationHook } from 'validation-hook';
import { realModel, TASK, withWarehouse } from './support/finance-story.js';
import { scriptedClient } from './support/scripted-fetch.js';

const offline = scriptedClient((turn, id) => {
  if ('text' in turn) return { choices: [{ message: { role: 'assistant', content: turn.text } }] };
  const call = { id, type: 'function', function: { name: turn.tool, arguments: JSON.stringify({ sql: turn.sql }) } };
  return { choices: [{ message: { role: 'assistant', content: null, tool_calls: [call] } }] };
});
const client = new OpenAI(realModel ? {} : offline);

await withWarehouse((project) => {
  const hook = new ValidationHook({ project, agent: 'gen_job' });
  const tools = databaseTools(project);
  const definitions = tools.map(({ name, description, parameters }) => ({
    type: 'function' as const,
    function: { name, description, parameters },
  }));
  // Outside the callback, so that a retry keeps the conversation.
  const messages: OpenAI.ChatCompletionMessageParam[] = [];

  return hook.run(TASK, async (prompt, { signal }) => {
    messages.push({ role: 'user', content: prompt });
    for (let turn = 0; turn < 20; turn++) {
      const request = { model: realModel ?? 'scripted', messages, tools: definitions };
      const { message } = (await client.chat.completions.create(request, { signal })).choices[0]!;
      messages.push(message);
      const calls = message.tool_calls?.filter((call) => call.type === 'function') ?? [];
      if (calls.length === 0) return message.content;
      for (const { id, function: call } of calls) {
        const tool = tools.find(({ name }) => name === call.name);
        const result = (await tool?.execute(call.arguments, { signal })) ?? { success: false, error: 'No such tool.' };
        hook.onToolEnd({ tool: call.name, input: call.arguments, result });
        messages.push({ role: 'tool', tool_call_id: id, content: JSON.stringify(result) });
      }
    }
    throw new Error('The agent did not finish in 20 turns.');
  });
});
