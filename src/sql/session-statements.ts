import type { Syntax } from './syntax.js';
import { Cursor, words } from './cursor.js';
import type { ScriptState } from './script-state.js';
import { type Path, readPath, readPaths } from './table-names.js';
import { tokenize } from './tokenize.js';

const NOISE = words('WORK TRANSACTION TRAN');
const DDL = words('CREATE ALTER DROP RENAME TRUNCATE GRANT REVOKE LOCK UNLOCK ANALYZE OPTIMIZE REPAIR FLUSH');
const NO_HOME = words('$user pg_catalog pg_temp');

function savepointName(cursor: Cursor): string {
  cursor.take('SAVEPOINT');
  return cursor.next()?.value.toLowerCase() ?? '';
}

function followTransaction(cursor: Cursor, state: ScriptState): boolean {
  const verb = cursor.next()?.key;
  cursor.skipAny(NOISE);
  if (verb === 'BEGIN' || (verb === 'START' && cursor.peek(-1)?.key === 'TRANSACTION')) {
    // A BEGIN that is followed by statements opens a block of code.
    if (cursor.seek(';', 'ATOMIC', 'INSERT', 'UPDATE', 'DELETE', 'MERGE', 'CREATE', 'DROP', 'EXECUTE')) return false;
    state.begin();
  } else if (verb === 'SAVEPOINT') {
    state.savepoint(savepointName(cursor));
  } else if (verb === 'RELEASE') {
    state.release(savepointName(cursor));
  } else if (verb === 'ROLLBACK' && cursor.take('TO')) {
    state.rollback(savepointName(cursor));
  } else if (verb === 'COMMIT' || verb === 'END' || verb === 'ROLLBACK' || verb === 'ABORT') {
    if (verb === 'COMMIT' || verb === 'END') state.commit();
    else state.rollback();
    if (cursor.take('AND', 'CHAIN')) state.begin();
  } else {
    return false;
  }
  return true;
}

/** A list of schemas, or one string that holds the list. */
function readSchemas(cursor: Cursor, syntax: Syntax, inString: boolean): Path[] {
  const first = cursor.peek();
  if (first?.key === 'DEFAULT') return [];
  const list = inString && first?.kind === 'string' ? Cursor.over(tokenize(first.value, syntax.lexicon)) : cursor;
  return (readPaths(list, syntax) ?? []).filter((path) => !NO_HOME.has(path[0]!));
}

function followSearchPath(cursor: Cursor, state: ScriptState, syntax: Syntax): void {
  const verb = cursor.next()?.key;
  if (verb === 'USE') {
    const path = readPath(cursor, syntax);
    // Elsewhere USE may name a database, a role or a warehouse.
    if (path && !syntax.unknownEngine) state.setSearchPath([path]);
  } else if (verb === 'SET' || verb === 'RESET') {
    const local = !cursor.take('SESSION') && cursor.take('LOCAL');
    const setting = cursor.next()?.value.toLowerCase() ?? '';
    if (/^(@@(session\.)?)?autocommit$/.test(setting) && cursor.take('='))
      return state.setAutocommit(!/^(0|off|false)$/i.test(cursor.next()?.value ?? ''));
    if (!['search_path', 'schema', 'all'].includes(setting)) return;
    if (!cursor.take('TO')) cursor.take('=');
    state.setSearchPath(readSchemas(cursor, syntax, syntax.searchPathInString ?? false), local);
  } else if (verb === 'SELECT' && syntax.transactionalSession) {
    if (readPath(cursor, syntax)?.at(-1) !== 'set_config') return;
    const call = cursor.group();
    if (call?.next()?.value !== 'search_path' || !call.take(',')) return;
    const schemas = readSchemas(call, syntax, true);
    state.setSearchPath(schemas, call.seek('TRUE'));
  }
}

/** Applies what a statement does to the session. True when that is all it does. */
export function followSession(statement: Cursor, state: ScriptState, syntax: Syntax): boolean {
  if (followTransaction(statement.copy(), state)) return true;
  followSearchPath(statement.copy(), state, syntax);
  const temporary = [1, 3].some((ahead) => statement.peek(ahead)?.key === 'TEMPORARY');
  if (syntax.ddlCommits && DDL.has(statement.key) && !temporary) state.commit();
  else state.beginIfManual();
  return false;
}
