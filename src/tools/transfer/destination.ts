import type { Database, TableInfo, TableName } from '../../engines/database.js';
import { readingsOf } from '../../engines/name-readings.js';
import { lowerAscii, quoteQualified } from '../../engines/quoting.js';
import type { Wait } from '../../support/deadline.js';
import { ValidationHookError } from '../../support/errors.js';
import { didYouMean } from '../../support/suggest.js';
import { engineWithoutRollback } from '../rollback-support.js';
import { assertNoRounding, type Writable } from './column-types.js';
import type { SourceColumn } from './profile.js';

export interface Destination {
  /** For the target that is reported. */
  name: TableName;
  sqlName: string;
  /** Undefined when the table has to be created. */
  existing: TableInfo | undefined;
}

const refuse = (message: string): never => {
  throw new ValidationHookError('query', message);
};

export async function findDestination(database: Database, written: string, wait: Wait): Promise<Destination> {
  const { dialect } = database;
  const reading = readingsOf({ table: written }).at(-1) ?? refuse('The table name holds a NUL character.');
  const [description] = await database.describe([{ table: written }], wait);
  if (description!.state === 'found') {
    const { info } = description!;
    if (info.kind !== 'table') refuse(`${info.sqlName} is a ${info.kind.replace('_', ' ')}, not a table.`);
    const engine = await engineWithoutRollback(database, info, wait);
    if (engine) refuse(`${info.sqlName} uses the ${engine} engine, which could not undo a failed transfer.`);
    const schema = reading.schema === undefined ? undefined : info.schema;
    return { name: { table: info.table, schema }, sqlName: info.sqlName, existing: info };
  }
  if (description!.state !== 'missing') refuse(description!.reason);
  const fold = (key: 'table' | 'schema'): string | undefined =>
    dialect === 'postgresql' && !reading.quoted.has(key) ? reading[key] && lowerAscii(reading[key]) : reading[key];
  const name = { table: fold('table')!, schema: fold('schema') };
  return { name, sqlName: quoteQualified([name.schema, name.table], dialect), existing: undefined };
}

/** The destination's name for each column of the query. */
export function matchColumns(columns: SourceColumn[], { existing }: Destination, to: Writable): string[] {
  if (columns.length === 0) refuse('The query returns no columns.');
  const names = columns.map((column) => {
    if (!existing) return column.name;
    const theirs = existing.columns.map(({ name }) => name);
    const match =
      existing.columns.find(({ name }) => name === column.name) ??
      existing.columns.find(({ name }) => name.toLowerCase() === column.name.toLowerCase()) ??
      refuse(
        `${existing.sqlName} has no column "${column.name}".${didYouMean(column.name, theirs)} Its columns are: ${theirs.join(', ')}.`,
      );
    assertNoRounding(column, match, to);
    return match.name;
  });
  const twice = names.find((name, index) => names.indexOf(name) < index);
  return twice === undefined ? names : refuse(`The query returns the column "${twice}" twice. Give each its own name.`);
}
