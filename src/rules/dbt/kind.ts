import { z } from 'zod';
import type { TableInfo } from '../../engines/database.js';
import { listOf } from '../../support/schema.js';
import { clip, oneLine } from '../../support/text.js';
import type { Relation } from '../table/relation.js';
import { where } from '../table/scan.js';
import { marksIn } from './suite.js';

/** What a kind of test builds its SQL with. */
export interface TestSql {
  table: Relation;
  /** The tested table for a FROM clause, after the test's `where`. */
  model: string;
  /** A column's name, quoted, or the expression that stands in its place. */
  column(written: string, quote?: boolean): string;
  /** The author's SQL, with each `ref` and `source` filled in. */
  code(written: string): string;
  /** The same for a condition, in parentheses. */
  condition(written: string | undefined): string | undefined;
  /** An item of a list of values. */
  value(written: string, quote: boolean): string;
  other(mark: string): TableInfo;
}

/** Failing rows, counted in the table's shared scan. */
export interface RowsShape {
  type: 'rows';
  fails: string;
  filter?: string | undefined;
  /** Counts this column's distinct values instead of the rows. */
  distinct?: string | undefined;
  show?: string[] | undefined;
  /** Completes "3 rows ...". */
  fault: string;
}

/** A query whose rows are the failures, or whose `failCalc` is their number. */
export interface QueryShape {
  type: 'query';
  sql: string;
  failCalc?: string | undefined;
  noun: string;
  fault: string;
}

/** Failures that the catalog shows. */
export interface CatalogShape {
  type: 'catalog';
  problems: string[];
}

/** The latest value of a column, against instants in seconds. */
export interface RecencyShape {
  type: 'recency';
  field: string;
  filter?: string | undefined;
  errorBefore?: number | undefined;
  warnBefore?: number | undefined;
}

export type Shape = RowsShape | QueryShape | CatalogShape | RecencyShape;

export interface Kind {
  schema: z.ZodType;
  shape(args: Record<string, unknown>, sql: TestSql): Shape;
}

export function kind<Fields extends z.ZodRawShape>(
  fields: Fields,
  shape: (args: z.output<z.ZodObject<Fields>>, sql: TestSql) => Shape,
  holds: (args: z.output<z.ZodObject<Fields>>) => boolean = () => true,
): Kind {
  const schema = z.strictObject(fields).refine((args) => holds(args as never));
  return { schema, shape: (args, sql) => shape(schema.parse(args), sql) };
}

/** A scalar as dbt pastes it into SQL, which is how Python prints it. */
export const code = z
  .union([z.string(), z.number(), z.boolean(), z.null()])
  .transform((value) =>
    value === null ? 'None' : value === true ? 'True' : value === false ? 'False' : String(value),
  );

export const codes = listOf(code, { min: 1 });
export const groups = listOf(code).default([]);
export const number = z.coerce.number();
export const relation = z.string().refine((text) => marksIn(text).length === 1);
export const on = (byDefault: boolean): z.ZodDefault<z.ZodBoolean> => z.boolean().default(byDefault);

export const brief = (text: string): string => clip(oneLine(text.replace(/[⟦⟧]/g, '')), 200);

export function rowsWhereFalse(holds: string, shown: string, filter?: string, show?: string[]): RowsShape {
  return { type: 'rows', fails: `NOT (${holds})`, filter, show, fault: `where ${brief(shown)} is false` };
}

/** One failure for each group, or for the table, whose aggregate `fails`. */
export function groupsWhere(
  { aggregate, by, filter }: { aggregate: string; by: string[]; filter?: string | undefined },
  fails: (value: string) => string,
  fault: string,
  sql: TestSql,
): QueryShape {
  const keys = by.map((key) => sql.column(key));
  const list = [...keys.map((key, index) => `${key} AS group_${index + 1}`), `${aggregate} AS observed`].join(', ');
  const grouped = `SELECT ${list} FROM ${sql.model}${where(filter)}${keys.length > 0 ? ` GROUP BY ${keys.join(', ')}` : ''}`;
  const noun = keys.length > 0 ? 'group' : 'result';
  return { type: 'query', sql: `SELECT * FROM (${grouped}) totals WHERE ${fails('observed')}`, noun, fault };
}

/** One failure for each key that several rows share. NULLs are equal, as in GROUP BY. */
export function repeatedKeys(
  names: string[],
  keys: string[],
  conditions: (string | undefined)[],
  sql: TestSql,
): QueryShape {
  const list = keys.join(', ');
  return {
    type: 'query',
    sql: `SELECT ${list}, COUNT(*) AS n_records FROM ${sql.model}${where(...conditions)} GROUP BY ${list} HAVING COUNT(*) > 1`,
    noun: 'value',
    fault: `of ${brief(names.join(', '))} in more than one row`,
  };
}

/** `min <= value <= max` in the author's own SQL, as the database compares it. */
export function between(value: string, min: string | undefined, max: string | undefined, strict: boolean): string {
  const equal = strict ? '' : '=';
  return [min !== undefined && `${value} >${equal} ${min}`, max !== undefined && `${value} <${equal} ${max}`]
    .filter(Boolean)
    .join(' AND ');
}

const PART_SECONDS = { second: 1, minute: 60, hour: 3600, day: 86_400, week: 604_800 };
const PART_MONTHS = { month: 1, quarter: 3, year: 12 };

export const datePart = z
  .string()
  .toLowerCase()
  .refine((part) => Object.hasOwn(PART_SECONDS, part) || Object.hasOwn(PART_MONTHS, part));

/** The instant `count` parts ago, in seconds. */
export function ago(count: number, part: string): number {
  const now = new Date();
  if (part in PART_SECONDS) return now.getTime() / 1000 - count * PART_SECONDS[part as keyof typeof PART_SECONDS];
  const day = now.getUTCDate();
  now.setUTCMonth(now.getUTCMonth() - count * PART_MONTHS[part as keyof typeof PART_MONTHS]);
  // SQL stops at a short month's last day, where JavaScript runs over.
  if (now.getUTCDate() !== day) now.setUTCDate(0);
  return now.getTime() / 1000;
}
