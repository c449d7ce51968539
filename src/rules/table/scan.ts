import { hasCode, ValidationHookError } from '../../support/errors.js';
import type { Json } from '../../support/objects.js';
import type { Relation } from './relation.js';

/** One figure that a rule needs from the table's scan. */
export interface Measure {
  /** An aggregate. */
  sql: string;
  /** A condition outside which no row changes the figure. */
  onlyRows?: string | undefined;
}

export type Measured = { values: Json[] } | { error: unknown };

// Below PostgreSQL's 1,664 result columns, and SQLite's expression depth of 1,000.
const MEASURES_IN_ONE_SCAN = 500;

export function countRows(condition?: string): Measure {
  return condition ? { sql: `COUNT(CASE WHEN ${condition} THEN 1 END)`, onlyRows: condition } : { sql: 'COUNT(*)' };
}

/** A count from the database. Anything else must not be read as zero. */
export function asCount(value: Json | undefined): number {
  if ((typeof value === 'number' || typeof value === 'string') && /^\d+$/.test(String(value))) return Number(value);
  throw new ValidationHookError('bad_reply', 'The database did not return a count.');
}

export function where(...conditions: (string | undefined)[]): string {
  const present = conditions.filter(Boolean);
  return present.length === 0 ? '' : ` WHERE ${present.join(' AND ')}`;
}

/** Nested by halves, as SQLite refuses an expression that is 1,000 levels deep. */
export function anyOf(conditions: readonly string[]): string {
  if (conditions.length <= 1) return conditions[0] ?? '';
  const half = Math.ceil(conditions.length / 2);
  const parts = conditions.length > 64 ? [anyOf(conditions.slice(0, half)), anyOf(conditions.slice(half))] : conditions;
  return parts.map((part) => `(${part})`).join(' OR ');
}

/** The figures in the order of the measures, from as few scans as the engines' limits allow. */
export async function measure(table: Relation, measures: readonly Measure[]): Promise<Json[]> {
  const distinct = [...new Map(measures.map((item) => [item.sql, item])).values()];
  const figures = new Map<string, Json>();
  for (let start = 0; start < distinct.length; start += MEASURES_IN_ONE_SCAN) {
    const batch = distinct.slice(start, start + MEASURES_IN_ONE_SCAN);
    // Failing rows are few, and testing each row once costs less than feeding it to every counter.
    const narrowed = batch.every(({ onlyRows }) => onlyRows) ? batch.map(({ onlyRows }) => onlyRows!) : [];
    const list = batch.map(({ sql }, index) => `${sql} AS vh_${index}`).join(', ');
    const { rows } = await table.read(`SELECT ${list} FROM ${table.info.sqlName}${where(anyOf(narrowed))}`, 1);
    if (rows[0]?.length !== batch.length)
      throw new ValidationHookError('bad_reply', 'The database returned no counts.');
    batch.forEach(({ sql }, index) => figures.set(sql, rows[0]![index]!));
  }
  return measures.map(({ sql }) => figures.get(sql) ?? null);
}

/** Measures for many rules in one scan. When the engine rejects it, halving finds the rules at fault. */
export async function measureTogether(table: Relation, rules: readonly Measure[][]): Promise<Measured[]> {
  try {
    const values = await measure(table, rules.flat());
    return rules.map((measures) => ({ values: values.splice(0, measures.length) }));
  } catch (error) {
    table.context.signal.throwIfAborted();
    if (rules.length === 1 || !(hasCode(error, 'query') || hasCode(error, 'refused'))) {
      return rules.map((measures) => (measures.length === 0 ? { values: [] } : { error }));
    }
    const half = Math.ceil(rules.length / 2);
    return [
      ...(await measureTogether(table, rules.slice(0, half))),
      ...(await measureTogether(table, rules.slice(half))),
    ];
  }
}
