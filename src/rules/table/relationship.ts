import type { TableInfo } from '../../engines/database.js';
import { isNumeric, isTemporal } from '../../engines/column-types.js';
import { type Column, notAmong, withoutSpareZeros } from '../../engines/rule-sql.js';
import { FOR_EVER, UTC_MIDNIGHT } from '../../support/time.js';
import { firstRows, rowFinding, totalFor } from './evidence.js';
import { columnsOf } from './fields.js';
import { findTable } from './find-table.js';
import { plainQuery } from './plain-sql.js';
import type { Plan } from './plan.js';
import { Relation, Shortfall } from './relation.js';
import { asCount, where } from './scan.js';
import type { RuleOf } from './schema.js';
import { filterOf } from './user-sql.js';
import { holdsDates, instantOf } from './values.js';

/** Keys of unlike types meet in one spelling: one engine would refuse to compare them, and another find '7x' equal to 7. */
function keyPair(child: Column, parent: Column, table: Relation): [string, string] {
  const { sql } = table.engine;
  const types = [child.type, parent.type];
  const both = (key: (column: Column) => string): [string, string] => [key(child), key(parent)];
  const asText = (spell: (text: string) => string): [string, string] =>
    both((column) => sql.textKey({ ...column, sql: spell(sql.text(column.sql)) }));
  const alike = types.every(isNumeric) || types.every(isTemporal) || child.type.name === parent.type.name;
  if (alike || (sql.dynamicTypes && types.every(({ kind }) => kind !== 'text')))
    return [sql.keyAgainst(child, parent.type), sql.keyAgainst(parent, child.type)];
  if (sql.lacks.includes('casts to numbers')) return both(sql.textKey);
  if (types.every(sql.countsAsNumber)) return both(sql.number);
  if (types.some(isNumeric)) return asText((text) => withoutSpareZeros(text, sql));
  if (types.some(({ name }) => name === 'uuid')) return asText((text) => `LOWER(${text})`);
  if (!holdsDates(child, table) && !holdsDates(parent, table)) return both(sql.textKey);
  // What is no date must match nothing, and a NULL would hide it from NOT IN.
  return both(
    (column) =>
      `COALESCE(${instantOf(column, table, UTC_MIDNIGHT)}, ${sql.double(String(FOR_EVER * (column === child ? 2 : 3)))})`,
  );
}

/** In the form that the engine answers without reading the parent once for each row. */
function plainOrphan(columns: Column[], fields: Column[], table: Relation, parent: TableInfo): string {
  const [keys, parents] = [columns, fields].map((list) => list.map(({ sql }) => sql)) as [string[], string[]];
  if (table.engine.sql.orphan === notAmong) {
    const present = where(...parents.map((field) => `${field} IS NOT NULL`));
    return `${keys.length > 1 ? `(${keys.join(', ')})` : keys[0]} NOT IN (SELECT ${parents.join(', ')} FROM ${parent.sqlName}${present})`;
  }
  const child = table.database.quoteIdentifier(table.info.table);
  const matches = keys.map((key, index) => `parent.${parents[index]} = ${child}.${key}`);
  return `NOT EXISTS (SELECT 1 FROM ${parent.sqlName} parent${where(...matches)})`;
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
      const from = (orphan: string): string => `FROM ${info.sqlName}${where(filter, ...present, orphan)}`;
      const orphans = from(isOrphan(columns, fields, table, parent));
      const count = asCount((await table.read(`SELECT COUNT(*) AS vh_rows ${orphans}`, 1)).rows[0]?.[0]);
      const select = `SELECT ${columns.map((column) => column.sql).join(', ')}`;
      const sql = `${select} ${orphans}`;
      const names = (list: Column[]): string => list.map(({ name }) => name).join(', ');
      const failures = {
        count,
        total,
        fault: `whose ${names(columns)} is not found in ${parent.table} (${names(fields)})`,
        sql,
        plainSql: () => plainQuery(table, sql, `${select} ${from(plainOrphan(columns, fields, table, parent))}`, count),
        sample: () => firstRows(table, sql),
      };
      return rowFinding(rule, failures, table);
    },
  };
}
