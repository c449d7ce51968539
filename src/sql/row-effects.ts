import { type Cursor, words } from './cursor.js';
import type { Dialect } from './dialect.js';
import { type Effects, writesTo } from './effect.js';
import { type Path, readPath, readPaths } from './table-names.js';
import { isName } from './tokenize.js';

const MYSQL_MODIFIERS = words('LOW_PRIORITY HIGH_PRIORITY DELAYED QUICK IGNORE');
const JOINS = words(', JOIN STRAIGHT_JOIN');
const ENDS_TABLES = words('SET WHERE ORDER LIMIT RETURNING');
const NOT_ALIASES = words(`ON USING JOIN STRAIGHT_JOIN INNER LEFT RIGHT FULL CROSS NATURAL USE FORCE IGNORE FOR WITH
  SET WHERE ORDER LIMIT RETURNING`);
const OPENS_QUERY = words('SELECT WITH VALUES TABLE');
const MAX_JOIN_NESTING = 64;

interface JoinedTable {
  path: Path;
  alias: string;
}

function skipModifiers(cursor: Cursor, dialect: Dialect): void {
  if (dialect === 'mysql') cursor.skipAny(MYSQL_MODIFIERS);
  else if (cursor.take('OR')) cursor.next();
  else if (dialect === 'generic' && cursor.take('TOP')) cursor.next();
}

function onlyTable(cursor: Cursor, dialect: Dialect): Path | undefined {
  if (dialect !== 'postgresql' || !cursor.take('ONLY')) return readPath(cursor, dialect);
  return readPath(cursor.group() ?? cursor, dialect);
}

/** The tables of a join, without its subqueries, which cannot be written to. */
function joinedTables(cursor: Cursor, dialect: Dialect, depth = 0): JoinedTable[] {
  let tables: JoinedTable[] = [];
  do {
    const group = cursor.group();
    const path = group ? undefined : readPath(cursor, dialect);
    if (group && !OPENS_QUERY.has(group.key) && depth < MAX_JOIN_NESTING) {
      tables = tables.concat(joinedTables(group, dialect, depth + 1));
    } else if (path && cursor.key !== '(') {
      if (cursor.take('PARTITION')) cursor.group();
      cursor.take('AS');
      const alias = isName(cursor.peek()) && !NOT_ALIASES.has(cursor.key) ? cursor.next()!.value : path.at(-1)!;
      tables.push({ path, alias });
    }
    while (!cursor.done && !JOINS.has(cursor.key) && !ENDS_TABLES.has(cursor.key)) cursor.next();
  } while (JOINS.has(cursor.key) && cursor.next());
  return tables;
}

function resolveAlias(written: Path, tables: JoinedTable[]): Path | undefined {
  if (written.length > 1) return written;
  const name = written[0]!;
  const table =
    tables.find(({ alias }) => alias === name) ??
    tables.find(({ alias }) => alias.toLowerCase() === name.toLowerCase());
  return table?.path;
}

/** SQL Server writes to an alias that a later FROM clause defines. */
function throughAlias(path: Path | undefined, cursor: Cursor, dialect: Dialect): Path | undefined {
  if (!path || dialect !== 'generic' || !cursor.seek('FROM') || !cursor.next()) return path;
  return resolveAlias(path, joinedTables(cursor, dialect)) ?? path;
}

export function insertEffects(cursor: Cursor, dialect: Dialect): Effects {
  skipModifiers(cursor, dialect);
  if (dialect === 'generic' && ['ALL', 'FIRST'].includes(cursor.key)) return undefined;
  const overwrites = dialect === 'generic' && cursor.take('OVERWRITE');
  cursor.take('INTO');
  cursor.take('TABLE');
  return writesTo([onlyTable(cursor, dialect)], !overwrites);
}

export function updateEffects(cursor: Cursor, dialect: Dialect): Effects {
  skipModifiers(cursor, dialect);
  if (dialect !== 'mysql') return writesTo([throughAlias(onlyTable(cursor, dialect), cursor, dialect)]);
  const tables = joinedTables(cursor, dialect);
  if (!cursor.take('SET')) return undefined;
  if (tables.length === 1) return writesTo([tables[0]!.path]);
  const written = new Set<Path | undefined>();
  do {
    const owner = readPath(cursor, dialect)?.slice(0, -1);
    // Only the catalog knows which table has a column that is not qualified.
    if (!owner?.length) return writesTo(tables.map(({ path }) => path));
    written.add(resolveAlias(owner, tables));
  } while (cursor.seek(',', 'ORDER') && cursor.take(','));
  return writesTo([...written]);
}

export function deleteEffects(cursor: Cursor, dialect: Dialect): Effects {
  skipModifiers(cursor, dialect);
  if (dialect === 'mysql') cursor.take('HISTORY', 'FROM');
  const fromFirst = cursor.take('FROM');
  if (dialect !== 'mysql') return writesTo([throughAlias(onlyTable(cursor, dialect), cursor, dialect)]);
  const paths = readPaths(cursor, dialect);
  if (!cursor.take(fromFirst ? 'USING' : 'FROM')) return writesTo(paths);
  const tables = joinedTables(cursor, dialect);
  return writesTo(paths?.map((path) => resolveAlias(path, tables)));
}

export function truncateEffects(cursor: Cursor, dialect: Dialect): Effects {
  cursor.take('TABLE');
  return writesTo(readPaths(cursor, dialect));
}

export function copyEffects(cursor: Cursor, dialect: Dialect): Effects {
  if (cursor.key === 'FROM') return undefined;
  cursor.take('BINARY');
  cursor.take('INTO');
  const path = readPath(cursor, dialect);
  cursor.group();
  if (cursor.take('TO')) return [];
  return cursor.take('FROM') ? writesTo([path], true) : undefined;
}

/** MySQL's LOAD DATA and LOAD XML. Any other LOAD is an extension or a cache. */
export function loadEffects(cursor: Cursor, dialect: Dialect): Effects {
  if (cursor.key !== 'DATA' && cursor.key !== 'XML') return [];
  return cursor.seek('INTO') && cursor.take('INTO', 'TABLE') ? writesTo([readPath(cursor, dialect)], true) : undefined;
}

export function selectEffects(cursor: Cursor, dialect: Dialect): Effects {
  // MySQL's INTO fills variables and files.
  if (dialect === 'mysql' || !cursor.seek('INTO')) return [];
  cursor.next();
  cursor.skipAny(words('GLOBAL LOCAL UNLOGGED'));
  const modifies = cursor.peek(1)?.key !== '.' && cursor.peek(1)?.key !== 'FROM';
  const temporary = modifies && (cursor.take('TEMP') || cursor.take('TEMPORARY'));
  cursor.take('TABLE');
  const path = readPath(cursor, dialect);
  return path && [{ kind: 'create', path, temporary }];
}
