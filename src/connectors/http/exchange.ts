import { withDeadline } from '../../support/deadline.js';
import { hasCode, messageOf, ValidationHookError } from '../../support/errors.js';
import { LIMITS, mebibytes } from '../../support/limits.js';
import { parseJson, type HttpReply } from './reply.js';

const MAX_REDIRECTS = 5;

interface Exchange {
  what: string;
  /** Redirects are followed only below this URL. */
  root: string;
  url: URL;
  method: string;
  headers: Headers;
  body: string | undefined;
  signal: AbortSignal;
  timeoutMs: number;
  keepEndBytes: number | undefined;
}

async function fetchWithinRoot({ what, root, url, method, headers, body }: Exchange, signal: AbortSignal) {
  for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
    const response = await fetch(url, { method, headers, body, signal, redirect: 'manual' });
    const location = response.headers.get('location');
    if (location === null || response.status < 300 || response.status > 399) return response;
    await response.body?.cancel();
    url = new URL(location, url);
    const place = url.origin + url.pathname;
    const keepsMethod = method === 'GET' || response.status === 307 || response.status === 308;
    if (!keepsMethod || !place.startsWith(`${root}/`)) {
      throw new ValidationHookError(
        'bad_reply',
        `${what} was redirected to ${place}, where credentials are not sent. Check api_base_url and the credentials.`,
      );
    }
  }
  throw new ValidationHookError(
    'bad_reply',
    `${what} was redirected in a loop. Check api_base_url and the credentials.`,
  );
}

/** One request and its whole reply, under one time-out. */
export async function exchange(request: Exchange): Promise<HttpReply> {
  const { what, keepEndBytes } = request;
  const chunks: Uint8Array[] = [];
  let held = 0;
  let truncated = false;
  let response: Response | undefined;

  const receive = async (signal: AbortSignal): Promise<void> => {
    response = await fetchWithinRoot(request, signal);
    for await (const chunk of (response.body ?? []) as AsyncIterable<Uint8Array>) {
      chunks.push(chunk);
      held += chunk.length;
      while (keepEndBytes !== undefined && chunks.length > 1 && held - chunks[0]!.length >= keepEndBytes) {
        held -= chunks.shift()!.length;
        truncated = true;
      }
      if (keepEndBytes === undefined && held > LIMITS.httpReplyBytes) {
        throw new ValidationHookError('limit', `${what} answered with more than ${mebibytes(LIMITS.httpReplyBytes)}`);
      }
    }
  };

  try {
    await withDeadline(what, request, receive);
  } catch (error) {
    request.signal.throwIfAborted();
    // The log of a running task streams without end; what has arrived is the answer.
    if (hasCode(error, 'timeout') && keepEndBytes !== undefined && response?.ok && held > 0) truncated = true;
    else if (error instanceof ValidationHookError) throw error;
    else {
      const cause = (error as Error).cause ?? error;
      throw new ValidationHookError('unreachable', `${what} got no answer: ${messageOf(cause)}`, { cause });
    }
  }

  const start = Math.max(0, held - (keepEndBytes ?? held));
  truncated ||= start > 0;
  const decoded = new TextDecoder().decode(Buffer.concat(chunks).subarray(start));
  const text = truncated ? decoded.replace(/^\uFFFD+/, '') : decoded;
  const { status, headers } = response!;
  return { what, status, headers, text, json: truncated ? undefined : parseJson(text), truncated };
}
