import { isNumeric } from '../../engines/column-types.js';
import { type Decimal, parseDecimal } from '../../support/decimal.js';
import type { Column } from '../../engines/rule-sql.js';
import type { Relation } from './relation.js';
import type { RuleOf } from './schema.js';
import { parseInstant, REST_OF_DAY, UTC_MIDNIGHT } from '../../support/time.js';
import { holdsDates, instantOf, numberLiteral } from './values.js';

type Value = string | number | boolean;

function within(value: string, min: string | number | undefined, max: string | number | undefined): string {
  if (min === undefined) return `${value} <= ${max}`;
  return max === undefined ? `${value} >= ${min}` : `${value} BETWEEN ${min} AND ${max}`;
}

/** True for a value that is there, and that `holds` is false or NULL for. */
function breaks({ sql }: Column, holds: string): string {
  return `${sql} IS NOT NULL AND CASE WHEN ${holds} THEN 0 ELSE 1 END = 1`;
}

/** SQL that is true where the column is outside the bounds, or is no number or date at all. */
export function outOfRange(column: Column, rule: RuleOf<'range'>, table: Relation): string {
  const { sql, type } = column;
  const [from, to] = [parseInstant(rule.min), parseInstant(rule.max, { offset: 0, timeOfDay: REST_OF_DAY + 0.000999 })];
  if (from !== undefined || to !== undefined)
    return breaks(column, within(instantOf(column, table, UTC_MIDNIGHT), from, to));

  const [min, max] = [rule.min, rule.max].map((bound) => {
    const value = parseDecimal(bound);
    return value && numberLiteral(value, column, table);
  });
  if (!isNumeric(type))
    return breaks(
      column,
      table.engine.sql.testAsNumber(column, (number) => within(number, min, max)),
    );
  return max === undefined ? table.engine.sql.below(column, min!) : `NOT (${within(sql, min, max)})`;
}

function asNumber(value: Value): Decimal | undefined {
  const word = String(value).toLowerCase();
  return parseDecimal(word === 'true' ? 1 : word === 'false' ? 0 : value);
}

/** SQL that is true where the column holds none of the values. */
export function unlisted(column: Column, values: Value[], table: Relation): string {
  const { sql } = table.engine;
  const { kind } = column.type;
  const notIn = (value: string, literals: string[]): string =>
    literals.length === 0 ? `${column.sql} IS NOT NULL` : sql.notIn(value, [...new Set(literals)], column.type);
  const texts = (): string[] => values.map((value) => sql.literal(String(value)));
  const numbers = values.flatMap((value) => asNumber(value) ?? []).map((value) => numberLiteral(value, column, table));

  // An engine's text for an instant depends on the column's precision and the session's zone.
  const instants = values.flatMap((value) => parseInstant(value) ?? []);
  if (
    holdsDates(column, table) &&
    !sql.lacks.includes('date arithmetic') &&
    instants.length > 0 &&
    instants.length === values.length
  )
    return breaks(column, `${instantOf(column, table, UTC_MIDNIGHT)} IN (${instants.join(', ')})`);
  // With dynamic types, any column that is not text may hold both.
  if (sql.dynamicTypes && kind !== 'text') return notIn(sql.exactText(column), [...numbers, ...texts()]);
  if (sql.lacks.includes('casts to numbers') && kind === 'boolean')
    return notIn(
      column.sql,
      values.map((value) => String(!!asNumber(value)?.digits)),
    );
  return sql.countsAsNumber(column.type) ? notIn(sql.number(column), numbers) : notIn(sql.exactText(column), texts());
}
