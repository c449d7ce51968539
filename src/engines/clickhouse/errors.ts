import { type ErrorCode, messageOf, ValidationHookError } from '../../support/errors.js';
import { clip } from '../../support/text.js';

/** How the server's report of an error starts, in old and new versions. */
export const EXCEPTION = /Code: (\d+)[.,] (?:e\.displayText\(\) = )?[\w:]*Exception/;

const SYNTAX_ERROR = 62;
const UNKNOWN_IDENTIFIER = 47;
const MESSAGE_CHARS = 1000;

/** By the server's number for an error. Any other is the fault of the statement. */
const KINDS: [ErrorCode, number[]][] = [
  ['auth', [192, 193, 194, 195, 291, 497, 516]],
  ['refused', [164]],
  ['timeout', [159, 160]],
  // A limit on rows, bytes or memory, or a quota.
  ['limit', [158, 191, 201, 241, 307, 396]],
  // A shard or replica is out of reach, the server is busy, or someone killed the query.
  ['unreachable', [3, 32, 198, 202, 203, 209, 210, 236, 242, 279, 369, 394, 519, 999]],
];

function numberOf(error: unknown): number {
  return Number(EXCEPTION.exec(messageOf(error))?.[1] ?? (error as { code?: unknown } | undefined)?.code);
}

export const isSyntaxError = (error: unknown): boolean => numberOf((error as Error).cause) === SYNTAX_ERROR;

/** `error` is the client's, or holds text that came inside a reply. */
export function explain(error: unknown, datasource: string): ValidationHookError {
  if (error instanceof ValidationHookError) return error;
  const number = numberOf(error);
  const text = messageOf(error)
    .replace(new RegExp(`^\\s*${EXCEPTION.source}: `), '')
    .replace(/, e\.what\(\) = [\w:]+\s*$/, '')
    .trim();
  const message = clip(text || String((error as { code?: unknown }).code), MESSAGE_CHARS);
  let code = Number.isNaN(number) ? 'unreachable' : (KINDS.find(([, list]) => list.includes(number))?.[0] ?? 'query');
  // A shard that answers so is alive, and lacks the table behind a Distributed one.
  if (code === 'unreachable' && /There is no table \S+ on server/.test(text)) code = 'query';
  const column = number === UNKNOWN_IDENTIFIER && /identifier:? [`']?([^`'\n;]+)|Missing columns: '([^']+)'/.exec(text);
  const lead = {
    unreachable: `Cannot reach datasource "${datasource}": `,
    auth: `Datasource "${datasource}" denies access: `,
    query: column ? `Unknown column "${column[1] ?? column[2]}".\n` : '',
  }[code as string];
  return new ValidationHookError(code, (lead ?? '') + message, { cause: error });
}
