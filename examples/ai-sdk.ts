// The Vercel AI SDK. The first attempt leaves a day without revenue, and the second repairs it.
//
//   npm run build && npx tsx examples/ai-sdk.ts
//
// For a real model, set EXAMPLE_MODEL (as provider/model) and AI_GATEWAY_API_KEY.
import { generateText, stepCountIs } from 'ai';
import { MockLanguageModelV3 } from 'ai/test';
import { ValidationHook } from 'validation-hook';
import { databaseTools, runValidated } from 'validation-hook/ai';
import { realModel, SCRIPT, TASK, withWarehouse } from './support/finance-story.js';

const turns = [...SCRIPT];
const scripted = new MockLanguageModelV3({
  async doGenerate() {
    const turn = turns.shift()!;
    const toolCallId = `call_${turns.length}`;
    return {
      content: [
        'text' in turn
          ? { type: 'text', text: turn.text }
          : { type: 'tool-call', toolCallId, toolName: turn.tool, input: JSON.stringify({ sql: turn.sql }) },
      ],
      finishReason: { unified: 'text' in turn ? 'stop' : 'tool-calls', raw: undefined },
      usage: {
        inputTokens: { total: 0, noCache: 0, cacheRead: 0, cacheWrite: 0 },
        outputTokens: { total: 0, text: 0, reasoning: 0 },
      },
      warnings: [],
    };
  },
});
const model = realModel ?? scripted;

await withWarehouse(async (project) => {
  const hook = new ValidationHook({ project, agent: 'gen_job' });
  const { result, outcome } = await runValidated(hook, { prompt: TASK, tools: databaseTools(project) }, (call) =>
    generateText({ model, stopWhen: stepCountIs(20), ...call }),
  );
  console.log(result?.text);
  return outcome;
});
