import type Sqlite from 'better-sqlite3';
import { messageOf, systemCode, ValidationHookError } from '../../support/errors.js';
import type { Cell } from '../driver.js';

export function executeOn(connection: Sqlite.Database, sql: string, parameters: Cell[]): number | undefined {
  const statement = connection.prepare(sql);
  if (!statement.reader) return statement.run(parameters).changes;
  let returned = 0;
  for (const rows = statement.iterate(parameters); !rows.next().done;) returned++;
  return statement.readonly ? undefined : returned;
}

export function explainSqliteError(error: unknown): ValidationHookError {
  const unreachable = /^SQLITE_(BUSY|LOCKED|CANTOPEN|NOTADB|CORRUPT|IOERR|FULL|NOMEM|PROTOCOL|READONLY_)/;
  return new ValidationHookError(unreachable.test(systemCode(error) ?? '') ? 'unreachable' : 'query', messageOf(error));
}
