import { plainReport } from '../../validation/validate.js';
import { internalsOf } from '../../project/project.js';
import { builtin, toCheck } from '../../report/check.js';
import type { Outcome } from '../../report/outcome.js';
import { withDeadline } from '../../support/deadline.js';
import { messageOf, ValidationHookError } from '../../support/errors.js';
import { sharedOptions, type SharedOptions } from '../shared-options.js';
import { startsTask, type ClaudeEvent, type ClaudeReply } from './events.js';
import { KEEP_MS, memoryFolder, type Folder } from './folder.js';
import { couldNotCheck, handleEvent } from './handle-event.js';
import { HALT } from './names.js';
import type { Host } from './task.js';

const EVENTS = [
  'UserPromptSubmit',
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
) => Promise<ClaudeReply>;

export interface ValidationHooksOptions extends SharedOptions {
  /** The limit for one validation. The default is 570. */
  timeoutSeconds?: number | undefined;
}

export interface ValidationHooks {
  /** For `options.hooks` of `query`. */
  hooks: Record<(typeof EVENTS)[number], { hooks: Callback[]; timeout: number }[]>;
  /** How the session's latest task ended. `undefined` until it has, which is no pass. */
  outcome(sessionId: string): Outcome | undefined;
  /** Reads a `query` to its end, and gives its last result message beside the outcome. */
  finish<Message extends { type: string; session_id?: string | undefined }>(
    query: AsyncIterable<Message>,
  ): Promise<{ result: Extract<Message, { type: 'result' }> | undefined; outcome: Outcome | undefined }>;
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

  const callback: Callback = async (event: ClaudeEvent, _toolUseId, { signal } = {}) => {
    const id = event.session_id;
    const folder = folderOf(id);
    const onOutcome = (outcome: Outcome): void => {
      outcomes.delete(id);
      outcomes.set(id, outcome);
      if (outcomes.size <= MOST_OUTCOMES) return;
      const [oldest] = outcomes.keys();
      outcomes.delete(oldest!);
      sessions.delete(oldest!);
    };
    // More work makes the last outcome stale. A guard's stands until the next task.
    const mayWork = event.hook_event_name !== 'SubagentStop' && !folder.read(HALT);
    if (mayWork || startsTask(event)) outcomes.delete(id);
    const host: Host = {
      folder,
      options,
      onOutcome,
      project: () => Promise.resolve(project),
      originOf: () => null,
      storable: (entry) => entry,
      restored: (entries) => entries,
      keepsTasks: true,
    };
    try {
      // A call that has happened is noted even after an abort, or a later stop would pass without it.
      if (!event.hook_event_name.endsWith('Stop')) return await handleEvent(event, host);
      return await withDeadline('Validation', { signal, timeoutMs: timeoutSeconds * 1000 }, (stop) =>
        handleEvent(event, { ...host, signal: stop }),
      );
    } catch (error) {
      const reason = redactor.text(messageOf(error));
      if (event.hook_event_name === 'Stop' && !signal?.aborted) onOutcome(unchecked(reason));
      return couldNotCheck(reason);
    } finally {
      if (event.hook_event_name === 'Stop' && folder.list().length === 0) sessions.delete(id);
    }
  };

  const timeout = timeoutSeconds + HEAD_START_SECONDS;
  return {
    hooks: Object.fromEntries(EVENTS.map((name) => [name, [{ hooks: [callback], timeout }]])) as never,
    outcome: (sessionId) => outcomes.get(sessionId),
    async finish(query) {
      // A resumed query may end before any hook is called, and must not inherit the outcome of an earlier one.
      const earlier = new Set(outcomes.values());
      let result;
      for await (const message of query) if (message.type === 'result') result = message;
      const outcome = outcomes.get(result?.session_id ?? '');
      return { result: result as never, outcome: outcome && !earlier.has(outcome) ? outcome : undefined };
    },
  };
}
