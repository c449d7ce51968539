import type { Syntax } from './syntax.js';
import { type Cursor, words } from './cursor.js';
import { type Effects, writesTo } from './effect.js';
import { type Path, readPath, readPaths } from './table-names.js';
import { isName } from './tokenize.js';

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

function skipModifiers(cursor: Cursor, syntax: Syntax): void {
  if (cursor.take('OR')) cursor.next();
  else if (syntax.unknownEngine && cursor.take('TOP')) cursor.next();
}

function onlyTable(cursor: Cursor, syntax: Syntax): Path | undefined {
  if (!syntax.onlyBeforeTable || !cursor.take('ONLY')) return readPath(cursor, syntax);
  return readPath(cursor.group() ?? cursor, syntax);
}

/** The tables of a join, without its subqueries, which cannot be written to. */
export function joinedTables(cursor: Cursor, syntax: Syntax, depth = 0): JoinedTable[] {
  let tables: JoinedTable[] = [];
  do {
    const group = cursor.group();
    const path = group ? undefined : readPath(cursor, syntax);
    if (group && !OPENS_QUERY.has(group.key) && depth < MAX_JOIN_NESTING) {
      tables = tables.concat(joinedTables(group, syntax, depth + 1));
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

export function resolveAlias(written: Path, tables: JoinedTable[]): Path | undefined {
  if (written.length > 1) return written;
  const name = written[0]!;
  const table =
    tables.find(({ alias }) => alias === name) ??
    tables.find(({ alias }) => alias.toLowerCase() === name.toLowerCase());
  return table?.path;
}

/** SQL Server writes to an alias that a later FROM clause defines. */
function throughAlias(path: Path | undefined, cursor: Cursor, syntax: Syntax): Path | undefined {
  if (!path || !syntax.unknownEngine || !cursor.seek('FROM') || !cursor.next()) return path;
  return resolveAlias(path, joinedTables(cursor, syntax)) ?? path;
}

export function insertEffects(cursor: Cursor, syntax: Syntax): Effects {
  skipModifiers(cursor, syntax);
  if (syntax.unknownEngine && ['ALL', 'FIRST'].includes(cursor.key)) return undefined;
  const overwrites = syntax.unknownEngine && cursor.take('OVERWRITE');
  cursor.take('INTO');
  cursor.take('TABLE');
  return writesTo([onlyTable(cursor, syntax)], !overwrites);
}

export function updateEffects(cursor: Cursor, syntax: Syntax): Effects {
  skipModifiers(cursor, syntax);
  return writesTo([throughAlias(onlyTable(cursor, syntax), cursor, syntax)]);
}

export function deleteEffects(cursor: Cursor, syntax: Syntax): Effects {
  skipModifiers(cursor, syntax);
  cursor.take('FROM');
  return writesTo([throughAlias(onlyTable(cursor, syntax), cursor, syntax)]);
}

export function truncateEffects(cursor: Cursor, syntax: Syntax): Effects {
  cursor.take('TABLE');
  return writesTo(readPaths(cursor, syntax));
}

export function copyEffects(cursor: Cursor, syntax: Syntax): Effects {
  if (cursor.key === 'FROM') return undefined;
  cursor.take('BINARY');
  cursor.take('INTO');
  const path = readPath(cursor, syntax);
  cursor.group();
  if (cursor.take('TO')) return [];
  return cursor.take('FROM') ? writesTo([path], true) : undefined;
}

/** LOAD DATA and LOAD XML. Any other LOAD is an extension or a cache. */
export function loadEffects(cursor: Cursor, syntax: Syntax): Effects {
  if (cursor.key !== 'DATA' && cursor.key !== 'XML') return [];
  return cursor.seek('INTO') && cursor.take('INTO', 'TABLE') ? writesTo([readPath(cursor, syntax)], true) : undefined;
}

export function selectEffects(cursor: Cursor, syntax: Syntax): Effects {
  if (!cursor.seek('INTO')) return [];
  cursor.next();
  cursor.skipAny(words('GLOBAL LOCAL UNLOGGED'));
  const modifies = cursor.peek(1)?.key !== '.' && cursor.peek(1)?.key !== 'FROM';
  const temporary = modifies && (cursor.take('TEMP') || cursor.take('TEMPORARY'));
  cursor.take('TABLE');
  const path = readPath(cursor, syntax);
  return path && [{ kind: 'create', path, temporary }];
}
