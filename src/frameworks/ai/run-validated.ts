import type { ModelMessage, ToolSet } from 'ai';
import type { ValidationHook } from '../../hook/validation-hook.js';
import { assertKnownOptions } from '../../project/open-project.js';
import { ValidationHookError } from '../../support/errors.js';
import { assertResumable, runAttempts, taskIn, type ValidatedRun } from '../validated-run.js';
import { readResult, resumedCalls, type TextResult } from './read-result.js';
import { reportingTools } from './watch-tools.js';

export type ValidatedInput<Tools extends ToolSet> = { tools?: Tools; abortSignal?: AbortSignal | undefined } & (
  { prompt: string | ModelMessage[]; messages?: never } | { messages: ModelMessage[]; prompt?: never }
);

/** The options to spread into `generateText` or `streamText`. */
export interface ValidatedCall<Tools extends ToolSet> {
  messages: ModelMessage[];
  tools: Tools;
  abortSignal: AbortSignal;
}

/**
 * Calls `generate` for each attempt, validates what the tools delivered, and retries with the conversation.
 * `messages` is the whole conversation. To resume a paused run, add the answers to it and call again with the same hook.
 */
export async function runValidated<Result extends TextResult, Tools extends ToolSet = ToolSet>(
  hook: ValidationHook,
  input: ValidatedInput<Tools>,
  generate: (call: ValidatedCall<Tools>, context: { attempt: number }) => Result | PromiseLike<Result>,
): Promise<ValidatedRun<Result> & { messages: ModelMessage[] }> {
  assertKnownOptions('runValidated', input, ['prompt', 'messages', 'tools', 'abortSignal']);
  const given = input.messages ?? input.prompt;
  if (given === undefined || (input.messages && input.prompt !== undefined))
    throw new ValidationHookError('usage', 'runValidated takes either prompt or messages.');
  let messages: ModelMessage[] = typeof given === 'string' ? [{ role: 'user', content: given }] : given;
  if (messages.at(-1)?.role === 'tool') assertResumable(hook);
  // A tool with no `execute` was run by the caller during the pause.
  for (const event of resumedCalls(messages)) if (!input.tools?.[event.tool]?.execute) hook.onToolEnd(event);

  const start = { task: taskIn(messages), signal: input.abortSignal };
  const run = await runAttempts<Result>(hook, start, async ({ attempt, retry, signal }) => {
    if (retry) messages = [...messages, { role: 'user', content: retry.prompt }];
    const reported: (string | undefined)[] = [];
    const tools = input.tools && reportingTools(hook, input.tools, { onReported: (id) => reported.push(id) });
    const call = { messages, abortSignal: signal, ...(tools && { tools }) } as ValidatedCall<Tools>;
    const result = await generate(call, { attempt });
    const ending = await readResult(result, messages);
    signal.throwIfAborted();
    // What is left ran at the provider, or in tools that were not given to us.
    for (const { id, event } of ending.calls) {
      const index = reported.indexOf(id);
      if (index < 0) hook.onToolEnd(event);
      else reported.splice(index, 1);
    }
    messages = [...messages, ...ending.messages];
    return { result, paused: ending.paused, cutShort: ending.cutShort, output: ending.text };
  });
  return { ...run, messages };
}
