import type { TableTarget } from '../targets/target.js';
import type { Cursor } from './cursor.js';
import type { Dialect } from './dialect.js';
import { asciiLower, isName, type Token } from './tokenize.js';

/** A dotted name, unquoted, with the table last. */
export type Path = string[];

const POSTGRES_NAME_BYTES = 63;
const DEFAULT_SCHEMAS: Partial<Record<Dialect, string>> = { postgresql: 'public', sqlite: 'main', duckdb: 'main' };

/** A name as the engine stores it. */
export function storedName({ kind, value }: Token, dialect: Dialect): string {
  if (dialect !== 'postgresql') return value;
  const name = kind === 'word' ? asciiLower(value) : value;
  const { read } = new TextEncoder().encodeInto(name, new Uint8Array(POSTGRES_NAME_BYTES));
  return name.slice(0, read);
}

export function readPath(cursor: Cursor, dialect: Dialect): Path | undefined {
  const path: Path = [];
  do {
    // MySQL's `DELETE orders.* FROM ...`.
    if (path.length > 0 && cursor.take('*')) break;
    const token = cursor.peek();
    // SQLite and DuckDB take a string for a name, and so does MySQL under ANSI_QUOTES.
    if (!token?.value || !(token.kind === 'string' || isName(token))) return undefined;
    if (token.key === 'U' && cursor.peek(1)?.key === '&') return undefined;
    path.push(storedName(token, dialect));
    cursor.next();
  } while (cursor.take('.'));
  // What is left of `${table}_2024` or `my-project.sales` is not the name.
  return path.length > 4 || ['-', '{', '$'].includes(cursor.key) ? undefined : path;
}

/** Reads `a, b, c`. */
export function readPaths(cursor: Cursor, dialect: Dialect): Path[] | undefined {
  const paths: Path[] = [];
  do {
    if (dialect === 'postgresql') cursor.take('ONLY');
    const path = readPath(cursor, dialect);
    if (!path) return undefined;
    paths.push(path);
    cursor.take('*');
  } while (cursor.take(','));
  return paths;
}

/** Equal for two spellings of a name that the engine takes for one. */
export function nameKey(name: string, dialect: Dialect): string {
  return dialect === 'postgresql' || dialect === 'mysql' ? name : asciiLower(name);
}

export function schemaKey(schema: string | undefined, dialect: Dialect): string {
  return nameKey(schema ?? DEFAULT_SCHEMAS[dialect] ?? '', dialect);
}

export function tableKey({ catalog, database, schema, table }: TableTarget, dialect: Dialect): string {
  // A PostgreSQL statement can name only the database that it runs in.
  const outer = dialect === 'postgresql' ? [] : [catalog ?? '', database ?? ''];
  return JSON.stringify([schemaKey(schema, dialect), ...[...outer, table].map((name) => nameKey(name, dialect))]);
}
