import { setTimeout as sleep } from 'node:timers/promises';
import type { z } from 'zod';
import { hasCode, ValidationHookError } from '../../support/errors.js';
import { retryAfterMs } from '../retry-after.js';
import { exchange } from './exchange.js';
import { isHtml, isTransientStatus, parseReply, statusError, type HttpReply } from './reply.js';
import { Session, type AuthHeaders } from './session.js';
import { buildUrl, serverRoot, type Query } from './url.js';

const RETRY_DELAYS_MS = [100, 400];
const LONGEST_RETRY_AFTER_MS = 5000;

export interface HttpOptions {
  /** Starts every error message: `Airflow`. */
  product: string;
  /** Has passed `baseUrlSchema`. */
  baseUrl: string;
  /** Removed from the end of `baseUrl`, so paths are always given from the server's root: /\/api\/v[12]$/. */
  apiSuffix?: RegExp;
  timeoutMs: number;
  /** Fixed headers, or a login (whose own requests are `anonymous`) that runs on first use and after an expiry. */
  auth?: AuthHeaders | ((signal: AbortSignal) => Promise<AuthHeaders>) | undefined;
  /** Whether a new login may cure this reply. The default is status 401. */
  isExpired?: (reply: HttpReply) => boolean;
}

export interface HttpRequest {
  method?: 'GET' | 'POST' | 'PUT' | 'PATCH';
  /** From the server's root. Build it with `urlPath` when it holds an id. */
  path: string;
  query?: Query;
  headers?: Record<string, string>;
  /** Sent as JSON. */
  body?: unknown;
  signal: AbortSignal;
  timeoutMs?: number;
  /** Sending it twice does no harm, so transient failures are retried. The default is true for GET alone. */
  safe?: boolean;
  anonymous?: boolean;
  /** Statuses besides 2xx that the caller reads itself. They count only when the body is JSON. */
  accept?: readonly number[];
  /** For logs: keeps the end of a body of any size, and what has arrived if it is still coming at the time-out. */
  keepEndBytes?: number;
}

/**
 * The HTTP layer of every connector. It throws `unreachable` (no answer, or a transient status), `timeout`, `auth`,
 * `bad_reply` or `limit`; an error that stems from a status is an `HttpError`.
 */
export class HttpClient {
  readonly root: string;
  private readonly auth: Session | AuthHeaders;

  constructor(private readonly options: HttpOptions) {
    this.root = serverRoot(options.baseUrl, options.apiSuffix);
    this.auth = typeof options.auth === 'function' ? new Session(options.auth) : (options.auth ?? {});
  }

  async json<T>(request: HttpRequest, schema: z.ZodType<T>): Promise<T> {
    return parseReply(await this.send(request), schema);
  }

  /** Undefined when the API itself, in JSON, says 404. */
  async find<T>(request: HttpRequest, schema: z.ZodType<T>): Promise<T | undefined> {
    const reply = await this.send({ ...request, accept: [404] });
    return reply.status === 404 ? undefined : parseReply(reply, schema);
  }

  /** A reply that is 2xx and no web page, or has a status in `accept`. */
  async send(request: HttpRequest): Promise<HttpReply> {
    const reply = await this.authenticated(request);
    if (reply.status >= 300 && !isAccepted(request, reply)) throw statusError(reply);
    if (isHtml(reply)) {
      throw new ValidationHookError(
        'auth',
        `${reply.what} answered with a web page, probably a login page. Check api_base_url and the credentials.`,
      );
    }
    return reply;
  }

  private async authenticated(request: HttpRequest): Promise<HttpReply> {
    if (request.anonymous) return this.retried(request, {});
    if (!(this.auth instanceof Session)) return this.retried(request, this.auth);
    const headers = await this.auth.headers(request.signal);
    const reply = await this.retried(request, headers);
    if (!(this.options.isExpired?.(reply) ?? reply.status === 401)) return reply;
    // A refused request had no effect, so even an unsafe one can go again.
    return this.retried(request, await this.auth.headers(request.signal, headers));
  }

  private async retried(request: HttpRequest, auth: AuthHeaders): Promise<HttpReply> {
    const { method = 'GET', safe = method === 'GET', signal } = request;
    for (const delayMs of safe ? RETRY_DELAYS_MS : []) {
      let askedMs = 0;
      try {
        const reply = await this.once(request, auth);
        if (!isTransientStatus(reply.status) || isAccepted(request, reply)) return reply;
        askedMs = Math.min(retryAfterMs(reply.headers.get('retry-after')) ?? 0, LONGEST_RETRY_AFTER_MS);
      } catch (error) {
        if (!hasCode(error, 'unreachable')) throw error;
      }
      await sleep(Math.max(delayMs, askedMs), undefined, { signal }).catch(() => signal.throwIfAborted());
    }
    return this.once(request, auth);
  }

  private once(request: HttpRequest, auth: AuthHeaders): Promise<HttpReply> {
    const { method = 'GET', signal, timeoutMs = this.options.timeoutMs, keepEndBytes } = request;
    const url = buildUrl(this.root, request.path, request.query);
    const what = `${this.options.product}: ${method} ${url.origin}${url.pathname}`;
    const body = request.body === undefined ? undefined : JSON.stringify(request.body);
    const headers = new Headers({ accept: 'application/json' });
    if (body !== undefined) headers.set('content-type', 'application/json');
    for (const [name, value] of Object.entries({ ...request.headers, ...auth })) {
      try {
        headers.set(name, value);
      } catch {
        // The original error quotes the value.
        throw new ValidationHookError('config', `${what}: the ${name} header has a character that HTTP does not allow`);
      }
    }
    return exchange({ what, root: this.root, url, method, headers, body, signal, timeoutMs, keepEndBytes });
  }
}

function isAccepted({ accept = [] }: HttpRequest, reply: HttpReply): boolean {
  return accept.includes(reply.status) && reply.json !== undefined;
}
