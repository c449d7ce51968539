import type { StatementReader, Syntax } from './syntax.js';
import { ownValue } from '../support/objects.js';
import { type Cursor, words } from './cursor.js';
import type { Effects } from './effect.js';
import { mayHideWrite } from './hidden-writes.js';
import {
  copyEffects,
  deleteEffects,
  insertEffects,
  loadEffects,
  selectEffects,
  truncateEffects,
  updateEffects,
} from './row-effects.js';
import { alterEffects, createEffects, dropEffects, refreshEffects, renameEffects } from './schema-effects.js';
import { nestedWrites, skipExplainOptions, skipWith } from './statement-parts.js';

export const READERS = new Map<string, StatementReader>([
  ['SELECT', selectEffects],
  ['INSERT', insertEffects],
  ['REPLACE', insertEffects],
  ['UPSERT', insertEffects],
  ['MERGE', insertEffects],
  ['UPDATE', updateEffects],
  ['DELETE', deleteEffects],
  ['TRUNCATE', truncateEffects],
  ['COPY', copyEffects],
  ['LOAD', loadEffects],
  ['CREATE', createEffects],
  ['DROP', dropEffects],
  ['ALTER', alterEffects],
  ['RENAME', renameEffects],
  ['REFRESH', refreshEffects],
]);

const WRITES_NO_TABLE = words(`VALUES TABLE FROM PIVOT UNPIVOT SHOW DESCRIBE DESC SUMMARIZE PRAGMA SET RESET USE GRANT
  REVOKE COMMENT ANALYZE ANALYSE VACUUM REINDEX CLUSTER OPTIMIZE CHECK CHECKSUM CHECKPOINT FORCE FLUSH LOCK UNLOCK
  PREPARE DEALLOCATE DECLARE FETCH MOVE CLOSE LISTEN UNLISTEN NOTIFY DISCARD ATTACH DETACH INSTALL EXPORT HELP`);

function ownEffects(statement: Cursor, syntax: Syntax): Effects {
  let cursor = statement;
  if (cursor.peek(1)?.key === '(') cursor.take('COPY');
  while (cursor.key === '(' || cursor.key === 'WITH') {
    if (!skipWith(cursor)) return undefined;
    cursor = cursor.group() ?? cursor;
  }
  const verb = cursor.next()?.key ?? '';
  const reader = ownValue(syntax.readers ?? {}, verb) ?? READERS.get(verb);
  return reader ? reader(cursor, syntax) : WRITES_NO_TABLE.has(verb) ? [] : undefined;
}

function cascades(cursor: Cursor): boolean {
  if (cursor.key !== 'DROP' && cursor.key !== 'ALTER') return false;
  // Not a foreign key's ON DELETE CASCADE.
  while (cursor.seek('CASCADE') && cursor.next()) if (cursor.peek(-3)?.key !== 'ON') return true;
  return false;
}

function definesCode(statement: Cursor): boolean {
  const cursor = statement.copy();
  if (cursor.key === 'PREPARE') return true;
  return cursor.take('CREATE') && cursor.seek('TABLE', 'AS') && !cursor.take('TABLE');
}

/** What one statement does: first its writing CTEs, then the statement itself. An undefined entry is not understood. */
export function statementEffects(cursor: Cursor, syntax: Syntax): Effects[] {
  const runs = cursor.take('EXPLAIN') ? skipExplainOptions(cursor) : (syntax.unwrap?.(cursor) ?? true);
  if (!runs) return [];
  const hasWritingCtes = !syntax.readOnlyCtes && !definesCode(cursor);
  const hidden = mayHideWrite(cursor, syntax) ? [undefined] : [];
  const cascade: Effects[] = cascades(cursor.copy()) ? [[{ kind: 'cascade', path: [] }]] : [];
  const parts = [...(hasWritingCtes ? nestedWrites(cursor) : []), cursor];
  return [...parts.map((part) => ownEffects(part, syntax)), ...cascade, ...hidden];
}
