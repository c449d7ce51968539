import { type Cursor, words } from './cursor.js';
import type { Dialect } from './dialect.js';
import { skipWith } from './statement-parts.js';
import { readPath } from './table-names.js';

/** Built-in functions that are often called alone, and write no table. */
const HARMLESS =
  /^(now|version|database|schema|user|count|sleep|setval|nextval|currval|lastval|last_insert_id|row_count|found_rows|set_config|generate_series|unnest|exists|cast|coalesce|extract|round|date|date_trunc|(current|pg|to|has|json|jsonb)_.*)$/i;
const DUCKDB_WRITERS = /^(import_database|copy_database|.*_execute)$/i;

const WRITING_VERBS = words('INSERT UPDATE DELETE MERGE TRUNCATE CREATE DROP ALTER EXEC EXECUTE');
const HAS_VERBS_OF_ITS_OWN = words('MERGE ALTER GRANT REVOKE PREPARE SHOW');
const BEFORE_CLAUSE = words('FOR DO OR KEY COMMIT');

/** `SELECT refresh_sales()` is how a function that writes is run. */
function onlyCallsFunction(cursor: Cursor, dialect: Dialect): boolean {
  if (!cursor.take('SELECT', '*', 'FROM') && !['SELECT', 'FROM', 'PRAGMA'].includes(cursor.next()?.key ?? ''))
    return false;
  const name = readPath(cursor, dialect)?.at(-1);
  if (name === undefined || !cursor.group()) return false;
  if (dialect === 'duckdb') return DUCKDB_WRITERS.test(name);
  if (cursor.take('AS')) cursor.next();
  cursor.group();
  return dialect !== 'sqlite' && cursor.done && !HARMLESS.test(name);
}

/** Some engines need no semicolon between statements, and Hive puts INSERT after FROM. */
function holdsFurtherWrite(cursor: Cursor): boolean {
  skipWith(cursor);
  const verb = cursor.next()?.key ?? '';
  if (HAS_VERBS_OF_ITS_OWN.has(verb) || (verb === 'CREATE' && cursor.key !== 'TABLE')) return false;
  for (; !cursor.done; cursor.next()) {
    if (WRITING_VERBS.has(cursor.key) && !BEFORE_CLAUSE.has(cursor.peek(-1)!.key)) return true;
  }
  return false;
}

/** Whether a statement may write more than its leading verb says. */
export function mayHideWrite(statement: Cursor, dialect: Dialect): boolean {
  return onlyCallsFunction(statement.copy(), dialect) || (dialect === 'generic' && holdsFurtherWrite(statement.copy()));
}
