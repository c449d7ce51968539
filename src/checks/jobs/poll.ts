import { setTimeout as sleep } from 'node:timers/promises';
import { withDeadline, type Wait } from '../../support/deadline.js';
import { hasCode, ValidationHookError } from '../../support/errors.js';

const SHORTEST_PAUSE_MS = 100;
const LONGEST_PAUSE_MS = 5000;
/** The look at the time-out itself still needs a moment. */
const LAST_LOOK_MS = 5000;
/** An error from a user's own client does not say whether it will pass. */
const UNKNOWN_ERRORS_IN_A_ROW = 5;

export function isTransient(error: unknown): boolean {
  return hasCode(error, 'unreachable') || hasCode(error, 'timeout');
}

/** A fifth of the time so far, so an end is noticed soon after it comes, and long waits cost few requests. */
export function pauseAfter(elapsedMs: number): number {
  return Math.min(Math.max(elapsedMs / 5, SHORTEST_PAUSE_MS), LONGEST_PAUSE_MS);
}

export interface Polled<T> {
  /** From the last look that worked. */
  value: T;
  /** Why the looks after that one did not. */
  error?: unknown;
}

/** Looks again and again until `isDone` or the time-out, through errors that may pass. */
export async function poll<T>(
  first: T,
  look: (signal: AbortSignal) => Promise<T>,
  isDone: (value: T) => boolean,
  { signal, timeoutMs }: Wait,
): Promise<Polled<T>> {
  const start = performance.now();
  const left = (): number => timeoutMs - (performance.now() - start);
  let polled: Polled<T> = { value: first };
  let unknownErrors = 0;
  for (let leftMs = timeoutMs; leftMs > 0 && !isDone(polled.value); leftMs = left()) {
    const pauseMs = Math.min(pauseAfter(timeoutMs - leftMs), leftMs);
    await sleep(pauseMs, undefined, { signal }).catch(() => signal?.throwIfAborted());
    try {
      const wait = { signal, timeoutMs: Math.max(left(), LAST_LOOK_MS) };
      polled = { value: await withDeadline('The scheduler', wait, look) };
      unknownErrors = 0;
    } catch (error) {
      signal?.throwIfAborted();
      const mayPass =
        error instanceof ValidationHookError ? isTransient(error) : ++unknownErrors < UNKNOWN_ERRORS_IN_A_ROW;
      if (!mayPass) throw error;
      polled = { value: polled.value, error };
    }
  }
  return polled;
}
