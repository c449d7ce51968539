import { z } from 'zod';
import { where } from '../table/scan.js';
import { orphans } from './core-kinds.js';
import { ago, between, brief, code, codes, datePart, groups, groupsWhere, kind, number, on, relation } from './kind.js';
import { repeatedKeys, rowsWhereFalse, type Kind, type QueryShape, type TestSql } from './kind.js';

const grouped = { column_name: code, group_by_columns: groups };
const compared = { compare_model: relation, group_by_columns: z.tuple([]).optional() };

/** dbt_utils groups by a constant, so an empty table gives no count at all, and the test passes. */
function rowCounts(other: string, failures: string, fault: string, sql: TestSql): QueryShape {
  const { sqlName, table } = sql.other(other);
  const counts = `(SELECT COUNT(*) AS count_a FROM ${sql.model}) a CROSS JOIN (SELECT COUNT(*) AS count_b FROM ${sqlName}) b`;
  return {
    type: 'query',
    sql: `SELECT count_a, count_b FROM ${counts}`,
    failCalc: `SUM(CASE WHEN count_a > 0 AND count_b > 0 THEN ${failures} ELSE 0 END)`,
    noun: 'row',
    fault: `${fault} ${table}`,
  };
}

const GAPS = { allowed: '<=', not_allowed: '=', required: '<' };

/** The tests of dbt_utils, by their names in that package. */
export const UTILS_KINDS: Record<string, Kind> = {
  unique_combination_of_columns: kind({ combination_of_columns: codes, quote_columns: on(false) }, (args, sql) => {
    const keys = args.combination_of_columns.map((name) => sql.column(name, args.quote_columns));
    return repeatedKeys(args.combination_of_columns, keys, [], sql);
  }),

  accepted_range: kind(
    { column_name: code, min_value: code.optional(), max_value: code.optional(), inclusive: on(true) },
    ({ column_name: name, min_value: min, max_value: max, inclusive }, sql) => {
      const holds = between(sql.column(name), min && sql.code(min), max && sql.code(max), !inclusive);
      return rowsWhereFalse(holds, between(name, min, max, !inclusive), undefined, [sql.column(name)]);
    },
    (args) => args.min_value !== undefined || args.max_value !== undefined,
  ),

  expression_is_true: kind(
    // Before version 1.0 it had a `condition`.
    { expression: code, column_name: code.optional(), condition: code.optional() },
    ({ expression, column_name: name, condition }, sql) => {
      const holds = name === undefined ? sql.code(expression) : `${sql.column(name)} ${sql.code(expression)}`;
      return rowsWhereFalse(holds, `${name ?? ''} ${expression}`, sql.condition(condition));
    },
  ),

  not_empty_string: kind({ column_name: code, trim_whitespace: on(true) }, (args, sql) => {
    const column = sql.column(args.column_name);
    const fails = `${args.trim_whitespace ? `TRIM(${column})` : column} = ''`;
    return { type: 'rows', fails, show: [column], fault: `with an empty ${brief(args.column_name)}` };
  }),

  not_accepted_values: kind({ column_name: code, values: codes, quote: on(true) }, (args, sql) => {
    const column = sql.column(args.column_name);
    const list = args.values.map((value) => sql.value(value, args.quote)).join(', ');
    const fault = `of ${brief(args.column_name)} among the forbidden ${brief(list)}`;
    return { type: 'rows', fails: `${column} IN (${list})`, distinct: column, fault };
  }),

  relationships_where: kind(
    { column_name: code, to: relation, field: code, from_condition: code.optional(), to_condition: code.optional() },
    orphans,
  ),

  at_least_one: kind(grouped, ({ column_name: name, group_by_columns: by }, sql) =>
    groupsWhere({ aggregate: `COUNT(${sql.column(name)})`, by }, (n) => `${n} = 0`, `with no ${brief(name)}`, sql),
  ),

  not_constant: kind(grouped, ({ column_name: name, group_by_columns: by }, sql) => {
    const aggregate = `COUNT(DISTINCT ${sql.column(name)})`;
    return groupsWhere({ aggregate, by }, (n) => `${n} = 1`, `with a single value of ${brief(name)}`, sql);
  }),

  not_null_proportion: kind({ ...grouped, at_least: number, at_most: number.default(1) }, (args, sql) => {
    const aggregate = `COUNT(${sql.column(args.column_name)}) * 1.000000000000 / NULLIF(COUNT(*), 0)`;
    const fault = `where the share of ${brief(args.column_name)} that is not NULL is outside ${args.at_least} to ${args.at_most}`;
    const fails = (share: string): string => `${share} < ${args.at_least} OR ${share} > ${args.at_most}`;
    return groupsWhere({ aggregate, by: args.group_by_columns }, fails, fault, sql);
  }),

  equal_rowcount: kind(compared, (args, sql) =>
    rowCounts(args.compare_model, 'ABS(count_a - count_b)', 'more or fewer than in', sql),
  ),

  fewer_rows_than: kind(compared, (args, sql) => {
    const excess = 'CASE WHEN count_a > count_b THEN count_a - count_b WHEN count_a = count_b THEN 1 ELSE 0 END';
    return rowCounts(args.compare_model, excess, 'too many to have fewer than', sql);
  }),

  recency: kind(
    {
      field: code,
      datepart: datePart,
      interval: number,
      ignore_time_component: on(false),
      group_by_columns: z.tuple([]).optional(),
    },
    (args) => {
      const limit = ago(args.interval, args.datepart);
      const errorBefore = args.ignore_time_component ? limit - (limit % 86_400) : limit;
      return { type: 'recency', field: args.field, errorBefore };
    },
  ),

  sequential_values: kind({ ...grouped, interval: number.default(1) }, (args, sql) => {
    const column = sql.column(args.column_name);
    const keys = args.group_by_columns.map((key) => sql.column(key)).join(', ');
    const previous = `LAG(${column}) OVER (${keys && `PARTITION BY ${keys} `}ORDER BY ${column})`;
    const pairs = `SELECT ${column} AS this_value, ${previous} AS previous_value FROM ${sql.model}`;
    return {
      type: 'query',
      sql: `SELECT * FROM (${pairs}) pairs WHERE this_value <> previous_value + ${args.interval}`,
      noun: 'row',
      fault: `whose ${brief(args.column_name)} is not ${args.interval} above the one before`,
    };
  }),

  mutually_exclusive_ranges: kind(
    {
      lower_bound_column: code,
      upper_bound_column: code,
      partition_by: code.optional(),
      gaps: z.enum(['allowed', 'not_allowed', 'required']).default('allowed'),
      zero_length_range_allowed: on(false),
    },
    (args, sql) => {
      const [lower, upper] = [sql.column(args.lower_bound_column), sql.column(args.upper_bound_column)];
      const over = `OVER (${args.partition_by ? `PARTITION BY ${sql.column(args.partition_by)} ` : ''}ORDER BY`;
      const next = `LEAD(${lower}) ${over} ${lower}, ${upper}) AS next_lower_bound`;
      const fromEnd = `ROW_NUMBER() ${over} ${lower} DESC, ${upper} DESC) AS from_end`;
      const ranges = `SELECT ${lower} AS lower_bound, ${upper} AS upper_bound, ${next}, ${fromEnd} FROM ${sql.model}`;
      const isRange = `COALESCE(lower_bound ${args.zero_length_range_allowed ? '<=' : '<'} upper_bound, FALSE)`;
      const fitsNext = `COALESCE(upper_bound ${GAPS[args.gaps]} next_lower_bound, from_end = 1)`;
      return {
        type: 'query',
        sql: `SELECT * FROM (${ranges}) ranges${where(`NOT (${isRange} AND ${fitsNext})`)}`,
        noun: 'range',
        fault: `from ${brief(args.lower_bound_column)} to ${brief(args.upper_bound_column)} that is empty or does not fit the next (gaps: ${args.gaps})`,
      };
    },
  ),
};
