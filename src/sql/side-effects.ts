import { Cursor, words } from './cursor.js';
import type { Dialect } from './dialect.js';
import { readsFileAsTable } from './duckdb-files.js';
import { cteNames, nestedWrites, TAKES_FROM } from './statement-parts.js';
import { isName, type Token } from './tokenize.js';
import { unsafeEffect } from './unsafe-functions.js';

const ROW_LOCK = /^(FOR (UPDATE|SHARE|NO KEY|KEY SHARE)|LOCK IN SHARE) /;

// Some engines need no semicolon between statements.
const GENERIC_WRITES =
  words(`INSERT UPDATE DELETE MERGE TRUNCATE CREATE ALTER DROP GRANT REVOKE DENY EXEC EXECUTE COMMIT
  ROLLBACK DECLARE SET USE BACKUP RESTORE DBCC KILL SHUTDOWN RECONFIGURE UPDLOCK XLOCK TABLOCKX HOLDLOCK`);

function callProblem(tokens: readonly Token[], index: number, dialect: Dialect): string | undefined {
  const token = tokens[index]!;
  // SQLite takes a string for a table-valued function's name, and MySQL's "name" depends on sql_mode.
  if (token.kind !== 'string' && !isName(token)) return undefined;
  const called = tokens[index + 1]?.key === '(';
  // PostgreSQL reads `x.f` as `f(x)`, and Oracle has `sequence.nextval`.
  const asField = tokens[index - 1]?.key === '.' && (dialect === 'postgresql' || dialect === 'generic');
  const asTable = dialect === 'sqlite' && token.value.toLowerCase().startsWith('pragma_');
  if (!called && !asField && !asTable) return undefined;
  if (!called && /^(schedule|http|edit|eval|optimize|xp_.*)$/i.test(token.value)) return undefined;
  // `(...) AS schedule (a, b)` names columns.
  if (tokens[index - 1]?.key === 'AS' && tokens[index - 2]?.key === ')') return undefined;
  const effect = unsafeEffect(token.value, dialect);
  return effect && `${token.value.toLowerCase()}() ${effect}`;
}

function tokenProblem(tokens: readonly Token[], index: number, dialect: Dialect): string | undefined {
  const { kind, key, end } = tokens[index]!;
  const ahead = (steps: number): string => tokens[index + steps]?.key ?? '';
  if (kind === 'executable') return 'the server runs what stands in a /*! ... */ comment';
  if (key === ';') return 'it holds more than one statement';
  if (key === 'INTO' && !(dialect === 'duckdb' && ahead(1) === 'NAME')) return 'INTO writes a table, file or variable';
  if ((key === 'FOR' || key === 'LOCK') && ROW_LOCK.test(`${key} ${ahead(1)} ${ahead(2)} `) && ahead(2) !== 'IN') {
    return 'it locks rows';
  }
  if (key === 'NEXT' && ahead(1) === 'VALUE' && ahead(2) === 'FOR') return 'NEXT VALUE FOR advances a sequence';
  if (dialect === 'mysql' && key === ':' && ahead(1) === '=') return ':= sets a variable';
  if (dialect === 'mysql' && key === 'LAST_INSERT_ID' && ahead(1) === '(' && ahead(2) !== ')') {
    return 'last_insert_id() with an argument changes the session';
  }
  if (key === 'U' && ahead(1) === '&' && tokens[index + 2]?.kind === 'name' && tokens[index + 2]!.start === end + 1) {
    return 'a U&"..." name could hide a function; write the name itself';
  }
  if (dialect === 'generic' && GENERIC_WRITES.has(key)) return `${key} may write; quote it if it is a name`;
  return undefined;
}

/** The last part of `FROM schema.name`, which is a table even if a function has that name. */
function qualifiedTables(statement: Cursor): (Token | undefined)[] {
  const levels = [...statement.groups()].filter(({ after }) => !TAKES_FROM.has(after)).map(({ inside }) => inside);
  const names = [];
  for (const cursor of [statement.copy(), ...levels]) {
    while (cursor.seek('FROM', 'JOIN')) {
      const compares = cursor.peek(-1)?.key === 'DISTINCT';
      cursor.next();
      if (!compares && cursor.peek(1)?.key === '.' && cursor.peek(3)?.key !== '(') names.push(cursor.peek(2));
    }
  }
  return names;
}

/** Why a statement of a reading kind, or a piece of one, does more than read. */
export function sideEffect(tokens: readonly Token[], dialect: Dialect): string | undefined {
  const cursor = Cursor.over(tokens);
  const [write] = nestedWrites(cursor);
  if (write) return `its WITH clause holds ${write.key}`;
  const notCalls = new Set([...cteNames(cursor), ...(dialect === 'postgresql' ? qualifiedTables(cursor) : [])]);
  for (const [index, token] of tokens.entries()) {
    const problem =
      tokenProblem(tokens, index, dialect) ?? (notCalls.has(token) ? undefined : callProblem(tokens, index, dialect));
    if (problem) return problem;
  }
  return dialect === 'duckdb' && readsFileAsTable(tokens) ? 'it reads a file or URL as a table' : undefined;
}
