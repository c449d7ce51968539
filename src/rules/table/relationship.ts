import type { TableInfo } from '../../engines/database.js';
import { isNumeric, isTemporal } from '../../engines/column-types.js';
import type { Column } from '../../engines/rule-sql.js';
import { firstRows, rowFinding, totalFor } from './evidence.js';
import { columnsOf } from './fields.js';
import { findTable } from './find-table.js';
import type { Plan } from './plan.js';
import { Relation, Shortfall } from './relation.js';
import { asCount, where } from './scan.js';
import type { RuleOf } from './schema.js';
import { filterOf } from './user-sql.js';

/** Keys of unlike types meet as text: one engine would refuse to compare them, and another find '7x' equal to 7. */
function keyPair(child: Column, parent: Column, table: Relation): [string, string] {
  const { sql } = table.engine;
  const types = [child.type, parent.type];
  const alike = types.every(isNumeric) || types.every(isTemporal) || child.type.name === parent.type.name;
  const asStored = alike || (sql.dynamicTypes && types.every(({ kind }) => kind !== 'text'));
  const key = (column: Column): string => (asStored ? sql.key(column) : sql.textKey(column));
  return [key(child), key(parent)];
}

function isOrphan(columns: Column[], fields: Column[], table: Relation, parent: TableInfo): string {
  const pairs = columns.map((column, index) => keyPair(column, fields[index]!, table));
  const keys = pairs.map(([, key], index) => `${key} AS vh_key_${index}`).join(', ');
  const parents = `SELECT ${keys} FROM ${parent.sqlName}${where(...fields.map(({ sql }) => `${sql} IS NOT NULL`))}`;
  return table.engine.sql.orphan(
    pairs.map(([key]) => key),
    parents,
  );
}

export function planRelationship(rule: RuleOf<'relationship'>, table: Relation, info: TableInfo): Plan {
  const columns = table.columns(columnsOf(rule));
  const filter = filterOf(rule, table);
  return {
    measures: totalFor(rule.tolerance, filter),
    async conclude([total]) {
      const parent = await findTable(table.database, rule.to, info, table.wait);
      if (!parent) throw new Shortfall(`The parent table ${rule.to} does not exist.`, { missing_table: rule.to });
      const fields = new Relation(table.database, parent, table.context).columns(rule.field);
      const present = columns.map(({ sql }) => `${sql} IS NOT NULL`);
      const from = `FROM ${info.sqlName}${where(filter, ...present, isOrphan(columns, fields, table, parent))}`;
      const { rows } = await table.read(`SELECT COUNT(*) AS vh_rows ${from}`, 1);
      const sql = `SELECT ${columns.map((column) => column.sql).join(', ')} ${from}`;
      const names = (list: Column[]): string => list.map(({ name }) => name).join(', ');
      const failures = {
        count: asCount(rows[0]?.[0]),
        total,
        fault: `whose ${names(columns)} is not found in ${parent.table} (${names(fields)})`,
        sql,
        sample: () => firstRows(table, sql),
      };
      return rowFinding(rule, failures, table);
    },
  };
}
