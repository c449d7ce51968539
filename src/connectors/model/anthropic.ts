import type { Anthropic, ClientOptions } from '@anthropic-ai/sdk';
import { sdkOptions, type Endpoint } from './endpoint.js';
import { assertReadWhole, brokeOff, connectionFailure, notAReply } from './failures.js';
import type { Model, ModelMessage, ModelReply } from './model.js';

function blocksOf(message: ModelMessage): Anthropic.ContentBlockParam[] {
  if (message.role === 'user') return [{ type: 'text', text: message.text }];
  if (message.role === 'tool') {
    return [{ type: 'tool_result', tool_use_id: message.toolCallId, content: message.text, is_error: message.isError }];
  }
  // Thinking blocks are signed, and must go back unchanged with the calls that they led to.
  if (message.raw && message.toolCalls.length > 0) return message.raw as Anthropic.ContentBlockParam[];
  const calls = message.toolCalls.map((call) => ({ type: 'tool_use' as const, ...call }));
  return message.text ? [{ type: 'text', text: message.text }, ...calls] : calls;
}

/** The results of one turn's tool calls must share one user message. */
function toMessages(messages: readonly ModelMessage[]): Anthropic.MessageParam[] {
  const turns: { role: 'user' | 'assistant'; content: Anthropic.ContentBlockParam[] }[] = [];
  for (const message of messages) {
    const role = message.role === 'assistant' ? 'assistant' : 'user';
    const last = turns.at(-1);
    if (last?.role === role) last.content.push(...blocksOf(message));
    else turns.push({ role, content: [...blocksOf(message)] });
  }
  return turns;
}

function toReply(message: Partial<Anthropic.Message> | null): ModelReply {
  if (!Array.isArray(message?.content)) throw notAReply('Anthropic Messages', message);
  const { content, stop_reason: reason, usage } = message;
  const isCutOff = reason === 'max_tokens' || reason === 'model_context_window_exceeded';
  const cached = (usage?.cache_read_input_tokens ?? 0) + (usage?.cache_creation_input_tokens ?? 0);
  return {
    text: content.flatMap((block) => (block.type === 'text' ? block.text : [])).join(''),
    toolCalls: content.flatMap((block) =>
      block.type === 'tool_use' ? { id: block.id, name: block.name, input: block.input } : [],
    ),
    stop: isCutOff ? 'length' : reason === 'refusal' ? 'refusal' : 'end',
    usage: { inputTokens: (usage?.input_tokens ?? 0) + cached, outputTokens: usage?.output_tokens ?? 0 },
    raw: content,
  };
}

export async function anthropicModel(endpoint: Endpoint): Promise<Model> {
  const { Anthropic, APIConnectionError } = await import('@anthropic-ai/sdk');
  const client = new Anthropic({ ...sdkOptions(endpoint), authToken: null });
  // The SDK has added those of ANTHROPIC_CUSTOM_HEADERS, and has no option against it.
  if (!endpoint.takesSdkVariables)
    (client as unknown as { _options: ClientOptions })._options.defaultHeaders = endpoint.headers;
  return {
    async generate(request) {
      const { system, messages, tools, maxOutputTokens, signal } = request;
      const specs = tools.map(({ name, description, parameters }) => ({
        name,
        description,
        input_schema: { ...parameters, type: 'object' as const },
      }));
      const body = {
        model: endpoint.model,
        system,
        messages: toMessages(messages),
        tools: specs.length > 0 ? specs : undefined,
        max_tokens: maxOutputTokens,
        ...endpoint.body,
      };
      try {
        const reply = toReply(await client.messages.create(body, { signal }));
        assertReadWhole(request, reply.usage?.inputTokens ?? 0);
        return reply;
      } catch (error) {
        throw error instanceof APIConnectionError || brokeOff(error) ? connectionFailure(error) : error;
      }
    },
  };
}
