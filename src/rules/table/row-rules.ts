import { clip, oneLine } from '../../support/text.js';
import type { Column } from '../../engines/rule-sql.js';
import { boundsText, expectedBounds, outOfRange, plainRangeTests } from './bounds.js';
import { firstRows, rowFinding, totalFor } from './evidence.js';
import { columnsOf } from './fields.js';
import type { Plan } from './plan.js';
import { plainCondition } from './plain-sql.js';
import type { Relation } from './relation.js';
import { anyOf, asCount, countRows, where } from './scan.js';
import type { RuleOf } from './schema.js';
import { condition, filterOf, namesIn } from './user-sql.js';

interface ColumnTest {
  /** SQL that is true where the column breaks the rule. */
  fails(column: Column): string;
  /** How an engineer might write the same, the likeliest first. */
  plain?(column: Column): string[];
  /** `names` lists the columns that have failing rows. */
  fault(names: string): string;
  expected?: Record<string, unknown>;
}

/** Of more columns, the evidence shows only those that fail. */
const MOST_COLUMNS_SHOWN = 20;

/** A row fails when any of the rule's columns does. */
export function columnPlan(
  rule: RuleOf<'not_null' | 'range' | 'accepted_values'>,
  table: Relation,
  test: ColumnTest,
): Plan {
  const columns = table.columns(columnsOf(rule));
  const filter = filterOf(rule, table);
  const filtered = (fails: string): string => (filter ? `${filter} AND (${fails})` : fails);
  const each = columns.map((column) => test.fails(column));
  return {
    measures: [
      countRows(filtered(anyOf(each))),
      ...each.map((fails) => countRows(filtered(fails))),
      ...totalFor(rule.tolerance, filter),
    ],
    conclude([count, ...rest]) {
      const failing = columns
        .map((column, index) => ({ column, fails: each[index]!, rows: asCount(rest[index]) }))
        .filter(({ rows }) => rows > 0);
      const shown = columns.length > MOST_COLUMNS_SHOWN ? failing.map(({ column }) => column) : columns;
      const select = (tests: string[]): string => {
        const any = tests.length > MOST_COLUMNS_SHOWN ? anyOf(tests) : tests.join(' OR ');
        return `SELECT ${shown.map((column) => column.sql).join(', ')} FROM ${table.info.sqlName}${where(filtered(any))}`;
      };
      const sql = select(failing.map(({ fails }) => fails));
      const byColumn = Object.fromEntries(failing.map(({ column, rows }) => [column.name, rows]));
      const failures = {
        count: asCount(count),
        total: rest[columns.length],
        fault: test.fault(clip(failing.map(({ column }) => column.name).join(' or '), 300)),
        sql,
        async plainSql() {
          const tests: string[] = [];
          for (const { column, fails } of failing)
            tests.push(await plainCondition(table, fails, test.plain?.(column) ?? [], { filter, column }));
          return select(tests);
        },
        sample: () => firstRows(table, sql),
        observed: columns.length > 1 ? { failing_by_column: byColumn } : {},
        expected: test.expected,
      };
      return rowFinding(rule, failures, table);
    },
  };
}

export function planNotNull(rule: RuleOf<'not_null'>, table: Relation): Plan {
  return {
    ...columnPlan(rule, table, { fails: ({ sql }) => `${sql} IS NULL`, fault: (names) => `with NULL in ${names}` }),
    follows: ({ neverNull }) => table.columns(columnsOf(rule)).every(({ name }) => neverNull.has(name)),
  };
}

export function planRange(rule: RuleOf<'range'>, table: Relation): Plan {
  return columnPlan(rule, table, {
    fails: (column) => outOfRange(column, rule, table),
    plain: (column) => plainRangeTests(column, rule, table),
    fault: (names) => `where ${names} is not ${boundsText(rule)}`,
    expected: expectedBounds(rule),
  });
}

export function planExpression(rule: RuleOf<'expression'>, table: Relation): Plan {
  const filter = filterOf(rule, table);
  const broken = `NOT ${condition(rule.sql, table)}`;
  // Engines reorder AND, and a filter may be what keeps the expression from dividing by zero.
  const fails = filter ? `CASE WHEN ${filter} THEN CASE WHEN ${broken} THEN 1 END END = 1` : broken;
  const names = new Set(namesIn(rule.sql, table.engine.syntax).flatMap((name) => table.find(name)?.name ?? []));
  const list = table.columns([...names]).map((column) => column.sql);
  const select = (test: string): string =>
    `SELECT ${list.join(', ') || '1 AS failing'} FROM ${table.info.sqlName}${where(test)}`;
  const sql = select(fails);
  const plainSql = async (): Promise<string> =>
    select(await plainCondition(table, fails, filter ? [`${filter} AND ${broken}`] : []));
  const fault = `where ${clip(oneLine(rule.sql), 200)} is false`;
  return {
    measures: [countRows(fails), ...totalFor(rule.tolerance, filter)],
    conclude: ([count, total]) =>
      rowFinding(
        rule,
        { count: asCount(count), total, fault, sql, plainSql, sample: () => firstRows(table, sql) },
        table,
      ),
  };
}
