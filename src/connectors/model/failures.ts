import { messageOf, ValidationHookError } from '../../support/errors.js';
import { isRecord } from '../../support/objects.js';
import { plural } from '../../support/text.js';
import type { ModelRequest } from './model.js';

/** Prose has four or five, and JSON fewer. */
const MOST_CHARS_PER_TOKEN = 7;
/** No server cuts a prompt to less. A lower count comes from one that leaves out its cache, or does not count. */
const SMALLEST_CONTEXT = 500;

/** Both SDKs say only "Connection error", and keep the reason further down. */
export function connectionFailure(error: Error): ValidationHookError {
  let root: unknown = error;
  while (root instanceof Error && root.cause !== undefined) root = root.cause;
  return new ValidationHookError('unreachable', `Cannot reach the model: ${messageOf(root)}`, { cause: error });
}

/** The SDKs wrap a failure to connect, but pass on fetch's own error when the reply breaks off. */
export function brokeOff(error: unknown): error is Error {
  return error instanceof TypeError && error.message === 'terminated';
}

/** An error's body in OpenAI's shape. Gemini wraps it in a list, and other servers leave out the `error` key. */
export function errorBody(body: unknown): { error: unknown } {
  const first: unknown = Array.isArray(body) ? body[0] : body;
  return { error: isRecord(first) ? (first.error ?? first) : first };
}

/** Some gateways send their errors with status 200. */
export function notAReply(api: string, body: unknown): Error {
  const [first]: unknown[] = [body].flat();
  const failure = isRecord(first) ? first.error : undefined;
  if (failure) {
    const { message = failure, code } = isRecord(failure) ? failure : {};
    return Object.assign(new Error(messageOf(message)), typeof code === 'number' && { status: code });
  }
  return new ValidationHookError('bad_reply', `The server did not answer as the ${api} API does. Check base_url.`);
}

/** Local servers drop what does not fit their context, and tell of it only through the count of input tokens. */
export function assertReadWhole({ system, messages }: ModelRequest, tokensRead: number): void {
  if (tokensRead < SMALLEST_CONTEXT) return;
  // One token can hold a long run of blanks or dashes.
  const sizeOf = (text: string): number => text.replace(/(.)\1{2,}/gs, '$1').length;
  const sent = messages.reduce((size, { text }) => size + sizeOf(text), sizeOf(system));
  if (sent <= tokensRead * MOST_CHARS_PER_TOKEN) return;
  throw new ValidationHookError(
    'limit',
    `The server read only ${plural(tokensRead, 'token')} of ${plural(sent, 'character')}, so it cut the prompt. ` +
      'Give the model a longer context (on Ollama, OLLAMA_CONTEXT_LENGTH).',
  );
}
