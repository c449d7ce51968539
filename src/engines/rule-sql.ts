import type { ColumnType } from './column-types.js';
import { FOR_EVER } from '../support/time.js';

export interface Column {
  name: string;
  /** The quoted name. */
  sql: string;
  type: ColumnType;
}

/** The pieces of SQL that differ between engines. Arguments and results are SQL, unless they say otherwise. */
export interface RuleSql {
  /** `value` is the text itself. */
  literal(value: string): string;
  text(value: string): string;
  /** The column as text that compares letter for letter with literals, whatever its collation. */
  exactText(column: Column): string;
  /** The same, for grouping and joining. */
  textKey(column: Column): string;
  /** The number that a text spells, else NULL. */
  numberOfText(text: string): string;
  /** Seconds since 1970 of an ISO 8601 text, else NULL. A text with no offset is read as UTC. */
  epochOfText(text: string): string;
  /** Whether an ISO 8601 text ends with an offset. */
  hasOffset(text: string): string;
  /** Seconds since 1970 of a date or timestamp. One with no zone is read as UTC. */
  epoch(value: string, type: ColumnType): string;
  concat(texts: string[]): string;
}

export function quoted(value: string): string {
  return `'${value.replaceAll("'", "''")}'`;
}

export function piped(texts: string[]): string {
  return `(${texts.join(' || ')})`;
}

/** `epoch` for a date, and a number beyond every bound for `infinity` and `-infinity`. */
export function orInfinite(value: string, epoch: string): string {
  return `CASE WHEN isfinite(${value}) THEN ${epoch} WHEN ${value} = 'infinity' THEN ${FOR_EVER} WHEN ${value} = '-infinity' THEN ${-FOR_EVER} END`;
}
