import { z } from 'zod';
import { where } from '../table/scan.js';
import { hasType } from './has-type.js';
import { brief, code, codes, kind, number, on, relation, repeatedKeys } from './kind.js';
import type { Kind, QueryShape, TestSql } from './kind.js';

interface Reference {
  column_name: string;
  to: string;
  field: string;
  from_condition?: string | undefined;
  to_condition?: string | undefined;
}

export function orphans(args: Reference, sql: TestSql): QueryShape {
  const [column, field] = [sql.column(args.column_name), sql.code(args.field)];
  const parent = sql.other(args.to);
  const parents = `SELECT ${field} AS vh_key_0 FROM ${parent.sqlName}${where(`${field} IS NOT NULL`, sql.condition(args.to_condition))}`;
  const isOrphan = sql.table.engine.sql.orphan([column], parents);
  return {
    type: 'query',
    sql: `SELECT ${column} AS from_field FROM ${sql.model}${where(`${column} IS NOT NULL`, sql.condition(args.from_condition), isOrphan)}`,
    noun: 'row',
    fault: `whose ${brief(args.column_name)} is not found in ${parent.table} (${brief(args.field)})`,
  };
}

/** Names for what dbt checks without a generic test. No macro can have them. */
export const OWN_KIND = { singular: 'singular test', freshness: 'source freshness', contract: 'model contract' };

export const CORE_KINDS: Record<string, Kind> = {
  not_null: kind({ column_name: code }, ({ column_name: name }, sql) => {
    const column = sql.column(name);
    return { type: 'rows', fails: `${column} IS NULL`, show: [column], fault: `with NULL in ${brief(name)}` };
  }),

  unique: kind({ column_name: code }, ({ column_name: name }, sql) =>
    repeatedKeys([name], [sql.column(name)], [`${sql.column(name)} IS NOT NULL`], sql),
  ),

  accepted_values: kind({ column_name: code, values: codes, quote: on(true) }, (args, sql) => {
    const column = sql.column(args.column_name);
    const list = args.values.map((value) => sql.value(value, args.quote)).join(', ');
    const fault = `of ${brief(args.column_name)} outside ${brief(list)}`;
    return { type: 'rows', fails: `${column} NOT IN (${list})`, distinct: column, fault };
  }),

  relationships: kind({ column_name: code, to: relation, field: code }, orphans),

  [OWN_KIND.singular]: kind({ sql: z.string() }, (args, sql) => ({
    type: 'query',
    sql: sql.code(args.sql),
    noun: 'row',
    fault: 'returned by its query',
  })),

  [OWN_KIND.freshness]: kind(
    { field: code, filter: code.optional(), warn_after: number.optional(), error_after: number.optional() },
    (args, sql) => ({
      type: 'recency',
      field: args.field,
      filter: sql.condition(args.filter),
      errorBefore: args.error_after && Date.now() / 1000 - args.error_after,
      warnBefore: args.warn_after && Date.now() / 1000 - args.warn_after,
    }),
  ),

  [OWN_KIND.contract]: kind({ columns: z.record(z.string(), z.string().nullable()) }, ({ columns }, { table }) => {
    const promised = Object.entries(columns).map(([name, type]) => ({ name, type, found: table.find(name) }));
    const problems = promised.flatMap(({ name, type, found }) => {
      // A nested field is part of its struct's type.
      if (!found) return name.includes('.') ? [] : `${table.info.table} has no column "${name}".`;
      return type === null || hasType(found, type, table) ? [] : `${found.name} is ${found.type}; expected ${type}.`;
    });
    const extra = table.info.columns.filter(
      (column) =>
        !promised.some(({ name }) => table.find(name) === column || table.find(name.split('.')[0]!) === column),
    );
    return {
      type: 'catalog',
      problems: [...problems, ...extra.map(({ name }) => `"${name}" is not in the contract.`)],
    };
  }),
};
