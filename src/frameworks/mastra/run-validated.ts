import type { ValidationHook } from '../../hook/validation-hook.js';
import { ValidationHookError } from '../../support/errors.js';
import { isRecord } from '../../support/objects.js';
import { assertResumable, runAttempts, type ValidatedRun } from '../validated-run.js';
import type { MastraAgent, MastraResult } from './agent.js';
import { awaitsClient, clientResults, taskOf } from './messages.js';
import { watching } from './watch-agents.js';

/** The answer that a suspended run waits for, such as `{ approved: true }`. */
export interface Resumption {
  runId: string | undefined;
  toolCallId?: string | undefined;
  resumeData: unknown;
}

type Result<A extends MastraAgent> = Awaited<ReturnType<A['generate']>>;

export type ValidatedRunOptions<A extends MastraAgent> = Omit<
  NonNullable<Parameters<A['resumeGenerate']>[1]>,
  'structuredOutput'
> & {
  structuredOutput?: object;
  /** Turns streaming on. It gets the stream of each attempt, and may leave it unread. */
  onStream?: (stream: Awaited<ReturnType<A['stream']>>, context: { attempt: number }) => unknown;
};

interface OwnOptions {
  onStream?: (stream: unknown, context: { attempt: number }) => unknown;
  abortSignal?: AbortSignal;
  runId?: string;
}

const isResumption = (input: unknown): input is Resumption => isRecord(input) && 'resumeData' in input;

/**
 * Runs an agent as its `generate` does, validates what it delivered, and sends it back with its conversation.
 * To resume a paused run, call it again with the same hook and `{ runId, resumeData }`.
 */
export async function runValidated<A extends MastraAgent>(
  hook: ValidationHook,
  agent: A,
  input: Parameters<A['generate']>[0] | Resumption,
  given?: ValidatedRunOptions<A>,
): Promise<ValidatedRun<Result<A>>> {
  if (typeof agent?.resumeGenerate !== 'function')
    throw new ValidationHookError('usage', 'runValidated takes a hook and then an Agent of @mastra/core.');
  const { onStream, abortSignal, runId, ...options } = (given ?? {}) as OwnOptions;
  const answers = clientResults(input);
  if (isResumption(input) || answers.length > 0) assertResumable(hook);
  for (const event of answers) hook.onToolEnd(event);

  async function call(message: unknown, more: object, attempt: number): Promise<MastraResult> {
    const resumed = isResumption(message) && message;
    const ids = resumed && { runId: resumed.runId, toolCallId: resumed.toolCallId };
    const args = [resumed ? resumed.resumeData : message, { ...options, ...more, ...ids }] as [never, never];
    if (!onStream) return agent[resumed ? 'resumeGenerate' : 'generate'](...args);
    const stream = await agent[resumed ? 'resumeStream' : 'stream'](...args);
    await onStream(stream, { attempt });
    return stream.getFullOutput();
  }

  const start = { task: taskOf(input), signal: abortSignal };
  const run = await runAttempts<MastraResult>(hook, start, async ({ attempt, retry, signal }) => {
    // The messages have ids, by which Mastra knows those that its memory has too.
    const message = retry ? [...retry.after.messages, { role: 'user', content: retry.prompt }] : input;
    const more = { abortSignal: signal, ...(!retry && runId && { runId }) };
    const result = await watching({ hook, root: agent }, () => call(message, more, attempt));
    signal.throwIfAborted();
    if (result.error) throw result.error;
    if (result.tripwire)
      throw new ValidationHookError('refused', `A processor stopped the agent: ${result.tripwire.reason}`);
    for (const { toolName: tool, args, result: output, isError, providerExecuted } of result.toolResults.map(
      (chunk) => chunk.payload,
    ))
      if (providerExecuted) hook.onToolEnd({ tool, input: args, result: output, error: isError });
    const paused = result.finishReason === 'suspended' || awaitsClient(result.messages);
    return { result, paused, cutShort: result.finishReason === 'tool-calls', output: result.object ?? result.text };
  });
  return run as ValidatedRun<Result<A>>;
}
