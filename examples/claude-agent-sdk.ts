// Hooks for the Claude Agent SDK. The first stop is blocked, as a day has no revenue, and the second is let through.
//
//   npm run build && npx tsx examples/claude-agent-sdk.ts
//
// For a real model, install @anthropic-ai/claude-agent-sdk, and set EXAMPLE_MODEL and ANTHROPIC_API_KEY.
// Without one, a stand-in for the SDK sends the hooks their events.
import { databaseTools, validationHooks } from 'validation-hook/claude';
import * as standIn from './support/claude-stand-in.js';
import { realModel, TASK, withWarehouse } from './support/finance-story.js';

const SDK = '@anthropic-ai/claude-agent-sdk';
const { query, createSdkMcpServer }: typeof standIn = realModel ? await import(SDK) : standIn;

await withWarehouse(async (project) => {
  const validation = validationHooks({ project, agent: 'gen_job' });
  const db = createSdkMcpServer({ name: 'db', tools: databaseTools(project) });
  const options = {
    model: realModel,
    hooks: validation.hooks,
    mcpServers: { db },
    tools: [],
    allowedTools: ['mcp__db'],
  };
  const { result, outcome } = await validation.finish(query({ prompt: TASK, options }));
  console.log(result?.result);
  return outcome;
});
