import type OpenAI from 'openai';
import { ValidationHookError } from '../../support/errors.js';
import { isRecord, stringify } from '../../support/objects.js';
import {
  apiKeyOf,
  brokeOff,
  connectionFailure,
  notAReply,
  SDK_OPTIONS,
  type ModelConfig,
  type Variables,
} from './config.js';
import type { Model, ModelMessage, ModelReply, ModelRequest } from './model.js';

type Message = OpenAI.ChatCompletionMessageParam;
type LimitField = 'max_tokens' | 'max_completion_tokens';

function toMessage(message: ModelMessage): Message {
  if (message.role === 'user') return { role: 'user', content: message.text };
  if (message.role === 'tool') return { role: 'tool', tool_call_id: message.toolCallId, content: message.text };
  // Reasoning models on compatible servers want their own extra fields back.
  if (message.raw) return message.raw as Message;
  const calls = message.toolCalls.map(({ id, name, input }) => ({
    id,
    type: 'function' as const,
    function: { name, arguments: stringify(input) },
  }));
  return { role: 'assistant', content: message.text, tool_calls: calls.length > 0 ? calls : undefined };
}

function parsedArguments(written: string): unknown {
  try {
    return JSON.parse(written || '{}');
  } catch {
    return written;
  }
}

/** Some compatible servers send a list of parts. */
function textOf(content: unknown): string {
  if (!Array.isArray(content)) return typeof content === 'string' ? content : '';
  return content.map((part) => (isRecord(part) && part.type === 'text' ? textOf(part.text) : '')).join('');
}

function toReply(completion: Partial<OpenAI.ChatCompletion> | null): ModelReply {
  const choice = completion?.choices?.[0];
  if (!choice?.message) throw notAReply('Chat Completions', completion);
  const { message, finish_reason: reason } = choice;
  // Compatible servers have more words than OpenAI for a reply that stops short, whose last verdict may be a draft.
  if (/^(error|abort|insufficient_system_resource)$/.test(reason)) {
    throw new ValidationHookError('unreachable', `The model stopped before the end of its reply: ${reason}.`);
  }
  const isCutOff = /length$|^max_tokens$/i.test(reason);
  const refused = Boolean(message.refusal) || reason === 'content_filter';
  return {
    text: textOf(message.content) || (message.refusal ?? ''),
    toolCalls: (message.tool_calls ?? []).flatMap((call) =>
      'function' in call
        ? { id: call.id, name: call.function.name, input: parsedArguments(call.function.arguments) }
        : [],
    ),
    stop: isCutOff ? 'length' : refused ? 'refusal' : 'end',
    usage: {
      inputTokens: completion?.usage?.prompt_tokens ?? 0,
      outputTokens: completion?.usage?.completion_tokens ?? 0,
    },
    raw: message,
  };
}

export async function openAiModel(config: ModelConfig, name: string, env: Variables): Promise<Model> {
  const apiKey = apiKeyOf(config, name, 'OPENAI_API_KEY', env);
  const { OpenAI, APIConnectionError, BadRequestError } = await import('openai');
  const client = new OpenAI({ ...SDK_OPTIONS, apiKey, baseURL: config.baseUrl });
  // OpenAI's reasoning models refuse the older name, and many compatible servers ignore the newer one.
  let limitField: LimitField = client.baseURL.includes('//api.openai.com') ? 'max_completion_tokens' : 'max_tokens';

  async function generate(request: ModelRequest): Promise<ModelReply> {
    const field = limitField;
    const tools = request.tools.map((tool) => ({ type: 'function' as const, function: tool }));
    const body = {
      model: config.model,
      messages: [{ role: 'system' as const, content: request.system }, ...request.messages.map(toMessage)],
      tools: tools.length > 0 ? tools : undefined,
      temperature: config.temperature,
      [field]: request.maxOutputTokens,
    };
    try {
      return toReply(await client.chat.completions.create(body, { signal: request.signal }));
    } catch (error) {
      if (field === 'max_tokens' && error instanceof BadRequestError && /max_completion_tokens/.test(error.message)) {
        limitField = 'max_completion_tokens';
        return generate(request);
      }
      throw error instanceof APIConnectionError || brokeOff(error) ? connectionFailure(error) : error;
    }
  }
  return { generate };
}
