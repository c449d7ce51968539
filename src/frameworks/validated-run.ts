import type { ValidationHook } from '../hook/validation-hook.js';
import type { Outcome } from '../report/outcome.js';
import { linkedController } from '../support/deadline.js';
import { ValidationHookError } from '../support/errors.js';
import { isRecord } from '../support/objects.js';
import { taskOf } from './saved-run.js';

/** The framework's result of the last attempt, beside the outcome. A run that waits for approval has no outcome yet. */
export type ValidatedRun<Result> =
  | { paused: true; result: Result; outcome: undefined }
  | {
      paused: false;
      /** `undefined` when a guard stopped the last attempt. */
      result: Result | undefined;
      outcome: Outcome;
    };

type RunAttempt<Result> = (context: {
  attempt: number;
  signal: AbortSignal;
  /** Absent on the first call, which takes the caller's own input. */
  retry: { prompt: string; after: Result } | undefined;
}) => Promise<{
  result: Result;
  paused: boolean;
  output: unknown;
  /** A limit on steps ended the attempt while the agent was still calling tools. */
  cutShort?: boolean;
}>;

const CUT_SHORT = 'The agent was cut short by a limit on its steps, so part of its task may not be done.';

class Pause extends Error {}

/** `hook.run`, for frameworks whose runs can pause. A pause uses up no attempt and validates nothing. */
export async function runAttempts<Result>(
  hook: ValidationHook,
  { task, signal }: { task: string; signal: AbortSignal | undefined },
  runAttempt: RunAttempt<Result>,
): Promise<ValidatedRun<Result>> {
  let result: Result | undefined;
  let cutShort: boolean | undefined;
  try {
    const outcome = await hook.run(
      task,
      async (prompt, { attempt, signal }) => {
        const retry = result === undefined ? undefined : { prompt, after: result };
        result = undefined;
        const { controller, release } = linkedController(signal);
        const ended = await runAttempt({ attempt, signal: controller.signal, retry })
          .catch((error: unknown) => {
            // A stream whose reader threw would otherwise go on calling tools.
            controller.abort(error);
            throw error;
          })
          .finally(release);
        ({ result, cutShort } = ended);
        if (ended.paused) throw new Pause();
        return ended.output;
      },
      { signal },
    );
    if (cutShort) outcome.validationReport.warnings.push(CUT_SHORT);
    return { paused: false, result, outcome };
  } catch (error) {
    if (error instanceof Pause) return { paused: true, result: result as Result, outcome: undefined };
    throw error;
  }
}

/** A conversation does not tell all that was delivered before a pause, so a new hook could pass what it never saw. */
export function assertResumable(hook: ValidationHook): void {
  if (taskOf(hook.saveState()) !== undefined) return;
  throw new ValidationHookError(
    'usage',
    'runValidated was asked to resume a paused run with a new hook, which does not know what was delivered before the pause. ' +
      'Pass the same hook, or one whose state option is JSON.stringify of it.',
  );
}

/** The text of the last user message, which is what the agent was asked to do. */
export function taskIn(messages: readonly unknown[]): string {
  const content = messages.filter(isRecord).findLast((message) => message.role === 'user')?.content;
  const parts = [content].flat().map((part) => (isRecord(part) ? part.text : part));
  return parts.filter((part) => typeof part === 'string').join('\n');
}
