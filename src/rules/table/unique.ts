import type { Json } from '../../support/objects.js';
import { plural } from '../../support/text.js';
import { firstRows, rowFinding, totalFor } from './evidence.js';
import { columnsOf } from './fields.js';
import { plainQuery } from './plain-sql.js';
import type { Plan } from './plan.js';
import type { Relation } from './relation.js';
import { asCount, where } from './scan.js';
import type { RuleOf } from './schema.js';
import { filterOf } from './user-sql.js';

/** Every row that shares its key fails. A key with a NULL in it is not compared, unless `nulls_equal` is set. */
export function planUnique(rule: RuleOf<'unique'>, table: Relation): Plan {
  const columns = table.columns([...new Set(columnsOf(rule))]);
  const filter = filterOf(rule, table);
  const list = columns.map(({ sql }) => sql).join(', ');
  const keys = columns.map((column) => table.engine.sql.key(column)).join(', ');
  const present = rule.nullsEqual ? [] : columns.map(({ sql }) => `${sql} IS NOT NULL`);
  const from = `FROM ${table.info.sqlName}${where(filter, ...present)}`;
  const repeated = `${from} GROUP BY ${keys} HAVING COUNT(*) > 1`;
  const copies = table.find('copies') ? 'vh_copies' : 'copies';
  const sharing = (key: string): string => table.engine.sql.repeatedRows(list, key, from, copies);
  const sql = sharing(keys);
  const key = filter ? `CASE WHEN ${filter} THEN ${keys} END` : keys;
  const surplus = columns.length === 1 && !rule.nullsEqual ? `COUNT(${key}) - COUNT(DISTINCT ${key})` : undefined;
  const shared = surplus && table.engine.sql.billsByScan ? [{ sql: surplus }] : [];
  async function hasNoSurplus([measured]: Json[]): Promise<boolean> {
    if (shared.length > 0) return asCount(measured) === 0;
    if (!surplus || !table.engine.sql.countsDistinctFaster?.(columns[0]!.type)) return false;
    return (
      asCount((await table.read(`SELECT ${surplus} FROM ${table.info.sqlName}${where(filter)}`, 1)).rows[0]?.[0]) === 0
    );
  }
  return {
    follows: ({ keys: declared, neverNull }) =>
      declared.some((names) =>
        names.every(
          (name) => columns.some((column) => column.name === name) && (!rule.nullsEqual || neverNull.has(name)),
        ),
      ),
    measures: [...shared, ...totalFor(rule.tolerance, filter)],
    async conclude(values) {
      const total = values[shared.length];
      const counts = `SELECT COUNT(*) AS vh_keys, COALESCE(SUM(vh_copies), 0) AS vh_rows`;
      const { rows } = (await hasNoSurplus(values))
        ? { rows: [[0, 0]] }
        : await table.read(`${counts} FROM (SELECT COUNT(*) AS vh_copies ${repeated}) vh_groups`, 1);
      const duplicates = asCount(rows[0]?.[0]);
      const failures = {
        count: asCount(rows[0]?.[1]),
        total,
        fault: `sharing ${plural(duplicates, 'value')} of ${columns.map(({ name }) => name).join(', ')}`,
        sql,
        plainSql: () => plainQuery(table, sql, sharing(list), asCount(rows[0]?.[1])),
        sample: () => firstRows(table, sql),
        observed: { duplicate_keys: duplicates },
      };
      return rowFinding(rule, failures, table);
    },
  };
}
