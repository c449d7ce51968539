import { onTestFinished } from 'vitest';
import { loopbackServer } from '../support/loopback-server.js';

const stream = (events) => ({
  headers: { 'content-type': 'text/event-stream' },
  text: events.map((data) => `${data.type ? `event: ${data.type}\n` : ''}data: ${JSON.stringify(data)}\n\n`).join(''),
});

function anthropicReply({ text, tool, input }, id) {
  const usage = { input_tokens: 1, output_tokens: 1 };
  const message = { id: `msg_${id}`, type: 'message', role: 'assistant', model: 'scripted', content: [], usage };
  const [content_block, delta] = tool
    ? [
        { type: 'tool_use', id: `toolu_${id}`, name: tool, input: {} },
        { type: 'input_json_delta', partial_json: JSON.stringify(input) },
      ]
    : [
        { type: 'text', text: '' },
        { type: 'text_delta', text },
      ];
  return stream([
    { type: 'message_start', message },
    { type: 'content_block_start', index: 0, content_block },
    { type: 'content_block_delta', index: 0, delta },
    { type: 'content_block_stop', index: 0 },
    { type: 'message_delta', delta: { stop_reason: tool ? 'tool_use' : 'end_turn' }, usage },
    { type: 'message_stop' },
  ]);
}

function openaiReply({ text, tool, namespace, input }, id) {
  const item = tool
    ? { type: 'function_call', call_id: `call_${id}`, name: tool, namespace, arguments: JSON.stringify(input) }
    : { type: 'message', id: `msg_${id}`, role: 'assistant', content: [{ type: 'output_text', text }] };
  const response = { id: `resp_${id}`, usage: { input_tokens: 1, output_tokens: 1, total_tokens: 2 } };
  return stream([
    { type: 'response.created', response },
    { type: 'response.output_item.done', item },
    { type: 'response.completed', response },
  ]);
}

function geminiReply({ text, tool, input }) {
  const parts = [tool ? { functionCall: { name: tool, args: input } } : { text }];
  const usageMetadata = { promptTokenCount: 1, candidatesTokenCount: 1, totalTokenCount: 2 };
  return stream([{ candidates: [{ content: { role: 'model', parts }, finishReason: 'STOP' }], usageMetadata }]);
}

const APIS = [
  { path: /\/v1\/messages$/, reply: anthropicReply, turns: 'messages' },
  { path: /\/responses$/, reply: openaiReply, turns: 'input' },
  { path: /:streamGenerateContent$/, reply: geminiReply, turns: 'contents' },
];

/**
 * A model that plays `steps` in order: a text, or `{ tool, input }`. `heard[n]` is the conversation that step n answered.
 * The test fails if a step is left over, or one more is asked for.
 */
export async function scriptedServer(steps) {
  const heard = [];
  const server = await loopbackServer(({ path, body }) => {
    const api = APIS.find((api) => api.path.test(path));
    if (!api) return undefined;
    const step = steps[heard.length] ?? 'The script is over.';
    heard.push(JSON.stringify(body[api.turns]));
    return api.reply(typeof step === 'string' ? { text: step } : step, heard.length);
  });
  onTestFinished(async () => {
    await server.close();
    if (heard.length !== steps.length)
      throw new Error(`The model was asked ${heard.length} times, not ${steps.length}.`);
  });
  return { url: server.url, heard, requests: server.requests };
}
