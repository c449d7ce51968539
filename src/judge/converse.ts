import { generateWithRetries } from '../connectors/model/generate.js';
import type { ModelMessage, ModelReply } from '../connectors/model/model.js';
import type { CheckContext } from '../connectors/services.js';
import { mapConcurrently } from '../support/concurrency.js';
import { withDeadline } from '../support/deadline.js';
import { ValidationHookError } from '../support/errors.js';
import { clip, oneLine, plural } from '../support/text.js';
import type { Reading } from './final-answer.js';
import type { Toolbox } from './toolbox.js';

/** Generous, so that only a prompt that cannot fit is refused unsent. */
const MOST_CHARS_PER_TOKEN = 6;
const TOOL_CALLS_AT_ONCE = 4;

export interface Conversation<T> {
  /** Such as `The judge "tone"`, for messages. */
  speaker: string;
  model: string | undefined;
  system: string;
  prompt: string;
  toolbox?: Toolbox;
  timeoutMs?: number | undefined;
  read(reply: string, wasShown: (text: string) => boolean): Reading<T>;
}

function pastLimit(what: string, setting: string): ValidationHookError {
  return new ValidationHookError('limit', `${what} The setting is validation.validators.${setting}.`);
}

function readReply<T>(conversation: Conversation<T>, reply: ModelReply, messages: readonly ModelMessage[]): Reading<T> {
  if (reply.stop === 'refusal') return { fault: 'The model refused to answer.' };
  // Tool results are JSON, so a cell that holds JSON is escaped in them, and a model may lay it out anew.
  const bare = (text: string): string => text.replace(/\\+[nrt]?|\s/g, '');
  const wasShown = (text: string): boolean =>
    messages.some((message) => message.role !== 'assistant' && bare(message.text).includes(bare(text)));
  return conversation.read(reply.text, wasShown);
}

async function talk<T>(conversation: Conversation<T>, context: CheckContext, deadline: number): Promise<T> {
  const { speaker, toolbox } = conversation;
  const { signal, redact } = context;
  const { maxTurns, maxTokens, maxOutputTokens } = context.settings.validators;
  const model = await context.services.model(conversation.model);
  if (conversation.prompt.length > maxTokens * MOST_CHARS_PER_TOKEN && conversation.prompt.length > 100_000) {
    throw pastLimit(`${speaker} would get more than ${plural(maxTokens, 'token')} in its prompt.`, 'max_tokens');
  }
  const fixed = { system: redact(conversation.system), tools: toolbox?.specs ?? [], maxOutputTokens, signal };
  const messages: ModelMessage[] = [{ role: 'user', text: redact(conversation.prompt) }];
  let tokens = 0;
  let askedAgain = false;

  for (let turn = 1; ; turn++) {
    const given = await generateWithRetries(model, { ...fixed, messages: [...messages] }, deadline, redact);
    const reply = { ...given, text: given.text ?? '' };
    const { text, toolCalls = [], usage, raw } = reply;
    if (usage) context.addUsage(usage);
    tokens += (usage?.inputTokens ?? 0) + (usage?.outputTokens ?? 0);
    if (reply.stop === 'length') {
      throw pastLimit(`${speaker} was cut off at the token limit of ${maxOutputTokens}.`, 'max_output_tokens');
    }

    const callsTools = toolbox !== undefined && toolCalls.length > 0;
    const reading = callsTools ? undefined : readReply(conversation, reply, messages);
    if (reading && 'value' in reading) return reading.value;
    if (reading && (askedAgain || turn === maxTurns)) {
      const said = text.trim() === '' ? '' : ` It said: ${clip(oneLine(redact(text)), 200)}`;
      throw new ValidationHookError('bad_reply', `${speaker} gave no readable verdict. ${reading.fault}${said}`);
    }
    if (turn === maxTurns) throw pastLimit(`${speaker} had no verdict after ${plural(turn, 'turn')}.`, 'max_turns');
    if (tokens >= maxTokens) {
      throw pastLimit(`${speaker} had no verdict after ${plural(tokens, 'token')}.`, 'max_tokens');
    }

    if (reading) {
      askedAgain = true;
      messages.push(
        {
          role: 'assistant',
          text: text.trim() || '(no answer)',
          toolCalls: [],
          raw: toolCalls.length === 0 ? raw : undefined,
        },
        { role: 'user', text: `${reading.fault} Answer again with only the JSON block that was asked for.` },
      );
    } else {
      const results = await mapConcurrently(toolCalls, TOOL_CALLS_AT_ONCE, (call) => toolbox!.answer(call, signal));
      messages.push({ role: 'assistant', text, toolCalls, raw }, ...results);
    }
  }
}

/** Talks to a model until it gives a readable answer, within the caps on turns, tokens and time. Else it throws. */
export function converse<T>(conversation: Conversation<T>, context: CheckContext): Promise<T> {
  const timeoutMs = conversation.timeoutMs ?? context.settings.validators.timeoutSeconds * 1000;
  const deadline = Date.now() + timeoutMs;
  return withDeadline(conversation.speaker, { signal: context.signal, timeoutMs }, (signal) =>
    talk(conversation, { ...context, signal }, deadline),
  );
}
