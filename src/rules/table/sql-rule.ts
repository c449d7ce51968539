import { hasCode } from '../../support/errors.js';
import { allowedRows, rowFinding, totalFor } from './evidence.js';
import type { Plan } from './plan.js';
import type { Relation } from './relation.js';
import { asCount } from './scan.js';
import type { RuleOf } from './schema.js';
import { query } from './user-sql.js';

const MOST_ROWS_FETCHED = 10_000;

async function countResult(
  sql: string,
  allowed: number,
  table: Relation,
): Promise<{ count: number; partial: boolean }> {
  try {
    const { rows } = await table.read(`SELECT COUNT(*) AS vh_rows FROM (${sql}) vh_failures`, 1);
    return { count: asCount(rows[0]?.[0]), partial: false };
  } catch (error) {
    // Not every query can be a subquery: a PRAGMA cannot, nor on some engines one with two columns of one name.
    if (!hasCode(error, 'query')) throw error;
    const { rows, truncated } = await table.read(sql, MOST_ROWS_FETCHED);
    if (truncated && rows.length <= allowed) throw error;
    return { count: rows.length, partial: truncated };
  }
}

export function planSql(rule: RuleOf<'sql'>, table: Relation): Plan {
  const sql = query(rule.sql, table.engine, table.info.sqlName);
  return {
    measures: totalFor(rule.tolerance, undefined),
    async conclude([total]) {
      const { count, partial } = await countResult(sql, allowedRows(rule.tolerance, total), table);
      const fault = `${partial ? 'or more ' : ''}returned by the rule's query`;
      const sample = (): ReturnType<Relation['read']> => table.read(sql, table.context.settings.sampleRows);
      return rowFinding(rule, { count, total, fault, sql, sample }, table);
    },
  };
}
