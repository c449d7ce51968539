import type OpenAI from 'openai';
import { ValidationHookError } from '../../support/errors.js';
import { isRecord, stringify } from '../../support/objects.js';
import { sdkOptions, type Endpoint } from './endpoint.js';
import { assertReadWhole, brokeOff, connectionFailure, errorBody, notAReply } from './failures.js';
import type { Model, ModelMessage, ModelReply, ModelRequest } from './model.js';

type Message = OpenAI.ChatCompletionMessageParam;
type Params = OpenAI.ChatCompletionCreateParamsNonStreaming;
type Body = Record<string, unknown>;

function toMessage(message: ModelMessage): Message {
  if (message.role === 'user') return { role: 'user', content: message.text };
  if (message.role === 'tool') return { role: 'tool', tool_call_id: message.toolCallId, content: message.text };
  // Reasoning models on compatible servers want their own extra fields back.
  const raw = message.raw as OpenAI.ChatCompletionAssistantMessageParam | undefined;
  if (raw) return message.toolCalls.length > 0 ? raw : { ...raw, content: message.text, tool_calls: undefined };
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

/** A change to a request, made from the time that a server's 400 has asked for it. */
interface Adjustment {
  askedBy: RegExp;
  apply(body: Body): Body;
}

// OpenAI's reasoning models refuse the older name, and many compatible servers ignore the newer one.
const NEWER_LIMIT: Adjustment = {
  askedBy: /max_completion_tokens/,
  apply: ({ max_tokens, ...body }) => ({ max_completion_tokens: max_tokens, ...body }),
};

const ADJUSTMENTS: Adjustment[] = [
  NEWER_LIMIT,
  {
    askedBy: /^reasoning_effort (?!.*unsupported value)|tools.*reasoning_effort/is,
    apply: (body) => (body.tools ? { ...body, reasoning_effort: 'none' } : body),
  },
  ...['temperature', 'top_p'].map((field) => ({
    askedBy: new RegExp(`unsupported (value|parameter): '${field}'`, 'i'),
    apply: (body: Body) => ({ ...body, [field]: undefined }),
  })),
];

export async function openAiModel(endpoint: Endpoint): Promise<Model> {
  const { OpenAI, APIConnectionError, BadRequestError } = await import('openai');
  const client = new (class extends OpenAI {
    constructor() {
      super({ ...sdkOptions(endpoint), ...(!endpoint.takesSdkVariables && { organization: null, project: null }) });
      // The SDK has added those of OPENAI_CUSTOM_HEADERS.
      if (!endpoint.takesSdkVariables) this._options.defaultHeaders = endpoint.headers;
    }

    protected override makeStatusError(status: number, body: object, message: string | undefined, headers: Headers) {
      return super.makeStatusError(status, errorBody(body), message, headers);
    }
  })();
  const learnt = new Set<Adjustment>(client.baseURL.includes('//api.openai.com') ? [NEWER_LIMIT] : []);

  async function generate(request: ModelRequest): Promise<ModelReply> {
    const made = [...learnt];
    const tools = request.tools.map((tool) => ({ type: 'function', function: tool }));
    const body = made.reduce<Body>((fields, adjustment) => adjustment.apply(fields), {
      model: endpoint.model,
      messages: [{ role: 'system', content: request.system }, ...request.messages.map(toMessage)],
      tools: tools.length > 0 ? tools : undefined,
      max_tokens: 'max_completion_tokens' in endpoint.body ? undefined : request.maxOutputTokens,
      ...endpoint.body,
    });
    try {
      const completion = await client.chat.completions.create(body as unknown as Params, { signal: request.signal });
      const { prompt_tokens: counted, prompt_tokens_details: details } = completion?.usage ?? {};
      // Some gateways count the cached part apart.
      assertReadWhole(request, (counted ?? 0) + (details?.cached_tokens ?? 0));
      return toReply(completion);
    } catch (error) {
      if (error instanceof APIConnectionError || brokeOff(error)) throw connectionFailure(error);
      if (!(error instanceof BadRequestError)) throw error;
      const complaint = `${error.param ?? ''} ${error.message}`;
      const asked = ADJUSTMENTS.find((one) => !made.includes(one) && one.askedBy.test(complaint));
      if (!asked) throw error;
      learnt.add(asked);
      return generate(request);
    }
  }
  return { generate };
}
