import { isNumeric } from '../../engines/column-types.js';
import { type Decimal, parseDecimal } from '../../support/decimal.js';
import type { Column } from '../../engines/rule-sql.js';
import type { Relation } from './relation.js';
import type { RuleOf } from './schema.js';
import { parseInstant, REST_OF_DAY, UTC_MIDNIGHT } from '../../support/time.js';
import { holdsDates, instantOf, numberLiteral, numberOf } from './values.js';

type Value = string | number | boolean;

const SHORT_LIST = 8;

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
  if (!isNumeric(type)) {
    const holds = within(numberOf(column, table), min, max);
    if (table.dialect !== 'duckdb') return breaks(column, holds);
    // DuckDB reads text as a double, which would round a long id.
    const longId = `TRY_CAST(regexp_extract(${table.engine.text(sql)}, '^-?[0-9]{16,28}$') AS HUGEINT)`;
    return breaks(column, `COALESCE(${within(longId, min, max)}, ${holds})`);
  }
  if (max !== undefined) return `NOT (${within(sql, min, max)})`;
  // Text in SQLite, and NaN elsewhere, sort above every number, so only an upper bound catches them.
  if (table.dialect === 'sqlite') return `${sql} NOT BETWEEN ${min} AND 9e999`;
  const hasNaN =
    table.dialect === 'postgresql' ? type.kind !== 'integer' : table.dialect === 'duckdb' && type.kind === 'float';
  return hasNaN ? `${sql} < ${min} OR ${sql} = 'NaN'` : `${sql} < ${min}`;
}

function asNumber(value: Value): Decimal | undefined {
  const word = String(value).toLowerCase();
  return parseDecimal(word === 'true' ? 1 : word === 'false' ? 0 : value);
}

function noneOf(value: string, literals: string[], { type }: Column, { dialect }: Relation): string {
  // A few comparisons are faster than a list: SQLite builds an index for one, and PostgreSQL walks an array.
  const isCheapToRepeat = dialect === 'sqlite' || (dialect === 'postgresql' && ['integer', 'text'].includes(type.kind));
  return isCheapToRepeat && literals.length <= SHORT_LIST
    ? literals.map((literal) => `${value} <> ${literal}`).join(' AND ')
    : `${value} NOT IN (${literals.join(', ')})`;
}

/** SQL that is true where the column holds none of the values. */
export function unlisted(column: Column, values: Value[], table: Relation): string {
  const { dialect, engine } = table;
  const { kind, name } = column.type;
  const notIn = (value: string, literals: string[]): string =>
    literals.length === 0 ? `${column.sql} IS NOT NULL` : noneOf(value, [...new Set(literals)], column, table);
  const texts = (): string[] => values.map((value) => engine.literal(String(value)));
  const numbers = values.flatMap((value) => asNumber(value) ?? []).map((value) => numberLiteral(value, column, table));

  // An engine's text for an instant depends on the column's precision and the session's zone.
  const instants = values.flatMap((value) => parseInstant(value) ?? []);
  if (holdsDates(column, table) && dialect !== 'generic' && instants.length > 0 && instants.length === values.length)
    return breaks(column, `${instantOf(column, table, UTC_MIDNIGHT)} IN (${instants.join(', ')})`);
  // Any SQLite column that is not text may hold both.
  if (dialect === 'sqlite' && kind !== 'text') return notIn(engine.exactText(column), [...numbers, ...texts()]);
  if (dialect === 'generic' && kind === 'boolean')
    return notIn(
      column.sql,
      values.map((value) => String(!!asNumber(value)?.digits)),
    );
  const isNumber =
    isNumeric(column.type) || kind === 'boolean' || name === 'money' || (name === 'bit' && dialect === 'mysql');
  return isNumber ? notIn(numberOf(column, table), numbers) : notIn(engine.exactText(column), texts());
}
