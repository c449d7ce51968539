import { setMaxListeners } from 'node:events';
import { ValidationHookError } from './errors.js';

/** What bounds a piece of work that waits. */
export interface Wait {
  signal?: AbortSignal | undefined;
  timeoutMs: number;
}

const LONGEST_TIMER_MS = 2 ** 31 - 1;

// One listener for each parent: a host may share one signal among hundreds of runs, and Node warns past ten.
const followers = new WeakMap<AbortSignal, Set<AbortController>>();

function abortFollowers(this: AbortSignal): void {
  for (const controller of followers.get(this) ?? []) controller.abort(this.reason);
}

function follow(controller: AbortController, parent: AbortSignal | undefined): () => void {
  if (parent?.aborted) controller.abort(parent.reason);
  if (!parent || parent.aborted) return () => {};
  const all = followers.get(parent) ?? new Set();
  followers.set(parent, all.add(controller));
  if (all.size === 1) parent.addEventListener('abort', abortFollowers, { once: true });
  return () => {
    if (all.delete(controller) && all.size === 0) parent.removeEventListener('abort', abortFollowers);
  };
}

/** A controller that follows `parent` until `release` is called, and that many tasks may listen to. */
export function linkedController(parent?: AbortSignal): { controller: AbortController; release: () => void } {
  const controller = new AbortController();
  setMaxListeners(0, controller.signal);
  return { controller, release: follow(controller, parent) };
}

/** Settles as `work` does, or rejects with the signal's reason, even if foreign code ignores the signal. */
export async function untilAborted<T>(signal: AbortSignal, work: PromiseLike<T>): Promise<T> {
  let stop = (): void => {};
  const aborted = new Promise<never>((_, reject) => {
    stop = () => reject(signal.reason as Error);
    if (signal.aborted) stop();
    else signal.addEventListener('abort', stop, { once: true });
  });
  try {
    return await Promise.race([aborted, work]);
  } finally {
    signal.removeEventListener('abort', stop);
  }
}

/** Runs `work` with a signal that fires at the time-out or on the caller's abort. `work` must stop when it fires. */
export async function withDeadline<T>(
  what: string,
  { signal, timeoutMs }: Wait,
  work: (signal: AbortSignal) => PromiseLike<T> | T,
): Promise<T> {
  signal?.throwIfAborted();
  const { controller, release } = linkedController(signal);
  const timer = setTimeout(
    () => controller.abort(new ValidationHookError('timeout', `${what} timed out after ${timeoutMs / 1000} s`)),
    Math.min(timeoutMs, LONGEST_TIMER_MS),
  );
  try {
    return await untilAborted(controller.signal, Promise.resolve(work(controller.signal)));
  } finally {
    clearTimeout(timer);
    release();
  }
}

/** Runs `work` with a signal that follows all of `signals`, and leaves no listener on them afterwards. */
export async function withAnySignal<T>(
  signals: readonly (AbortSignal | undefined)[],
  work: (signal: AbortSignal) => PromiseLike<T> | T,
): Promise<T> {
  const { controller } = linkedController();
  const releases = signals.map((signal) => follow(controller, signal));
  try {
    controller.signal.throwIfAborted();
    return await untilAborted(controller.signal, Promise.resolve(work(controller.signal)));
  } finally {
    for (const release of releases) release();
  }
}
