import { loopbackServer } from './loopback-server.js';

const USAGE = { input: 100, output: 20 };

function chatCompletion({ text = null, tools = [], stop }) {
  const calls = tools.map(({ name, input }, index) => ({
    id: `call_${index}`,
    type: 'function',
    function: { name, arguments: typeof input === 'string' ? input : JSON.stringify(input) },
  }));
  const message = { role: 'assistant', content: text, ...(calls.length > 0 && { tool_calls: calls }) };
  if (stop === 'refusal') Object.assign(message, { content: null, refusal: text });
  const reason = stop === 'length' ? 'length' : calls.length > 0 ? 'tool_calls' : 'stop';
  return {
    id: 'chatcmpl-1',
    object: 'chat.completion',
    choices: [{ index: 0, message, finish_reason: reason }],
    usage: { prompt_tokens: USAGE.input, completion_tokens: USAGE.output },
  };
}

function anthropicMessage({ text, tools = [], stop }) {
  const calls = tools.map(({ name, input }, index) => ({ type: 'tool_use', id: `toolu_${index}`, name, input }));
  return {
    id: 'msg_1',
    type: 'message',
    role: 'assistant',
    content: [...(text ? [{ type: 'text', text }] : []), ...calls],
    stop_reason: { length: 'max_tokens', refusal: 'refusal' }[stop] ?? (calls.length > 0 ? 'tool_use' : 'end_turn'),
    usage: { input_tokens: USAGE.input, output_tokens: USAGE.output },
  };
}

/** What the Messages API refuses: empty content, roles out of turn, and a tool call left unanswered. */
function anthropicFault({ messages, max_tokens }) {
  if (!max_tokens) return 'max_tokens is required';
  for (const [index, { role, content }] of messages.entries()) {
    if (role !== (index % 2 === 0 ? 'user' : 'assistant')) return 'roles must alternate';
    if (content.length === 0 || content.some((block) => block.text === '')) return 'content must not be empty';
    const answered = messages[index + 1]?.content.map((block) => block.tool_use_id) ?? [];
    if (content.some((block) => block.type === 'tool_use' && !answered.includes(block.id)))
      return 'tool_result is missing';
  }
}

function openAiFault({ messages, tools }) {
  if (tools?.length === 0) return 'tools must not be empty';
  const answered = messages.map((message) => message.tool_call_id);
  if (messages.some((message) => message.tool_calls?.some(({ id }) => !answered.includes(id))))
    return 'a tool call has no answer';
}

export const verdictText = (checks, more = {}) => `\`\`\`json\n${JSON.stringify({ checks, ...more })}\n\`\`\``;

/**
 * Speaks OpenAI Chat Completions and Anthropic Messages. `answer(body, callNumber)` gives
 * `{ text?, tools?: [{ name, input }], stop? }`, or `{ http }` with a reply for `loopbackServer`.
 */
export async function modelServer(answer) {
  let calls = 0;
  const server = await loopbackServer(async ({ path, body }) => {
    const api = path.endsWith('/chat/completions')
      ? { fault: openAiFault, reply: chatCompletion }
      : path.endsWith('/v1/messages') && { fault: anthropicFault, reply: anthropicMessage };
    if (!api) return undefined;
    const fault = api.fault(body);
    if (fault) return { status: 400, json: { error: { message: fault } } };
    const step = await answer(body, ++calls);
    return step.http ?? { json: api.reply(step) };
  });
  const entry = (type, fields = {}) => ({
    type,
    model: 'test-model',
    api_key: 'sk-test-0123456789',
    base_url: type === 'openai' ? `${server.url}/v1` : server.url,
    ...fields,
  });
  return Object.assign(server, { entry });
}
