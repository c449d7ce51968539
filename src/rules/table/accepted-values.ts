import type { Column } from '../../engines/rule-sql.js';
import { type Decimal, decimalText, parseDecimal } from '../../support/decimal.js';
import { hasCode } from '../../support/errors.js';
import { clip } from '../../support/text.js';
import { parseInstant, UTC_MIDNIGHT } from '../../support/time.js';
import { breaks } from './bounds.js';
import { columnsOf } from './fields.js';
import type { Plan } from './plan.js';
import type { Relation } from './relation.js';
import { columnPlan } from './row-rules.js';
import { asCount, measure } from './scan.js';
import type { RuleOf } from './schema.js';
import { holdsDates, instantOf, numberLiteral } from './values.js';

type Value = string | number | boolean;

const MOST_CASTS_ONE_BY_ONE = 100;

function asNumber(value: Value): Decimal | undefined {
  const word = String(value).toLowerCase();
  if (/^0(x[\da-f]+|o[0-7]+)$/.test(word)) return { digits: BigInt(word), exponent: 0 };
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
  if (holdsDates(column, table) && !sql.lacks.includes('date arithmetic') && instants.length > 0)
    return (
      breaks(column, `${instantOf(column, table, UTC_MIDNIGHT)} IN (${instants.join(', ')})`) +
      (instants.length < values.length ? ` AND ${notIn(sql.exactText(column), texts())}` : '')
    );
  // With dynamic types, any column that is not text may hold both.
  if (sql.dynamicTypes && kind !== 'text') return notIn(sql.exactText(column), [...numbers, ...texts()]);
  if (sql.lacks.includes('casts to numbers') && kind === 'boolean')
    return notIn(
      column.sql,
      values.map((value) => String(!!asNumber(value)?.digits)),
    );
  return sql.countsAsNumber(column.type) ? notIn(sql.number(column), numbers) : notIn(sql.exactText(column), texts());
}

function plainTests(column: Column, values: Value[], { engine }: Relation): string[] {
  if (values.length === 0) return [];
  const literal = (value: Value): string[] => {
    if (!engine.sql.countsAsNumber(column.type)) return [engine.syntax.quoteText(String(value))];
    const number = asNumber(value);
    if (!number) return [];
    return [column.type.kind === 'boolean' ? String(number.digits !== 0n) : decimalText(number)];
  };
  return [`${column.sql} NOT IN (${values.flatMap(literal).join(', ')})`];
}

/** How the engine prints each value as the column's type: `09:00` as `09:00:00`, a UUID in lower case. */
async function printed(column: Column, values: Value[], table: Relation): Promise<string[]> {
  const { sql } = table.engine;
  const { type, baseType = type } = table.find(column.name)!;
  const casts = values.map((value) =>
    sql.exactText({ ...column, sql: `CAST(${sql.literal(String(value))} AS ${baseType})` }),
  );
  try {
    const { rows } = await table.read(
      `SELECT ${casts.map((cast, at) => `${sql.text(cast)} AS vh_${at}`).join(', ')}`,
      1,
    );
    return rows.flat().filter((text) => typeof text === 'string');
  } catch (error) {
    if (!hasCode(error, 'query')) throw error;
    // One value that is not of the type spoils the query for all.
    const texts: string[] = [];
    for (const value of values.length > 1 ? values.slice(0, MOST_CASTS_ONE_BY_ONE) : [])
      texts.push(...(await printed(column, [value], table)));
    return texts;
  }
}

export function planAcceptedValues(rule: RuleOf<'accepted_values'>, table: Relation): Plan {
  // NULL fails only not_null, and in a NOT IN list it would let every row pass.
  const values = rule.values.filter((value) => value !== null);
  const list = clip(values.map((value) => JSON.stringify(value)).join(', '), 200);
  const spellings = new Map<string, string[]>();
  const plan = (): Plan =>
    columnPlan(rule, table, {
      fails: (column) => unlisted(column, [...values, ...(spellings.get(column.name) ?? [])], table),
      plain: (column) => plainTests(column, values, table),
      fault: (names) => `where ${names} is not one of ${list}`,
      expected: { values },
    });
  const asWritten = plan();
  const { sql } = table.engine;
  const ofOwnTypes = table
    .columns(columnsOf(rule))
    .filter(
      ({ type }) =>
        type.kind === 'other' && !/^(enum|set)$/.test(type.name) && !sql.dynamicTypes && !sql.countsAsNumber(type),
    );
  return {
    measures: asWritten.measures,
    async conclude(counts) {
      if (asCount(counts[0]) === 0 || ofOwnTypes.length === 0) return asWritten.conclude(counts);
      for (const column of ofOwnTypes) spellings.set(column.name, await printed(column, values, table));
      const asPrinted = plan();
      return asPrinted.conclude(await measure(table, asPrinted.measures));
    },
  };
}
