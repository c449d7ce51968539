import { type Cursor, words } from './cursor.js';
import type { Dialect } from './dialect.js';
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

/** Each reader starts after its verb. */
const READERS = new Map<string, (cursor: Cursor, dialect: Dialect) => Effects>([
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

function ownEffects(statement: Cursor, dialect: Dialect): Effects {
  let cursor = statement;
  if (cursor.peek(1)?.key === '(') cursor.take('COPY');
  while (cursor.key === '(' || cursor.key === 'WITH') {
    if (!skipWith(cursor)) return undefined;
    cursor = cursor.group() ?? cursor;
  }
  const verb = cursor.next()?.key ?? '';
  return WRITES_NO_TABLE.has(verb) ? [] : READERS.get(verb)?.(cursor, dialect);
}

/** Steps over what only wraps a statement. False when the statement inside does not run. */
function unwrap(cursor: Cursor, dialect: Dialect): boolean {
  if (cursor.take('EXPLAIN')) return skipExplainOptions(cursor);
  if (dialect !== 'mysql') return true;
  if (cursor.take('SET', 'STATEMENT') && cursor.seek('FOR')) cursor.next();
  if (!cursor.take('ANALYZE')) return true;
  skipExplainOptions(cursor);
  return READERS.has(cursor.key);
}

function definesCode(statement: Cursor): boolean {
  const cursor = statement.copy();
  if (cursor.key === 'PREPARE') return true;
  return cursor.take('CREATE') && cursor.seek('TABLE', 'AS') && !cursor.take('TABLE');
}

/** What one statement does: first its writing CTEs, then the statement itself. An undefined entry is not understood. */
export function statementEffects(cursor: Cursor, dialect: Dialect): Effects[] {
  if (!unwrap(cursor, dialect)) return [];
  const hasWritingCtes = dialect !== 'mysql' && dialect !== 'sqlite' && !definesCode(cursor);
  const hidden = mayHideWrite(cursor, dialect) ? [undefined] : [];
  const parts = [...(hasWritingCtes ? nestedWrites(cursor) : []), cursor];
  return [...parts.map((part) => ownEffects(part, dialect)), ...hidden];
}
