import type { Cell, Execute } from '../../engines/driver.js';
import { quoteIdentifier, quoteQualified } from '../../engines/quoting.js';
import type { Dialect } from '../../sql/dialect.js';
import { columnType, type Writable } from './column-types.js';
import { matchColumns, type Destination } from './destination.js';
import type { SourceColumn } from './profile.js';
import { literal, sqliteParameter } from './values.js';

const SQLITE_PARAMETERS = 32_766;

export interface Load {
  from: Dialect;
  to: Writable;
  columns: SourceColumn[];
  batches: Iterable<Cell[][]>;
  destination: Destination;
  mode: 'replace' | 'append';
}

async function insertAll(execute: Execute, into: string, { to, columns, batches }: Load): Promise<number> {
  const rowsAtOnce = to === 'sqlite' ? Math.floor(SQLITE_PARAMETERS / columns.length) : Infinity;
  const placeholders = `(${columns.map(() => '?').join(',')})`;
  const tuple = (row: Cell[]): string =>
    to === 'sqlite' ? placeholders : `(${row.map((cell, index) => literal(cell, columns[index]!, to)).join(',')})`;
  let inserted = 0;
  for (const batch of batches) {
    while (batch.length > 0) {
      const rows = batch.splice(0, rowsAtOnce);
      const parameters =
        to === 'sqlite' ? rows.flatMap((row) => row.map((cell, at) => sqliteParameter(cell, columns[at]!))) : [];
      // The engine's own count, so that rows which a trigger or a conflict clause dropped show as missing.
      inserted += (await execute(`INSERT INTO ${into} VALUES ${rows.map(tuple).join(',')}`, parameters)) ?? 0;
    }
  }
  return inserted;
}

async function prepareMysql(execute: Execute, { columns }: Load): Promise<void> {
  // Otherwise a value that does not fit is cut short, and an id of 0 is renumbered.
  await execute(
    "SET SESSION sql_mode = CONCAT_WS(',', NULLIF(@@sql_mode, ''), 'STRICT_ALL_TABLES,NO_AUTO_VALUE_ON_ZERO')",
  );
  if (columns.some(({ kind }) => kind === 'timestamptz')) await execute("SET SESSION time_zone = '+00:00'");
}

/** Writes the rows in one transaction, and gives the number that the destination took. */
export async function load(execute: Execute, job: Load): Promise<number> {
  const { from, to, columns, destination, mode } = job;
  const { sqlName, existing } = destination;
  const names = matchColumns(columns, destination, to).map((name) => quoteIdentifier(name, to));
  const definitions = (): string =>
    columns.map((column, at) => `${names[at]} ${columnType(column, from, to)}`).join(', ');
  if (to === 'mysql') await prepareMysql(execute, job);

  // MySQL commits a CREATE TABLE at once, so the table is made last, together with its rows.
  if (to === 'mysql' && !existing) {
    const staging = quoteQualified([destination.name.schema, 'validation_hook_staging'], to);
    await execute(`CREATE TEMPORARY TABLE ${staging} (${definitions()})`);
    const inserted = await insertAll(execute, staging, job);
    await execute(`CREATE TABLE ${sqlName} (${definitions()}) SELECT * FROM ${staging}`);
    return inserted;
  }

  await execute(to === 'sqlite' ? 'BEGIN IMMEDIATE' : 'BEGIN');
  if (!existing) await execute(`CREATE TABLE ${sqlName} (${definitions()})`);
  else if (mode === 'replace') {
    // Two replacements at once would not delete each other's rows. Readers are not held up.
    if (to === 'postgresql') await execute(`LOCK TABLE ${sqlName} IN EXCLUSIVE MODE`);
    await execute(`DELETE FROM ${sqlName}`);
  }
  const inserted = await insertAll(execute, `${sqlName} (${names.join(', ')})`, job);
  await execute('COMMIT');
  return inserted;
}
