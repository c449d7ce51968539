/** `config` and `usage` are the caller's to fix. The others reach callers as `error` checks, or from a ready-made tool. */
export type ErrorCode =
  | 'config'
  | 'usage'
  | 'missing_dependency'
  | 'unsupported'
  | 'unreachable'
  | 'auth'
  | 'query'
  | 'refused'
  | 'bad_reply'
  | 'timeout'
  | 'limit';

export class ValidationHookError extends Error {
  override readonly name = 'ValidationHookError';

  constructor(
    readonly code: ErrorCode,
    message: string,
    options?: { cause?: unknown },
  ) {
    super(message, options);
  }
}

export function hasCode(error: unknown, code: ErrorCode): error is ValidationHookError {
  return error instanceof ValidationHookError && error.code === code;
}

/** The `code` of a Node or driver error, such as `ENOENT`. */
export function systemCode(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null | undefined)?.code;
  return typeof code === 'string' ? code : undefined;
}

export function messageOf(error: unknown): string {
  // A refused connection to a host with several addresses has no message of its own.
  if (error instanceof AggregateError && !error.message) return [...new Set(error.errors.map(messageOf))].join('; ');
  if (error instanceof Error) return error.message || error.name;
  try {
    return typeof error === 'string' ? error : (JSON.stringify(error) ?? String(error));
  } catch {
    return 'an error that cannot be printed';
  }
}
