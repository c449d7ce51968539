// LangChain's createAgent. The first attempt leaves a day without revenue, and the second repairs it.
//
//   npm run build && npx tsx examples/langchain.ts
//
// For a real model, install its package (such as @langchain/openai), and set EXAMPLE_MODEL (as provider:model) and its key.
import { AIMessage, createAgent, fakeModel } from 'langchain';
import { databaseTools, validationMiddleware } from 'validation-hook/langchain';
import { realModel, SCRIPT, TASK, withWarehouse } from './support/finance-story.js';

const scripted = fakeModel();
for (const turn of SCRIPT) {
  if ('text' in turn) scripted.respond(new AIMessage(turn.text));
  else scripted.respondWithTools([{ name: turn.tool, args: { sql: turn.sql } }]);
}

await withWarehouse(async (project) => {
  const agent = createAgent({
    model: realModel ?? scripted,
    tools: databaseTools(project),
    middleware: [validationMiddleware({ project, agent: 'gen_job' })],
  });
  const result = await agent.invoke({ messages: [{ role: 'user', content: TASK }] }, { recursionLimit: 100 });
  console.log(result.messages.at(-1)?.text);
  return result.validation;
});
