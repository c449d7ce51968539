import type { ModelMessage } from 'ai';
import type { ToolEvent } from '../../session/tool-call.js';
import { stringify } from '../../support/objects.js';

type Awaitable<T> = T | PromiseLike<T>;

interface Part {
  type: string;
  toolCallId?: string;
  toolName?: string;
  input?: unknown;
  output?: unknown;
  error?: unknown;
}

/** The part of a `generateText` or `streamText` result that is read, in version 6 or 7. */
export interface TextResult {
  readonly text: Awaitable<string>;
  readonly steps: Awaitable<readonly { readonly content: readonly { type: string }[] }[]>;
  readonly response: Awaitable<{ messages: readonly unknown[] }>;
  readonly responseMessages?: Awaitable<readonly unknown[]>;
  readonly fullStream?: AsyncIterable<{ type: string }>;
}

interface Ending {
  text: string;
  /** What the call added to the conversation. */
  messages: ModelMessage[];
  calls: { id: string | undefined; event: ToolEvent }[];
  /** A call has no result yet: it waits for approval, or for the client to run it. */
  paused: boolean;
  /** `stopWhen` ended the call before the model saw its last tool results. */
  cutShort: boolean;
}

function partsOf(messages: readonly ModelMessage[]): Part[] {
  return messages.flatMap(({ content }) => (typeof content === 'string' ? [] : (content as Part[])));
}

/** The SDK passes a Date or a BigInt in a tool's output on to the model, but refuses it in `messages`. */
function resendable(message: ModelMessage): ModelMessage {
  if (message.role !== 'tool' && message.role !== 'assistant') return message;
  if (typeof message.content === 'string') return message;
  const plain = (value: unknown): unknown => JSON.parse(stringify(value));
  const content = (message.content as Part[]).map((part) => {
    if (part.type === 'tool-call') return { ...part, input: plain(part.input) };
    return part.type === 'tool-result' ? { ...part, output: plain(part.output) } : part;
  });
  return { ...message, content } as ModelMessage;
}

/** A stream reports its failure as a part, and its promises may still resolve as if it had ended well. */
async function drain(stream: AsyncIterable<Part>): Promise<void> {
  let failure: Part | undefined;
  for await (const part of stream) if (part.type === 'error' || part.type === 'abort') failure ??= part;
  if (failure?.type === 'error') throw failure.error;
  if (failure) throw new DOMException('The stream was aborted before the agent finished.', 'AbortError');
}

/** The calls that `answers` give a result for, with their inputs from `conversation`. */
function answeredCalls(conversation: readonly ModelMessage[], answers: readonly ModelMessage[]): Ending['calls'] {
  const asked = partsOf(conversation).filter((part) => part.type === 'tool-call');
  const parts = answers.flatMap((message) => (message.role === 'tool' ? message.content : []));
  return parts.flatMap((part) => {
    if (part.type !== 'tool-result' || part.output.type === 'execution-denied') return [];
    const input = asked.findLast((call) => call.toolCallId === part.toolCallId)?.input;
    const event = { tool: part.toolName, input, result: part.output, error: part.output.type.startsWith('error') };
    return { id: part.toolCallId, event };
  });
}

/** The calls of a paused step that have their results by now. */
export function resumedCalls(messages: readonly ModelMessage[]): ToolEvent[] {
  const answers = messages.slice(messages.findLastIndex(({ role }) => role !== 'tool') + 1);
  return answeredCalls(messages, answers).map(({ event }) => event);
}

/** Waits for the call to end. */
export async function readResult(result: TextResult, sent: readonly ModelMessage[]): Promise<Ending> {
  const stream = result.fullStream;
  if (stream) await drain(stream);
  const steps = await result.steps;
  // In version 7, `response.messages` has the last step only.
  const added = (await (result.responseMessages ?? (await result.response).messages)) as ModelMessage[];
  const calls = steps
    .flatMap((step): readonly Part[] => step.content)
    .filter(({ type }) => type === 'tool-result' || type === 'tool-error')
    .map(({ type, toolCallId, toolName = 'unknown', input, output }) => ({
      id: toolCallId,
      event: { tool: toolName, input, result: output, error: type === 'tool-error' },
    }));

  const open = new Set<string | undefined>();
  for (const { type, toolCallId } of partsOf(added)) {
    if (type === 'tool-call') open.add(toolCallId);
    if (type === 'tool-result') open.delete(toolCallId);
  }
  return {
    text: await result.text,
    messages: added.map(resendable),
    // Calls approved after a pause run before the first step, so only the messages have their results.
    calls: [...answeredCalls(sent, added.slice(0, 1)), ...calls],
    paused: open.size > 0,
    cutShort: added.at(-1)?.role === 'tool',
  };
}
