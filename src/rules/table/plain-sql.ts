// A rule decides with SQL that is right for every value a column could hold, which nobody wants to read. Its evidence
// is the plainest SQL that gives the same rows on the data that is there.
import type { Column } from '../../engines/rule-sql.js';
import { tokenize } from '../../sql/tokenize.js';
import type { Json } from '../../support/objects.js';
import type { Relation } from './relation.js';
import { where } from './scan.js';

/** Better wording is not worth a long wait. */
const LONGEST_TRY_MS = 5000;
const MOST_LISTED = 12;
const LONGEST_LISTED = 60;
/** Without quotes these are values, and no error would say so. */
const NO_NAMES = /^(user|true|false|null|unknown|(current|session|system|utc)_\w+|localtime(stamp)?|sysdate|rownum)$/;

/** Undefined when the query does not run. */
async function tryRead(table: Relation, sql: string, maxRows: number): Promise<Json[][] | undefined> {
  const timeoutMs = Math.min(table.wait.timeoutMs, LONGEST_TRY_MS);
  try {
    return (await table.database.read(table.engine.sql.limit(sql, maxRows), { ...table.wait, timeoutMs, maxRows }))
      .rows;
  } catch {
    table.context.signal.throwIfAborted();
    return undefined;
  }
}

const asFlag = (condition: string): string => `CASE WHEN ${condition} THEN 1 ELSE 0 END`;

/** `column IN (...)` for the few values that meet a condition, where the report may show values. */
async function listing(table: Relation, column: Column, condition: string): Promise<string | undefined> {
  if (table.context.settings.sampleRows === 0) return undefined;
  const sql = `SELECT DISTINCT ${column.sql} FROM ${table.info.sqlName} WHERE ${condition}`;
  const values = (await tryRead(table, sql, MOST_LISTED + 1))?.flat() ?? [];
  const literals = values.flatMap((value) => {
    if (typeof value === 'number') return String(value);
    return typeof value === 'string' && value.length <= LONGEST_LISTED ? table.engine.sql.literal(value) : [];
  });
  const isWhole = literals.length === values.length && values.length > 0 && values.length <= MOST_LISTED;
  return isWhole ? `${column.sql} IN (${literals.join(', ')})` : undefined;
}

/** The first candidate that holds for just the rows that `exact` holds for. With `column`, odd values may be listed. */
export async function plainCondition(
  table: Relation,
  exact: string,
  candidates: string[],
  { filter, column }: { filter?: string | undefined; column?: Column } = {},
): Promise<string> {
  const agrees = async (plain: string): Promise<boolean> => {
    const sql = `SELECT 1 AS vh_differs FROM ${table.info.sqlName}${where(filter, `${asFlag(plain)} <> ${asFlag(exact)}`)}`;
    return plain === exact || (await tryRead(table, sql, 1))?.length === 0;
  };
  for (const plain of candidates) if (await agrees(plain)) return plain;
  if (!column || candidates.length === 0) return exact;
  const failing = [filter, `(${exact})`].filter(Boolean).join(' AND ');
  const missed = await listing(table, column, `${failing} AND ${asFlag(candidates[0]!)} = 0`);
  if (missed && (await agrees(`${candidates[0]} OR ${missed}`))) return `${candidates[0]} OR ${missed}`;
  const all = await listing(table, column, failing);
  return all && (await agrees(all)) ? all : exact;
}

/** `plain` if it returns as many rows as `exact` did. The rows of one must include those of the other. */
export async function plainQuery(table: Relation, exact: string, plain: string, rows: number): Promise<string> {
  if (plain === exact) return plain;
  const counted = await tryRead(table, `SELECT COUNT(*) AS vh_rows FROM (${plain}) vh_plain`, 1);
  return Number(counted?.[0]?.[0]) === rows ? plain : exact;
}

/** The query without the quotes that its names do not need. The engine says which words it reserves. */
export async function withBareNames(table: Relation, sql: string): Promise<string> {
  const { lexicon, storedName, nameCase } = table.engine.syntax;
  if (nameCase === 'unknown') return sql;
  let bare = '';
  let copied = 0;
  for (const { kind, value, start, end } of tokenize(sql, lexicon)) {
    if (kind !== 'name' || !/^[a-z_]\w*$/i.test(value) || NO_NAMES.test(value.toLowerCase())) continue;
    if (
      (storedName?.({ kind: 'word', value }) ?? value) !== value ||
      /\w/.test(sql.charAt(start - 1) + sql.charAt(end))
    )
      continue;
    bare += sql.slice(copied, start) + value;
    copied = end;
  }
  if (copied === 0) return sql;
  bare += sql.slice(copied);
  return (await tryRead(table, `SELECT 1 AS vh_runs FROM (${bare}) vh_bare WHERE 1 = 0`, 1)) ? bare : sql;
}
