import { z } from 'zod';
import type { Relation } from '../table/relation.js';
import { where } from '../table/scan.js';
import { hasType } from './has-type.js';
import { ago, between, brief, code, codes, datePart, groups, groupsWhere, kind, number, on, relation } from './kind.js';
import { repeatedKeys, rowsWhereFalse, type Kind, type TestSql } from './kind.js';

const filtered = { row_condition: code.optional() };
const onColumn = { column_name: code, ...filtered };
const bounds = { min_value: code.optional(), max_value: code.optional(), strictly: on(false) };
const valueSet = { ...onColumn, value_set: codes, quote_values: on(true) };
const transform = z.enum(['upper', 'lower']).optional();

type Bounds = z.output<z.ZodObject<typeof bounds>>;

const hasBound = (args: Bounds): boolean => args.min_value !== undefined || args.max_value !== undefined;

function within(value: string, { min_value: min, max_value: max, strictly }: Bounds, sql?: TestSql): string {
  return between(value, min && (sql?.code(min) ?? min), max && (sql?.code(max) ?? max), strictly);
}

/** A test on each row's value. `holds` is called for the SQL, and again without `sql` for the message. */
function eachValue<Fields extends z.ZodRawShape>(
  fields: Fields,
  holds: (column: string, args: z.output<z.ZodObject<Fields>>, sql?: TestSql) => string,
  isValid?: (args: z.output<z.ZodObject<Fields>>) => boolean,
): Kind {
  return kind(
    { ...onColumn, ...fields },
    (given, sql) => {
      const args = given as z.output<z.ZodObject<Fields>> & z.output<z.ZodObject<typeof onColumn>>;
      const column = sql.column(args.column_name);
      const filter = sql.condition(args.row_condition);
      return rowsWhereFalse(holds(column, args, sql), holds(args.column_name, args), filter, [column]);
    },
    isValid as never,
  );
}

function aggregateBetween(aggregateOf: (column: string) => string): Kind {
  return kind(
    { ...onColumn, ...bounds, group_by: groups },
    (args, sql) =>
      groupsWhere(
        {
          aggregate: aggregateOf(sql.column(args.column_name)),
          by: args.group_by,
          filter: sql.condition(args.row_condition),
        },
        (value) => `NOT (${within(value, args, sql)})`,
        `where ${brief(within(aggregateOf(args.column_name), args))} is false`,
        sql,
      ),
    hasBound,
  );
}

function distinctCount(operator: string): Kind {
  return kind({ ...onColumn, value: code, group_by: groups }, (args, sql) =>
    groupsWhere(
      {
        aggregate: `COUNT(DISTINCT ${sql.column(args.column_name)})`,
        by: args.group_by,
        filter: sql.condition(args.row_condition),
      },
      (count) => `NOT (${count} ${operator} ${sql.code(args.value)})`,
      `where COUNT(DISTINCT ${brief(args.column_name)}) ${operator} ${brief(args.value)} is false`,
      sql,
    ),
  );
}

function pair(operatorOf: (orEqual: boolean | undefined) => string): Kind {
  return kind({ column_A: code, column_B: code, or_equal: z.boolean().optional(), ...filtered }, (args, sql) => {
    const [left, right, operator] = [sql.column(args.column_A), sql.column(args.column_B), operatorOf(args.or_equal)];
    const shown = `${args.column_A} ${operator} ${args.column_B}`;
    return rowsWhereFalse(`${left} ${operator} ${right}`, shown, sql.condition(args.row_condition), [left, right]);
  });
}

function columnSet(problemsOf: (names: string[], table: Relation) => string[]): Kind {
  return kind({ column_list: codes, transform }, (args, { table }) => ({
    type: 'catalog',
    problems: problemsOf(args.column_list, table),
  }));
}

const missing = (names: string[], table: Relation): string[] =>
  names.filter((name) => !table.find(name)).map((name) => table.lacks([name]).message);

const unwanted = (isUnwanted: (name: string) => boolean, { info }: Relation): string[] =>
  info.columns.filter(({ name }) => isUnwanted(name)).map(({ name }) => `${info.table} must not have "${name}".`);

const listed = (names: string[], name: string): boolean =>
  names.some((own) => own.toLowerCase() === name.toLowerCase());

function typeProblems(name: string, types: string[], table: Relation): string[] {
  const column = table.find(name);
  if (!column) return missing([name], table);
  return types.some((type) => hasType(column, type, table))
    ? []
    : [`${name} is ${column.type}; expected ${types.join(' or ')}.`];
}

const inSet = (args: { value_set: string[]; quote_values: boolean }, sql?: TestSql): string =>
  args.value_set.map((value) => sql?.value(value, args.quote_values) ?? value).join(', ');

const like = (pattern: string, sql?: TestSql): string => sql?.value(pattern, true) ?? `'${pattern}'`;

/** The tests of dbt_expectations, by their names in that package. */
export const EXPECTATIONS_KINDS: Record<string, Kind> = {
  expect_column_values_to_not_be_null: eachValue({}, (column) => `${column} IS NOT NULL`),
  expect_column_values_to_be_null: eachValue({}, (column) => `${column} IS NULL`),
  expect_column_values_to_be_between: eachValue(bounds, within, hasBound),
  // Unlike accepted_values, this counts rows, and NULL is outside every set.
  expect_column_values_to_be_in_set: eachValue(
    valueSet,
    (column, args, sql) => `${column} IS NOT NULL AND ${column} IN (${inSet(args, sql)})`,
  ),
  expect_column_values_to_not_be_in_set: eachValue(
    valueSet,
    (column, args, sql) => `${column} NOT IN (${inSet(args, sql)})`,
  ),
  expect_column_value_lengths_to_be_between: eachValue(
    bounds,
    (column, args, sql) => within(`LENGTH(${column})`, args, sql),
    hasBound,
  ),
  expect_column_value_lengths_to_equal: eachValue(
    { value: number },
    (column, args) => `LENGTH(${column}) = ${args.value}`,
  ),
  expect_column_values_to_match_like_pattern: eachValue(
    { like_pattern: code },
    (column, args, sql) => `${column} LIKE ${like(args.like_pattern, sql)}`,
  ),
  expect_column_values_to_not_match_like_pattern: eachValue(
    { like_pattern: code },
    (column, args, sql) => `${column} NOT LIKE ${like(args.like_pattern, sql)}`,
  ),

  expect_column_pair_values_A_to_be_greater_than_B: pair((orEqual) => (orEqual ? '>=' : '>')),
  expect_column_pair_values_to_be_equal: pair(() => '='),

  expect_column_values_to_be_unique: kind(onColumn, ({ column_name: name, row_condition: filter }, sql) =>
    repeatedKeys([name], [sql.column(name)], [sql.condition(filter), `${sql.column(name)} IS NOT NULL`], sql),
  ),

  expect_compound_columns_to_be_unique: kind(
    {
      column_list: codes,
      quote_columns: on(false),
      ignore_row_if: z.enum(['all_values_are_missing', 'any_value_is_missing']).default('all_values_are_missing'),
      ...filtered,
    },
    (args, sql) => {
      const keys = args.column_list.map((name) => sql.column(name, args.quote_columns));
      const joiner = args.ignore_row_if === 'all_values_are_missing' ? ' OR ' : ' AND ';
      const counted = `(${keys.map((key) => `${key} IS NOT NULL`).join(joiner)})`;
      return repeatedKeys(args.column_list, keys, [sql.condition(args.row_condition), counted], sql);
    },
  ),

  expect_column_min_to_be_between: aggregateBetween((column) => `MIN(${column})`),
  expect_column_max_to_be_between: aggregateBetween((column) => `MAX(${column})`),
  expect_column_sum_to_be_between: aggregateBetween((column) => `SUM(${column})`),
  expect_column_mean_to_be_between: aggregateBetween((column) => `AVG(${column})`),
  expect_column_unique_value_count_to_be_between: aggregateBetween((column) => `COUNT(DISTINCT ${column})`),
  expect_column_distinct_count_to_equal: distinctCount('='),
  expect_column_distinct_count_to_be_greater_than: distinctCount('>'),
  expect_column_distinct_count_to_be_less_than: distinctCount('<'),

  expect_table_row_count_to_be_between: kind(
    { ...bounds, ...filtered, group_by: groups },
    (args, sql) =>
      groupsWhere(
        { aggregate: 'COUNT(*)', by: args.group_by, filter: sql.condition(args.row_condition) },
        (count) => `NOT (${within(count, args, sql)})`,
        `where ${brief(within('COUNT(*)', args))} is false`,
        sql,
      ),
    hasBound,
  ),

  expect_table_row_count_to_equal: kind({ value: code, ...filtered, group_by: groups }, (args, sql) =>
    groupsWhere(
      { aggregate: 'COUNT(*)', by: args.group_by, filter: sql.condition(args.row_condition) },
      (count) => `${count} <> ${sql.code(args.value)}`,
      `where the row count is not ${brief(args.value)}`,
      sql,
    ),
  ),

  expect_table_row_count_to_equal_other_table: kind(
    { compare_model: relation, factor: number.default(1), ...filtered, compare_row_condition: code.optional() },
    (args, sql) => {
      const other = sql.other(args.compare_model);
      const ours = `SELECT COUNT(*) AS row_count FROM ${sql.model}${where(sql.condition(args.row_condition))}`;
      const theirFilter = sql.condition(args.compare_row_condition ?? args.row_condition);
      const theirs = `SELECT COUNT(*) * ${args.factor} AS expected_count FROM ${other.sqlName}${where(theirFilter)}`;
      return {
        type: 'query',
        sql: `SELECT row_count, expected_count FROM (${ours}) a CROSS JOIN (${theirs}) b WHERE row_count <> expected_count`,
        noun: 'row count',
        fault: `unlike that of ${other.table}`,
      };
    },
  ),

  expect_row_values_to_have_recent_data: kind({ ...onColumn, datepart: datePart, interval: number }, (args, sql) => ({
    type: 'recency',
    field: args.column_name,
    filter: [sql.condition(args.row_condition), `${sql.column(args.column_name)} <= CURRENT_TIMESTAMP`]
      .filter(Boolean)
      .join(' AND '),
    errorBefore: ago(args.interval, args.datepart),
  })),

  expect_column_to_exist: kind({ column_name: code, column_index: number.optional(), transform }, (args, { table }) => {
    const name = args.column_name.replace(/^["`](.*)["`]$/s, '$1');
    const position = table.info.columns.findIndex((column) => column === table.find(name)) + 1;
    const isMisplaced = position > 0 && args.column_index && position !== args.column_index;
    const misplaced = isMisplaced ? [`${name} is column ${position}; expected ${args.column_index}.`] : [];
    return { type: 'catalog', problems: [...missing([name], table), ...misplaced] };
  }),

  expect_column_values_to_be_of_type: kind({ column_name: code, column_type: code }, (args, { table }) => ({
    type: 'catalog',
    problems: typeProblems(args.column_name, [args.column_type], table),
  })),

  expect_column_values_to_be_in_type_list: kind({ column_name: code, column_type_list: codes }, (args, { table }) => ({
    type: 'catalog',
    problems: typeProblems(args.column_name, args.column_type_list, table),
  })),

  expect_table_columns_to_contain_set: columnSet(missing),
  expect_table_columns_to_not_contain_set: columnSet((names, table) => unwanted((name) => listed(names, name), table)),
  expect_table_columns_to_match_set: columnSet((names, table) => [
    ...missing(names, table),
    ...unwanted((name) => !listed(names, name), table),
  ]),

  expect_table_column_count_to_equal: kind({ value: number }, ({ value }, { table: { info } }) => ({
    type: 'catalog',
    problems:
      info.columns.length === value ? [] : [`${info.table} has ${info.columns.length} columns; expected ${value}.`],
  })),
};
