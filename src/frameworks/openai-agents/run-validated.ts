import { createRequire } from 'node:module';
import * as agents from '@openai/agents';
import type { AgentInputItem, NonStreamRunOptions, RunResult, RunState, StreamedRunResult } from '@openai/agents';
import type { ValidationHook } from '../../hook/validation-hook.js';
import { ValidationHookError } from '../../support/errors.js';
import { assertResumable, runAttempts, taskIn, type ValidatedRun } from '../validated-run.js';
import type { AnyAgent } from './scope.js';
import { watching } from './watch-runs.js';

export type ValidatedRunOptions<Context, A extends AnyAgent> = Omit<NonStreamRunOptions<Context, A>, 'stream'> & {
  /** The default is the SDK's own `run`. */
  runner?: agents.Runner;
  /** Turns streaming on. It gets the stream of each attempt, and may leave it unread. */
  onStream?: (stream: StreamedRunResult<Context, A>, context: { attempt: number }) => unknown;
};

type Result<Context, A extends AnyAgent> = RunResult<Context, A> | StreamedRunResult<Context, A>;

/** The copy of the SDK that made the agent. Subagents run on that copy, and would go unseen on another. */
function sdkOf(agent: AnyAgent): typeof agents {
  if (agent instanceof agents.Agent) return agents;
  const required = createRequire(import.meta.url)('@openai/agents') as typeof agents;
  if ((agent as unknown) instanceof required.Agent) return required;
  throw new ValidationHookError(
    'usage',
    'runValidated takes a hook and then an Agent of @openai/agents. If it got one, two versions of that package are installed.',
  );
}

/** After a handoff the last agent repairs its own work. Anyone else's is reached from the first agent. */
function repairer<Context, A extends AnyAgent>(
  first: A,
  workers: Set<AnyAgent>,
  { lastAgent, newItems }: Result<Context, A>,
): A {
  // The items reach back before a pause, but a handoff's filter may have removed some.
  for (const item of newItems) if (item.type === 'tool_call_item') workers.add(item.agent);
  return [...workers].some((worker) => worker !== lastAgent) ? first : (lastAgent ?? first);
}

/**
 * Runs an agent as the SDK's `run` does, validates what it delivered, and sends it back with its conversation.
 * To resume a paused run, call it again with the same hook and `result.state`.
 */
export async function runValidated<A extends AnyAgent, Context = undefined>(
  hook: ValidationHook,
  agent: A,
  input: string | AgentInputItem[] | RunState<Context, A>,
  { runner, onStream, signal, ...options }: ValidatedRunOptions<Context, A> = {},
): Promise<ValidatedRun<Result<Context, A>>> {
  const sdk = sdkOf(agent);
  if ('stream' in options && options.stream && !onStream)
    throw new ValidationHookError('usage', 'runValidated streams when given onStream, as each attempt has a stream.');
  const run = (runner ? runner.run.bind(runner) : sdk.run) as (
    ...call: [A, typeof input, object]
  ) => Promise<Result<Context, A>>;
  if (typeof input !== 'string' && !Array.isArray(input)) assertResumable(hook);
  const task = typeof input === 'string' ? input : taskIn(Array.isArray(input) ? input : input.history);
  const workers = new Set<AnyAgent>();

  function retryCall(prompt: string, after: Result<Context, A>): Parameters<typeof run> {
    const conversationId = options.conversationId ?? after.state._conversationId;
    const isChained = !conversationId && Boolean(options.previousResponseId ?? after.state._previousResponseId);
    // A stored conversation has the history already, and would get each item twice.
    const isStored = Boolean(options.session ?? conversationId) || isChained;
    return [
      repairer(agent, workers, after),
      isStored ? prompt : [...after.history, { role: 'user', content: prompt }],
      { context: after.runContext, conversationId, previousResponseId: isChained ? after.lastResponseId : undefined },
    ];
  }

  return runAttempts<Result<Context, A>>(hook, { task, signal }, async ({ attempt, retry, signal }) => {
    const [starter, given, more] = retry ? retryCall(retry.prompt, retry.after) : [agent, input, {}];
    const result = await watching(sdk.Runner, { hook, root: agent, workers }, () =>
      run(starter, given, { ...options, ...more, signal, stream: Boolean(onStream) }),
    );
    if ('completed' in result) {
      await onStream?.(result, { attempt });
      await result.completed;
      signal.throwIfAborted();
      if (result.cancelled) throw new DOMException('The stream was cancelled before the agent finished.', 'AbortError');
    }
    const paused = result.interruptions.length > 0;
    return { result, paused, output: paused ? undefined : result.finalOutput };
  });
}
