import type { Syntax } from './syntax.js';
import { type Cursor, words } from './cursor.js';
import { skipWith } from './statement-parts.js';
import { readPath } from './table-names.js';

/** Built-in functions that are often called alone, and write no table. */
const HARMLESS =
  /^(now|version|select|distinct|lateral|table|min|max|sum|avg|lower|upper|length|concat|database|schema|user|count|sleep|setval|nextval|currval|lastval|last_insert_id|row_count|found_rows|set_config|generate_series|unnest|exists|cast|coalesce|extract|round|date|date_trunc|(current|pg|to|has|json|jsonb)_.*)$/i;

export const unlessBuiltIn = (functionName: string): boolean => !HARMLESS.test(functionName);

const WRITING_VERBS = words('INSERT UPDATE DELETE MERGE TRUNCATE CREATE DROP ALTER EXEC EXECUTE');
const HAS_VERBS_OF_ITS_OWN = words('MERGE ALTER GRANT REVOKE PREPARE SHOW');
const BEFORE_CLAUSE = words('FOR DO OR KEY COMMIT');

function callsWriter(item: Cursor, syntax: Syntax): boolean {
  let cursor = item.copy();
  while (cursor.key === '(') cursor = cursor.group()!;
  const name = readPath(cursor, syntax)?.at(-1);
  if (name === undefined || cursor.key !== '(') return false;
  return syntax.mayWrite(name);
}

/** A function that writes is run by a query that reads no table: `SELECT refresh()` or `SELECT * FROM refresh()`. */
function onlyCallsFunctions(statement: Cursor, syntax: Syntax): boolean {
  let cursor = statement;
  while (cursor.key === '(') cursor = cursor.group()!;
  if (!['SELECT', 'FROM', 'PRAGMA', 'VALUES'].includes(cursor.next()?.key ?? '')) return false;
  const tables = cursor.copy();
  if (tables.seek('FROM') && tables.next() && tables.key !== 'DUAL') return callsWriter(tables, syntax);
  do {
    if (callsWriter(cursor, syntax)) return true;
  } while (cursor.seek(',') && cursor.next());
  return false;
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
export function mayHideWrite(statement: Cursor, syntax: Syntax): boolean {
  return (
    onlyCallsFunctions(statement.copy(), syntax) ||
    (syntax.unknownEngine === true && holdsFurtherWrite(statement.copy()))
  );
}
