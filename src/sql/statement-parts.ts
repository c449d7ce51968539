import { type Cursor, words } from './cursor.js';
import { isName, type Token } from './tokenize.js';

/** Functions with a FROM among their arguments. */
export const TAKES_FROM = words('EXTRACT TRIM SUBSTRING OVERLAY');
const CTE_HINTS = words('NOT MATERIALIZED');
const EXPLAIN_OPTIONS = words('ANALYZE ANALYSE VERBOSE EXTENDED PARTITIONS QUERY PLAN');
const OPENS_QUERY = words('( SELECT WITH VALUES TABLE FROM INSERT UPDATE DELETE MERGE');
const WRITES = words('INSERT UPDATE DELETE MERGE REPLACE TRUNCATE COPY CREATE DROP ALTER CALL');

/** Steps over a WITH list, if there is one. False when it is malformed. */
export function skipWith(cursor: Cursor, onName?: (name: Token | undefined) => void): boolean {
  if (!cursor.take('WITH')) return true;
  cursor.take('RECURSIVE');
  do {
    onName?.(cursor.peek());
    if (!cursor.seek('AS')) return false;
    cursor.next();
    cursor.skipAny(CTE_HINTS);
    // `WITH 1 AS one SELECT` names a value.
    const namesValue = isName(cursor.peek()) && [',', 'SELECT'].includes(cursor.peek(1)?.key ?? '');
    if (!(namesValue ? cursor.next() : cursor.group())) return false;
    if (cursor.take('SEARCH') && cursor.seek('SET') && cursor.take('SET')) cursor.next();
    if (cursor.take('CYCLE') && cursor.seek('USING', 'RESTRICT') && cursor.next()?.key === 'USING') cursor.next();
  } while (cursor.take(','));
  return true;
}

/** The tokens that name a CTE. In `WITH query (a, b) AS ...` they look like calls. */
export function cteNames(statement: Cursor): Set<Token | undefined> {
  const names = new Set<Token | undefined>();
  const add = (name: Token | undefined): void => void names.add(name);
  skipWith(statement.copy(), add);
  for (const { inside } of statement.groups()) skipWith(inside, add);
  return names;
}

/** Steps over the options after EXPLAIN. True when they make it run the statement. */
export function skipExplainOptions(cursor: Cursor): boolean {
  let runs = false;
  for (;;) {
    if (EXPLAIN_OPTIONS.has(cursor.key)) {
      if (cursor.next()!.key.startsWith('ANALY')) runs = true;
    } else if (cursor.take('FORMAT', '=')) {
      cursor.next();
    } else if (cursor.key === '(' && !OPENS_QUERY.has(cursor.peek(1)?.key ?? '')) {
      const options = cursor.group()!;
      if (options.seek('ANALYZE', 'ANALYSE') && !/^(false|off|0)$/i.test(options.peek(1)?.value ?? '')) runs = true;
    } else {
      return runs;
    }
  }
}

/** The statements inside this one that write, such as the body of `WITH gone AS (DELETE ...)`. Each starts at its verb. */
export function nestedWrites(cursor: Cursor): Cursor[] {
  const found: Cursor[] = [];
  for (const { after, inside } of cursor.groups()) {
    if (after !== 'AS' && after !== 'MATERIALIZED' && inside.key !== 'WITH') continue;
    let body = inside;
    while (body.key === '(') body = body.group()!;
    if (body !== inside && body.key === 'WITH') continue;
    skipWith(body);
    // insert() and replace() are string functions.
    if (WRITES.has(body.key) && (body.peek(1)?.key !== '(' || body.key === 'COPY')) found.push(body);
  }
  return found;
}
