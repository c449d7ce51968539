import {
  AIMessage,
  createMiddleware,
  HumanMessage,
  ToolMessage,
  type AgentMiddleware,
  type BaseMessage,
} from 'langchain';
import { z } from 'zod';
import type { HookOptions } from '../../hook/hook-options.js';
import { ValidationHook } from '../../hook/validation-hook.js';
import type { Outcome } from '../../report/outcome.js';
import { eitherKey } from '../../support/casing.js';
import { isRecord } from '../../support/objects.js';
import { promptedAgain } from '../saved-run.js';
import { sharedOptions, type SharedOptions } from '../shared-options.js';

/** A run lives in the graph's state, not here. That keeps threads apart, and lets a checkpoint resume anywhere. */
interface Run {
  hook: string;
  /** The tool messages that the hook has had, or that came before this run. */
  seen: string[];
  /** It has come to an outcome. */
  ended: boolean;
}

type StateSchema = z.ZodObject<{
  validation: z.ZodOptional<z.ZodCustom<Outcome | null>>;
  _validationRun: z.ZodOptional<z.ZodCustom<unknown>>;
}>;

/** Adds `validation` to the agent's result: the outcome, or null while the run is paused. */
export type ValidationMiddleware = AgentMiddleware<StateSchema, undefined, unknown, readonly []>;

interface State {
  messages: BaseMessage[];
  structuredResponse?: unknown;
  _validationRun?: unknown;
}

type Update = { validation: Outcome | null; _validationRun: Run };

/** The model gives a structured response by calling a tool of this name. */
const STRUCTURED_ANSWER = /^extract-\d+$/;

const keyOf = (message: ToolMessage): string => message.id ?? message.tool_call_id;
const toolMessages = ({ messages }: State): ToolMessage[] =>
  messages.filter((message) => ToolMessage.isInstance(message));

/** The run is kept past its outcome, as another middleware may send the agent back to work. */
function saved(hook: ValidationHook, state: State, validation: Outcome | null = null): Update {
  return {
    validation,
    _validationRun: { hook: JSON.stringify(hook), seen: toolMessages(state).map(keyOf), ended: validation !== null },
  };
}

const runIn = (state: State): Run | undefined => (state._validationRun as Run | null | undefined) ?? undefined;
const taskIn = ({ messages }: State): string => messages.findLast((message) => message.type === 'human')?.text ?? '';

/** A subagent's deliveries come in the artifact of the tool that ran it, with its name. */
function deliverer(artifact: unknown): string | undefined {
  const isHandOver = isRecord(artifact) && eitherKey(artifact, 'deliverableTargets') !== undefined;
  return isHandOver && typeof artifact.agent === 'string' ? artifact.agent : undefined;
}

/** Results are read off the messages, as any `wrapToolCall` would make the errors of tools fatal. */
function catchUp(options: HookOptions, state: State): ValidationHook {
  const run = runIn(state);
  const hook = new ValidationHook({ ...options, ...(run ? { state: run.hook } : { task: taskIn(state) }) });
  // A thread that was paused before this middleware was added has no run. Its task began at the last human message.
  const start = run ? 0 : state.messages.findLastIndex((message) => message.type === 'human') + 1;
  const seen = new Set(run?.seen);
  const calls = new Map<string | undefined, { name: string; args: unknown }>();
  for (const message of state.messages.slice(start)) {
    if (AIMessage.isInstance(message)) for (const call of message.tool_calls ?? []) calls.set(call.id, call);
    if (!ToolMessage.isInstance(message) || seen.has(keyOf(message))) continue;
    const call = calls.get(message.tool_call_id);
    const tool = call?.name ?? message.name ?? 'unknown';
    if (STRUCTURED_ANSWER.test(tool)) continue;
    hook.onToolEnd({
      tool,
      agent: deliverer(message.artifact),
      input: call?.args,
      result: { content: message.content, artifact: message.artifact as unknown },
      error: message.status === 'error',
    });
  }
  return hook;
}

/** The hook for a new input. Work that never came to an outcome, as after an abort, is still to be checked. */
function begin(options: HookOptions, state: State): ValidationHook {
  const task = taskIn(state);
  const earlier = runIn(state)?.ended === false ? catchUp(options, state) : undefined;
  return new ValidationHook({ ...options, ...(earlier ? promptedAgain(earlier.saveState(), [task]) : { task }) });
}

/** Middleware for `createAgent`. One serves any number of agents, invocations and threads. */
export function validationMiddleware(given: SharedOptions): ValidationMiddleware {
  const options = sharedOptions('validationMiddleware', given);
  const stateSchema: StateSchema = z.object({
    validation: z.custom<Outcome | null>().optional(),
    _validationRun: z.custom<unknown>().optional(),
  });

  return createMiddleware({
    name: 'ValidationHook',
    stateSchema,
    async beforeAgent(state, { signal }) {
      const hook = begin(options, state);
      await hook.onStart({ signal });
      return saved(hook, state);
    },
    // Each turn, so that a guard stops the run at once and a summary cannot swallow a result.
    beforeModel: {
      canJumpTo: ['end'],
      async hook(state, { signal }) {
        const hook = catchUp(options, state);
        const step = hook.signal.aborted ? await hook.endAttempt({ signal }) : undefined;
        return step?.kind === 'done' ? { ...saved(hook, state, step.outcome), jumpTo: 'end' } : saved(hook, state);
      },
    },
    afterAgent: {
      canJumpTo: ['model'],
      async hook(state: State & { validation?: Outcome | null | undefined }, { signal }) {
        if (state.validation?.stopReason === 'guard') return undefined;
        const hook = catchUp(options, state);
        const output = state.structuredResponse ?? state.messages.at(-1)?.text;
        const step = await hook.endAttempt({ output, signal });
        if (step.kind === 'done') return saved(hook, state, step.outcome);
        return { ...saved(hook, state), messages: [new HumanMessage(step.prompt)], jumpTo: 'model' };
      },
    },
  }) as ValidationMiddleware;
}
