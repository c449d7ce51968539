// The OpenAI Agents SDK. The first attempt leaves a day without revenue, and the second repairs it.
//
//   npm run build && npx tsx examples/openai-agents.ts
//
// For a real model, set EXAMPLE_MODEL and OPENAI_API_KEY.
import { Agent, setTracingDisabled } from '@openai/agents';
import { assistantMessage, functionCall, ScriptedModel } from '@openai/agents/testing';
import { ValidationHook } from 'validation-hook';
import { databaseTools, runValidated } from 'validation-hook/openai-agents';
import { realModel, SCRIPT, TASK, withWarehouse } from './support/finance-story.js';

setTracingDisabled(true);
const steps = SCRIPT.map((turn, index) => [
  'text' in turn
    ? assistantMessage(turn.text)
    : functionCall(turn.tool, { sql: turn.sql }, { callId: `call_${index}` }),
]);
const model = realModel ?? new ScriptedModel(steps);

await withWarehouse(async (project) => {
  const agent = new Agent({ name: 'gen_job', model, tools: databaseTools(project) });
  const { result, outcome } = await runValidated(new ValidationHook({ project }), agent, TASK);
  console.log(result?.finalOutput);
  return outcome;
});
