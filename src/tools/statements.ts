import type { Engine } from '../engines/engine.js';
import type { Writer } from '../engines/writer.js';
import { leadingWords, splitStatements } from '../sql/statements.js';
import { ValidationHookError } from '../support/errors.js';

export interface Statement {
  sql: string;
  /** Its leading words. */
  head: string;
}

const BEGINS = /^(begin(?! not atomic)|start transaction)\b|^(commit|rollback)\b.* and chain$/;
const ENDS = /^(commit|end|abort|rollback(?!( \w+)? to\b))\b/;
/** Engines reject or ignore these inside a transaction. */
const OUTSIDE_TRANSACTIONS =
  /^(vacuum|attach|detach|pragma|(force )?checkpoint|reindex|alter system|(create|drop) (database|tablespace|(unique )?index concurrently))\b/;
const CHANGES_ROWS = /^(insert|update|delete|merge|replace|with)\b/;

export const changesRows = ({ head }: Statement): boolean => CHANGES_ROWS.test(head);

export function canBeWrapped(statements: Statement[], writer: Writer | undefined): boolean {
  if (!writer?.begin || (statements.length === 1 && writer.unwrapped?.test(statements[0]!.head))) return false;
  return !statements.some(({ head }) => [BEGINS, ENDS, OUTSIDE_TRANSACTIONS].some((kind) => kind.test(head)));
}

function leavesTransactionOpen(statements: Statement[]): boolean {
  const last = statements.findLastIndex(({ head }) => BEGINS.test(head) || ENDS.test(head));
  if (BEGINS.test(statements[last]?.head ?? '')) return true;
  // A savepoint may start a transaction too, which its release ends.
  const count = (verb: string): number => statements.slice(last + 1).filter(({ head }) => head.startsWith(verb)).length;
  return count('savepoint') > count('release');
}

export function statementsOf(script: string, { syntax, writer }: Engine): Statement[] {
  if (script.includes('\0')) throw new ValidationHookError('usage', 'The SQL holds a NUL character.');
  const statements = splitStatements(script, syntax).map((sql) => ({ sql, head: leadingWords(sql, syntax) }));
  if (statements.length === 0) throw new ValidationHookError('usage', 'The SQL holds no statement.');
  const refusal = statements.map(({ sql }) => writer?.refusal?.(sql)).find(Boolean);
  if (refusal) throw new ValidationHookError('unsupported', `${refusal} Nothing was run.`);
  if (!canBeWrapped(statements, writer) && leavesTransactionOpen(statements)) {
    const message = 'The script leaves a transaction open, so nothing was run. End it with COMMIT in the same call.';
    throw new ValidationHookError('usage', message);
  }
  return statements;
}
