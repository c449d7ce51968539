import { plainReport } from '../../validation/validate.js';
import { internalsOf } from '../../project/project.js';
import { builtin, toCheck } from '../../report/check.js';
import type { Outcome } from '../../report/outcome.js';
import { withDeadline } from '../../support/deadline.js';
import { messageOf, ValidationHookError } from '../../support/errors.js';
import { ANSWER_TOOL, CLAUDE_BLOCKS, type AgentEvent, type Reply } from '../coding-agents/events.js';
import { KEEP_MS, type Folder } from '../coding-agents/folder.js';
import { handleEvent } from '../coding-agents/handle-event.js';
import { couldNotCheck } from '../coding-agents/replies.js';
import type { Host } from '../coding-agents/task.js';
import { sharedOptions, type SharedOptions } from '../shared-options.js';

const EVENTS = [
  'UserPromptSubmit',
  'PreToolUse',
  'PostToolUse',
  'PostToolUseFailure',
  'SubagentStart',
  'SubagentStop',
  'Stop',
] as const;
/** The SDK lets the agent stop when a hook times out, so we give up first and say so. */
const HEAD_START_SECONDS = 30;
const MOST_OUTCOMES = 1000;

type Callback = (
  event: { hook_event_name: string; session_id: string },
  toolUseId?: string,
  options?: { signal?: AbortSignal },
) => Promise<Reply>;

export interface ValidationHooksOptions extends SharedOptions {
  /** The limit for one validation. The default is 570. */
  timeoutSeconds?: number | undefined;
}

export interface ValidationHooks {
  /** For `options.hooks` of `query`. */
  hooks: Record<(typeof EVENTS)[number], { matcher?: string; hooks: Callback[]; timeout: number }[]>;
  /** How the session's latest task ended. `undefined` until it has, which is no pass. */
  outcome(sessionId: string): Outcome | undefined;
  /** Reads a `query` to its end, and gives its last result message beside the outcome. */
  finish<Message extends { type: string; session_id?: string | undefined }>(
    query: AsyncIterable<Message>,
  ): Promise<{ result: Extract<Message, { type: 'result' }> | undefined; outcome: Outcome | undefined }>;
}

function memoryFolder(): Folder {
  const files = new Map<string, object>();
  return {
    list: () => [...files.keys()],
    read: <T>(name: string) => files.get(name) as T | undefined,
    write: (name, value) => void files.set(name, value),
    create: (name, value) => void files.set(name, files.get(name) ?? value),
    remove: (name) => void files.delete(name),
  };
}

function unchecked(message: string): Outcome {
  return {
    success: false,
    stopReason: 'inconclusive',
    attempts: 1,
    history: [{ attempt: 1, status: 'failed', score: 0 }],
    output: undefined,
    validationReport: plainReport([], [toCheck(builtin('validation_ran'), { status: 'error', message })]),
  };
}

/** Hooks for the Claude Agent SDK. One set serves any number of sessions. */
export function validationHooks({ timeoutSeconds = 570, ...given }: ValidationHooksOptions): ValidationHooks {
  const { project, ...options } = sharedOptions('validationHooks', given);
  if (!(timeoutSeconds > 0)) throw new ValidationHookError('usage', 'timeoutSeconds must be a number above 0.');
  const { redactor } = internalsOf(project);
  // Both are in order of last use.
  const sessions = new Map<string, { folder: Folder; usedAt: number }>();
  const outcomes = new Map<string, Outcome>();

  function folderOf(id: string): Folder {
    const folder = sessions.get(id)?.folder ?? memoryFolder();
    sessions.delete(id);
    for (const [other, { usedAt }] of sessions) {
      if (Date.now() - usedAt < KEEP_MS) break;
      sessions.delete(other);
    }
    sessions.set(id, { folder, usedAt: Date.now() });
    return folder;
  }

  const callback: Callback = async (event: AgentEvent, _toolUseId, { signal } = {}) => {
    const id = event.session_id;
    const folder = folderOf(id);
    const onOutcome = (outcome: Outcome | undefined): void => {
      outcomes.delete(id);
      if (outcome) outcomes.set(id, outcome);
      if (outcomes.size <= MOST_OUTCOMES) return;
      const [oldest] = outcomes.keys();
      outcomes.delete(oldest!);
      sessions.delete(oldest!);
    };
    const host: Host = {
      folder,
      options,
      onOutcome,
      project: () => Promise.resolve(project),
      originOf: () => null,
      redactor: () => redactor,
      mostBlocks: CLAUDE_BLOCKS.stop,
      keepsTasks: true,
    };
    try {
      // A call that has happened is noted even after an abort, or a later stop would pass without it.
      const isEnd = event.hook_event_name.endsWith('Stop') || event.tool_name === ANSWER_TOOL;
      return await withDeadline(
        'Validation',
        { signal: isEnd ? signal : undefined, timeoutMs: timeoutSeconds * 1000 },
        (stop) => handleEvent(event, { ...host, signal: stop }),
      );
    } catch (error) {
      const reason = redactor.text(messageOf(error));
      onOutcome(event.hook_event_name === 'Stop' && !signal?.aborted ? unchecked(reason) : undefined);
      return couldNotCheck(reason);
    } finally {
      if (event.hook_event_name === 'Stop' && folder.list().length === 0) sessions.delete(id);
    }
  };

  const timeout = timeoutSeconds + HEAD_START_SECONDS;
  const entryFor = (name: string): object => ({
    ...(name === 'PreToolUse' && { matcher: ANSWER_TOOL }),
    hooks: [callback],
    timeout,
  });
  return {
    hooks: Object.fromEntries(EVENTS.map((name) => [name, [entryFor(name)]])) as never,
    outcome: (sessionId) => outcomes.get(sessionId),
    async finish(query) {
      // A resumed query may end before any hook is called, and must not inherit the outcome of an earlier one.
      const earlier = new Set(outcomes.values());
      let result;
      try {
        for await (const message of query) if (message.type === 'result') result = message;
      } catch (error) {
        // The SDK follows the result of a limit, such as `maxTurns`, with an error that says the same.
        if (!(result as { subtype?: string } | undefined)?.subtype?.startsWith('error_max_')) throw error;
      }
      const outcome = outcomes.get(result?.session_id ?? '');
      return { result: result as never, outcome: outcome && !earlier.has(outcome) ? outcome : undefined };
    },
  };
}
