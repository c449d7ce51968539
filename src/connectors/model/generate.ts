import { setTimeout as sleep } from 'node:timers/promises';
import pRetry from 'p-retry';
import { hasCode, messageOf, ValidationHookError } from '../../support/errors.js';
import { clip, oneLine } from '../../support/text.js';
import { retryAfterMs } from '../retry-after.js';
import type { Model, ModelReply, ModelRequest } from './model.js';

const RETRIES = 3;
const FIRST_PAUSE_MS = 250;

type Redact = (text: string) => string;

/** The part of an SDK's error that is read. */
interface HttpFailure {
  status?: number;
  code?: unknown;
  headers?: Partial<Pick<Headers, 'get'>>;
}

function isTransient(error: Error): boolean {
  const { status = 0, code } = error as HttpFailure;
  if (status === 429) return code !== 'insufficient_quota';
  return hasCode(error, 'unreachable') || status === 408 || status === 409 || status >= 500;
}

function pauseAskedFor(error: Error): number {
  const { headers } = error as HttpFailure;
  return Number(headers?.get?.('retry-after-ms')) || (retryAfterMs(headers?.get?.('retry-after')) ?? 0);
}

function described(error: unknown, redact: Redact): ValidationHookError {
  if (error instanceof ValidationHookError) return error;
  const status = (error as HttpFailure | undefined)?.status;
  const code = status === 401 || status === 403 ? 'auth' : 'bad_reply';
  return new ValidationHookError(code, `The model call failed: ${clip(oneLine(redact(messageOf(error))), 500)}`, {
    cause: error,
  });
}

/** The one place where model calls are retried. A Retry-After that ends past `deadline` (epoch ms) is not waited for. */
export async function generateWithRetries(
  model: Model,
  request: ModelRequest,
  deadline: number,
  redact: Redact,
): Promise<ModelReply> {
  const { signal } = request;
  try {
    return await pRetry(() => model.generate(request), {
      retries: RETRIES,
      minTimeout: FIRST_PAUSE_MS,
      randomize: true,
      signal,
      async shouldRetry({ error }) {
        const pause = pauseAskedFor(error);
        if (!isTransient(error) || Date.now() + pause >= deadline) return false;
        if (pause > 0) await sleep(pause, undefined, { signal });
        return true;
      },
    });
  } catch (error) {
    signal.throwIfAborted();
    throw described(error, redact);
  }
}
