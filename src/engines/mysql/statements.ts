import { type Cursor, words } from '../../sql/cursor.js';
import { type Effects, writesTo } from '../../sql/effect.js';
import { insertEffects, joinedTables, resolveAlias } from '../../sql/row-effects.js';
import { READERS } from '../../sql/statement-effects.js';
import { skipExplainOptions } from '../../sql/statement-parts.js';
import type { StatementReader, Syntax } from '../../sql/syntax.js';
import { type Path, readPath, readPaths } from '../../sql/table-names.js';

const MODIFIERS = words('LOW_PRIORITY HIGH_PRIORITY DELAYED QUICK IGNORE');

function updateEffects(cursor: Cursor, syntax: Syntax): Effects {
  cursor.skipAny(MODIFIERS);
  const tables = joinedTables(cursor, syntax);
  if (!cursor.take('SET')) return undefined;
  if (tables.length === 1) return writesTo([tables[0]!.path]);
  const written = new Set<Path | undefined>();
  do {
    const owner = readPath(cursor, syntax)?.slice(0, -1);
    // Only the catalog knows which table has a column that is not qualified.
    if (!owner?.length) return writesTo(tables.map(({ path }) => path));
    written.add(resolveAlias(owner, tables));
  } while (cursor.seek(',', 'ORDER') && cursor.take(','));
  return writesTo([...written]);
}

function deleteEffects(cursor: Cursor, syntax: Syntax): Effects {
  cursor.skipAny(MODIFIERS);
  cursor.take('HISTORY', 'FROM');
  const fromFirst = cursor.take('FROM');
  const paths = readPaths(cursor, syntax);
  if (!cursor.take(fromFirst ? 'USING' : 'FROM')) return writesTo(paths);
  const tables = joinedTables(cursor, syntax);
  return writesTo(paths?.map((path) => resolveAlias(path, tables)));
}

function modifiedInsert(cursor: Cursor, syntax: Syntax): Effects {
  cursor.skipAny(MODIFIERS);
  return insertEffects(cursor, syntax);
}

export const readers: Record<string, StatementReader> = {
  // INTO fills variables and files.
  SELECT: () => [],
  INSERT: modifiedInsert,
  REPLACE: modifiedInsert,
  UPDATE: updateEffects,
  DELETE: deleteEffects,
};

export function unwrap(cursor: Cursor): boolean {
  if (cursor.take('SET', 'STATEMENT') && cursor.seek('FOR')) cursor.next();
  if (!cursor.take('ANALYZE')) return true;
  skipExplainOptions(cursor);
  return READERS.has(cursor.key);
}
