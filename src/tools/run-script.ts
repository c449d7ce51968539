import { toolAccessOf } from '../connectors/database/create-database.js';
import type { Database } from '../connectors/database/database.js';
import { leadingWords } from '../connectors/database/leading-words.js';
import type { Dialect } from '../sql/dialect.js';
import { splitStatements } from '../sql/statements.js';
import type { Wait } from '../support/deadline.js';
import { messageOf, ValidationHookError } from '../support/errors.js';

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

const canBeWrapped = (statements: Statement[]): boolean =>
  !statements.some(({ head }) => [BEGINS, ENDS, OUTSIDE_TRANSACTIONS].some((kind) => kind.test(head)));

export function statementsOf(script: string, dialect: Dialect): Statement[] {
  if (script.includes('\0')) throw new ValidationHookError('usage', 'The SQL holds a NUL character.');
  const statements = splitStatements(script, dialect).map((sql) => ({ sql, head: leadingWords(sql, dialect) }));
  if (statements.length === 0) throw new ValidationHookError('usage', 'The SQL holds no statement.');
  // In SQLite a savepoint starts a transaction too.
  const opens = (head: string): boolean => BEGINS.test(head) || head.startsWith('savepoint');
  const last = statements.findLast(({ head }) => opens(head) || ENDS.test(head));
  if (last && opens(last.head) && !canBeWrapped(statements)) {
    const message = 'The script leaves a transaction open, so nothing was run. End it with COMMIT in the same call.';
    throw new ValidationHookError('usage', message);
  }
  return statements;
}

/** Runs a script, all or nothing where the engine allows, and gives the number of rows that it changed. */
export async function runScript(database: Database, statements: Statement[], wait: Wait): Promise<number | undefined> {
  const wrapped = canBeWrapped(statements);
  const mysql = database.dialect === 'mysql';
  let running: number | undefined;
  try {
    return await toolAccessOf(database).write(wait, async (execute) => {
      let rows: number | undefined;
      // A SQLite transaction that starts as a reader fails, without waiting, if another writer comes first.
      if (wrapped) await execute(database.dialect === 'sqlite' ? 'BEGIN IMMEDIATE' : 'BEGIN');
      for (const [index, statement] of statements.entries()) {
        running = index;
        const changed = await execute(statement.sql);
        if (changed !== undefined && changesRows(statement)) rows = (rows ?? 0) + changed;
      }
      running = undefined;
      // A MySQL script may have switched autocommit off.
      if (wrapped || mysql) await execute('COMMIT');
      return rows;
    });
  } catch (error) {
    if (running === undefined || statements.length === 1) throw error;
    const undone = running === 0 || (wrapped && (!mysql || statements.slice(0, running + 1).every(changesRows)));
    const outcome = undone ? 'The script was rolled back.' : 'What the earlier statements committed has been kept.';
    const message = `Statement ${running + 1} of ${statements.length} failed. ${outcome} ${messageOf(error)}`;
    throw new ValidationHookError(error instanceof ValidationHookError ? error.code : 'query', message, {
      cause: error,
    });
  }
}
