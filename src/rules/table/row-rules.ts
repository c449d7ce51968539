import { withoutUndefined } from '../../support/objects.js';
import { clip, oneLine } from '../../support/text.js';
import type { Column } from '../../engines/rule-sql.js';
import { firstRows, rowFinding, totalFor } from './evidence.js';
import { columnsOf } from './fields.js';
import type { Plan } from './plan.js';
import { outOfRange, unlisted } from './predicates.js';
import type { Relation } from './relation.js';
import { asCount, countRows, where } from './scan.js';
import type { RuleOf } from './schema.js';
import { condition, filterOf, namesIn } from './user-sql.js';

interface ColumnTest {
  /** SQL that is true where the column breaks the rule. */
  fails(column: Column): string;
  /** `names` lists the columns that have failing rows. */
  fault(names: string): string;
  expected?: Record<string, unknown>;
}

/** A row fails when any of the rule's columns does. */
function columnPlan(rule: RuleOf<'not_null' | 'range' | 'accepted_values'>, table: Relation, test: ColumnTest): Plan {
  const columns = table.columns(columnsOf(rule));
  const filter = filterOf(rule, table);
  const filtered = (fails: string): string => (filter ? `${filter} AND (${fails})` : fails);
  const each = columns.map((column) => test.fails(column));
  const any = filtered(each.length === 1 ? each[0]! : each.map((fails) => `(${fails})`).join(' OR '));
  const sql = `SELECT ${columns.map((column) => column.sql).join(', ')} FROM ${table.info.sqlName}${where(any)}`;
  return {
    measures: [countRows(any), ...each.map((fails) => countRows(filtered(fails))), ...totalFor(rule.tolerance, filter)],
    conclude([count, ...rest]) {
      const byColumn = columns.map(({ name }, index) => [name, asCount(rest[index])] as const).filter(([, n]) => n > 0);
      const failures = {
        count: asCount(count),
        total: rest[columns.length],
        fault: test.fault(byColumn.map(([name]) => name).join(' or ')),
        sql,
        sample: () => firstRows(table, sql),
        observed: columns.length > 1 ? { failing_by_column: Object.fromEntries(byColumn) } : {},
        expected: test.expected,
      };
      return rowFinding(rule, failures, table);
    },
  };
}

export function planNotNull(rule: RuleOf<'not_null'>, table: Relation): Plan {
  return columnPlan(rule, table, { fails: ({ sql }) => `${sql} IS NULL`, fault: (names) => `with NULL in ${names}` });
}

export function planRange(rule: RuleOf<'range'>, table: Relation): Plan {
  const { min, max } = rule;
  const bounds = min === undefined ? `at most ${max}` : max === undefined ? `at least ${min}` : `from ${min} to ${max}`;
  return columnPlan(rule, table, {
    fails: (column) => outOfRange(column, rule, table),
    fault: (names) => `where ${names} is not ${bounds}`,
    expected: withoutUndefined({ min, max }),
  });
}

export function planAcceptedValues(rule: RuleOf<'accepted_values'>, table: Relation): Plan {
  // NULL fails only not_null, and in a NOT IN list it would let every row pass.
  const values = rule.values.filter((value) => value !== null);
  const list = clip(values.map((value) => JSON.stringify(value)).join(', '), 200);
  return columnPlan(rule, table, {
    fails: (column) => unlisted(column, values, table),
    fault: (names) => `where ${names} is not one of ${list}`,
    expected: { values },
  });
}

export function planExpression(rule: RuleOf<'expression'>, table: Relation): Plan {
  const filter = filterOf(rule, table);
  const broken = `NOT ${condition(rule.sql, table)}`;
  // Engines reorder AND, and a filter may be what keeps the expression from dividing by zero.
  const fails = filter ? `CASE WHEN ${filter} THEN CASE WHEN ${broken} THEN 1 END END = 1` : broken;
  const names = new Set(namesIn(rule.sql, table.engine.syntax).flatMap((name) => table.find(name)?.name ?? []));
  const list = table.columns([...names]).map((column) => column.sql);
  const sql = `SELECT ${list.join(', ') || '1 AS failing'} FROM ${table.info.sqlName}${where(fails)}`;
  const fault = `where ${clip(oneLine(rule.sql), 200)} is false`;
  return {
    measures: [countRows(fails), ...totalFor(rule.tolerance, filter)],
    conclude: ([count, total]) =>
      rowFinding(rule, { count: asCount(count), total, fault, sql, sample: () => firstRows(table, sql) }, table),
  };
}
