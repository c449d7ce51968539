import type { z } from 'zod';
import { hasCode, ValidationHookError, type ErrorCode } from '../../support/errors.js';
import { parseBoundedJson } from '../../support/json-bounds.js';
import { isRecord } from '../../support/objects.js';
import { clip, oneLine } from '../../support/text.js';

const DETAIL_CHARS = 1000;
const DEEPEST_REPLY = 1000;

export interface HttpReply {
  /** Names the request in messages, as in `Superset: GET /api/v1/chart/7`. */
  what: string;
  status: number;
  headers: Headers;
  text: string;
  /** Undefined when the body is not JSON. */
  json: unknown;
  /** Only with `keepEndBytes`: `text` is not the whole body. */
  truncated: boolean;
}

/** A reply with a status that the caller did not expect. */
export class HttpError extends ValidationHookError {
  constructor(
    code: ErrorCode,
    readonly status: number,
    message: string,
  ) {
    super(code, message);
  }
}

export function parseJson(text: string): unknown {
  try {
    return parseBoundedJson(text, 'A reply of the server', DEEPEST_REPLY);
  } catch (error) {
    if (hasCode(error, 'limit') && /^\s*[[{]/.test(text)) throw error;
    return undefined;
  }
}

function wordsOf(body: unknown): string {
  if (typeof body === 'string') return body;
  if (Array.isArray(body)) return body.map(wordsOf).join('; ');
  if (!isRecord(body)) return '';
  const field = ['detail', 'message', 'msg', 'errors', 'error', 'title'].map((key) => body[key]).find(Boolean);
  return field === undefined ? JSON.stringify(body) : wordsOf(field);
}

/** What the server said went wrong, from any of the error bodies that the supported products send. */
export function errorDetail(reply: HttpReply): string {
  if (isHtml(reply)) return '';
  return clip(oneLine(reply.json === undefined ? reply.text : wordsOf(reply.json)), DETAIL_CHARS);
}

export function isHtml({ headers, text, json }: HttpReply): boolean {
  if (json !== undefined) return false;
  // Flask labels any bare reply as HTML, an empty one included.
  return (
    (/html/i.test(headers.get('content-type') ?? '') && text.includes('<')) || /^\s*<(!doctype html|html)/i.test(text)
  );
}

export function isTransientStatus(status: number): boolean {
  return [408, 429, 500, 502, 503, 504].includes(status);
}

export function statusError(reply: HttpReply): HttpError {
  const { what, status } = reply;
  const detail = errorDetail(reply);
  const said = `${what} answered ${status}${detail ? ` (${detail})` : ''}`;
  if (status === 401) return new HttpError('auth', status, `${said}. Check the credentials.`);
  if (status === 403) return new HttpError('auth', status, `${said}. Check the account's permissions.`);
  if (status === 404 && reply.json === undefined) {
    return new HttpError('bad_reply', status, `${said}, but not as its API does. Check api_base_url.`);
  }
  return new HttpError(isTransientStatus(status) ? 'unreachable' : 'bad_reply', status, said);
}

/** The reply's JSON, which must have the shape that we rely on. */
export function parseReply<T>(reply: HttpReply, schema: z.ZodType<T>): T {
  if (reply.json === undefined) {
    throw new ValidationHookError('bad_reply', `${reply.what} did not answer with JSON. Check api_base_url.`);
  }
  const parsed = schema.safeParse(reply.json);
  if (parsed.success) return parsed.data;
  const issue = parsed.error.issues[0];
  const where = issue?.path.join('.') || 'the body';
  throw new ValidationHookError(
    'bad_reply',
    `${reply.what} answered in an unknown shape (${where}: ${issue?.message})`,
  );
}

/** For look-ups that only add knowledge: an account or a gateway may well not allow them. */
export async function unlessRefused<T>(request: Promise<T>): Promise<T | undefined> {
  try {
    return await request;
  } catch (error) {
    if (hasCode(error, 'auth') || hasCode(error, 'bad_reply')) return undefined;
    throw error;
  }
}
