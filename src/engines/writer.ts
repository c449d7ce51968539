import type { Wait } from '../support/deadline.js';
import { ValidationHookError } from '../support/errors.js';
import type { Json } from '../support/objects.js';
import { scalarText } from './cells.js';
import type { Database, TableInfo, TableName } from './database.js';
import type { Cell, Execute, ResultColumn, ValueKind } from './driver.js';

/** What the values of one column were like. */
export interface Profile {
  kinds: Set<ValueKind>;
  /** The most digits before and after the point, and the most that a double would have to hold. */
  whole: number;
  scale: number;
  significant: number;
  /** A float, or a number in text, that is not whole. */
  fractional: boolean;
  beyond24Bits: boolean;
  beyond53Bits: boolean;
  beyond64Bits: boolean;
  /** A value such as `infinity`, a date BC or a time in nanoseconds, which other engines would reject or alter. */
  irregular: boolean;
}

export interface SourceColumn extends ResultColumn {
  profile: Profile;
}

export type PlainKind = Exclude<ValueKind, 'decimal' | 'dynamic'>;

/** Rows on their way into one table. */
export interface Load {
  execute: Execute;
  name: TableName;
  sqlName: string;
  existing: TableInfo | undefined;
  mode: 'replace' | 'append';
  columns: SourceColumn[];
  /** The columns' quoted names in the destination. */
  names: string[];
  /** The types of a new table's columns. */
  types: () => string[];
  /** Inserts all the rows into a table and its columns, and gives the number that it took. `vet` may throw for a row. */
  insertAll: (into: string, vet?: (row: Cell[]) => void) => Promise<number>;
  /** Asks the destination's database, outside the writing session. */
  read: (sql: string) => Promise<Json[][]>;
  /** Leaves a statement to run when the load is over, even if it failed or was aborted. */
  afterwards: (sql: string) => void;
  /** Says that a failure from now on may leave the destination changed. */
  cannotUndo: () => void;
}

/** What a script that is rolled back may leave behind, on an engine where that is anything. */
export interface Leaks {
  /** By its leading words, whether a statement commits what came before it, even if it then fails. */
  commits(head: string): boolean;
  /** The same for one that runs code, which may commit its own work too. */
  runsCode(head: string): boolean;
  isSyntaxError(error: unknown): boolean;
  /** The table's storage engine, if it is one that ignores a rollback. */
  storageWithoutRollback(database: Database, table: TableInfo, wait: Wait): Promise<string | undefined>;
}

/** Moving rows between two databases of one engine in its own format, which a scan gives with `inBulk`. */
export interface Bulk {
  /** A query that gives a row if the table would treat such rows otherwise than inserted ones. */
  obstacles(table: TableInfo): string;
  insert(execute: Execute, into: string, block: Uint8Array): Promise<number>;
}

/** How the ready-made tools run scripts and load rows. */
export interface Writer {
  /** The statement that starts a transaction, if the engine has them. */
  begin?: string;
  /** Why the tools cannot run this statement. */
  refusal?(sql: string): string | undefined;
  /** Lone statements, by their leading words, that are atomic by themselves and may need to commit as they go. */
  unwrapped?: RegExp;
  leaks?: Leaks;
  /** Opening the database for writing creates it, which describing does not. */
  createsFile?: boolean;
  types: Record<PlainKind, string>;
  /** A type that holds every digit, if there is one. */
  decimalType(column: SourceColumn): string | undefined;
  /** The type for a column with values of several kinds, if the engine can keep each as it is. */
  mixedType?(onlyNumbers: boolean): string;
  /** Whether a column of this type would round the values, where the type's name does not tell that as usual. */
  wouldRound?(column: SourceColumn, type: string): boolean;
  /** Gives the engine's own count, so that rows which a trigger or a conflict clause dropped show as missing. */
  insert(execute: Execute, into: string, rows: Cell[][], columns: SourceColumn[]): Promise<number>;
  bulk?: Bulk;
  /** All or nothing. It gives the number of rows that the destination took. */
  load(job: Load): Promise<number>;
}

/** A decimal of this many digits comes back from a double unchanged. */
export const DOUBLE_DIGITS = 15;

export function decimalWithin(most: { precision: number; scale: number }): Writer['decimalType'] {
  return ({ precision, scale, profile }) => {
    if (profile.irregular) return undefined;
    if (precision && precision <= most.precision && scale! <= most.scale) return `DECIMAL(${precision},${scale})`;
    const fits = profile.whole + profile.scale <= most.precision && profile.scale <= most.scale;
    return fits ? `DECIMAL(${most.precision},${profile.scale})` : undefined;
  };
}

export function insertLiterals(literal: (cell: NonNullable<Cell>, column: ResultColumn) => string): Writer['insert'] {
  return async (execute, into, rows, columns) => {
    const tuple = (row: Cell[]): string =>
      `(${row.map((cell, at) => (cell === null ? 'NULL' : literal(cell, columns[at]!))).join(',')})`;
    return (await execute(`INSERT INTO ${into} VALUES ${rows.map(tuple).join(',')}`)) ?? 0;
  };
}

/** The columns of a new table, for between parentheses. */
export function definitionsOf(job: Load, types = job.types()): string {
  return job.names.map((name, at) => `${name} ${types[at]}`).join(', ');
}

/** `lock` runs before a replacement deletes the rows. */
export async function loadInTransaction(job: Load, begin: string, lock?: string): Promise<number> {
  const { execute, sqlName } = job;
  await execute(begin);
  if (!job.existing) await execute(`CREATE TABLE ${sqlName} (${definitionsOf(job)})`);
  else if (job.mode === 'replace') {
    if (lock) await execute(lock);
    await execute(`DELETE FROM ${sqlName}`);
  }
  const inserted = await job.insertAll(`${sqlName} (${job.names.join(', ')})`);
  await execute('COMMIT');
  return inserted;
}

const WITH_OFFSET = /^(\d{4}-\d\d-\d\d) (\d\d:\d\d:\d\d)(\.\d+)?([-+])(\d\d)(?::(\d\d))?(?::(\d\d))?$/;

function inUtc(text: string, utcMark: string): string {
  const [, date, time, fraction = '', sign, hours, minutes = 0, seconds = 0] = WITH_OFFSET.exec(text) ?? [];
  if (!date) return text;
  const offset = (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds)) * (sign === '-' ? -1000 : 1000);
  const utc = new Date(Date.parse(`${date}T${time}Z`) - offset).toISOString();
  return `${utc.slice(0, -5).replace('T', ' ').replace(/^\+0*/, '')}${fraction}${utcMark}`;
}

export function cannotHold(engine: string, what: string, { name }: ResultColumn): never {
  throw new ValidationHookError('query', `${engine} cannot store ${what}, which the column "${name}" holds.`);
}

/** An instant comes out in UTC, with `utcMark` after it. */
export function textOf(cell: Exclude<Cell, Uint8Array | null>, column: ResultColumn, utcMark = '+00:00'): string {
  if (typeof cell === 'object') return JSON.stringify(cell);
  if (Object.is(cell, -0)) return '-0.0';
  return column.kind === 'timestamptz' ? inUtc(scalarText(cell), utcMark) : scalarText(cell);
}
