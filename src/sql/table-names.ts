import type { Syntax } from './syntax.js';
import type { TableTarget } from '../targets/target.js';
import type { Cursor } from './cursor.js';
import { asciiLower, isName } from './tokenize.js';

/** A dotted name, unquoted, with the table last. */
export type Path = string[];

export function readPath(cursor: Cursor, syntax: Syntax): Path | undefined {
  const path: Path = [];
  do {
    // As in `DELETE orders.* FROM ...`.
    if (path.length > 0 && cursor.take('*')) break;
    const token = cursor.peek();
    // Several engines take a string for a name.
    if (!token?.value || !(token.kind === 'string' || isName(token))) return undefined;
    if (token.key === 'U' && cursor.peek(1)?.key === '&') return undefined;
    path.push(syntax.storedName?.(token) ?? token.value);
    cursor.next();
  } while (cursor.take('.'));
  // What is left of `${table}_2024` or `my-project.sales` is not the name.
  return path.length > 4 || ['-', '{', '$'].includes(cursor.key) ? undefined : path;
}

/** Reads `a, b, c`. */
export function readPaths(cursor: Cursor, syntax: Syntax): Path[] | undefined {
  const paths: Path[] = [];
  do {
    if (syntax.onlyBeforeTable) cursor.take('ONLY');
    const path = readPath(cursor, syntax);
    if (!path) return undefined;
    paths.push(path);
    cursor.take('*');
  } while (cursor.take(','));
  return paths;
}

/** Equal for two spellings of a name that the engine takes for one. */
export function nameKey(name: string, syntax: Syntax): string {
  return syntax.nameCase === 'exact' ? name : asciiLower(name);
}

export function schemaKey(schema: string | undefined, syntax: Syntax): string {
  return nameKey(schema ?? syntax.defaultSchema ?? '', syntax);
}

export function tableKey({ catalog, database, schema, table }: TableTarget, syntax: Syntax): string {
  const outer = syntax.oneDatabase ? [] : [catalog ?? '', database ?? ''];
  return JSON.stringify([schemaKey(schema, syntax), ...[...outer, table].map((name) => nameKey(name, syntax))]);
}

/** For an engine that keeps temporary tables in a schema of that name. */
export function inSchema(schema: string): (path: Path) => boolean {
  return (path) => path.length > 1 && asciiLower(path[0]!) === schema;
}
