import type { Database, TableInfo, TableName } from '../../engines/database.js';
import { readingsOf } from '../../engines/name-readings.js';
import { engineOf } from '../../engines/registry.js';
import type { SourceColumn, Writer } from '../../engines/writer.js';
import { quoteQualified } from '../../sql/syntax.js';
import type { Wait } from '../../support/deadline.js';
import { ValidationHookError } from '../../support/errors.js';
import { didYouMean } from '../../support/suggest.js';
import { assertNoRounding } from './column-types.js';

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
  const { syntax, writer } = engineOf(database);
  const reading = readingsOf({ table: written }).at(-1) ?? refuse('The table name holds a NUL character.');
  const [description] = await database.describe([{ table: written }], wait);
  if (description!.state === 'found') {
    const { info } = description!;
    if (info.kind !== 'table') refuse(`${info.sqlName} is a ${info.kind.replace('_', ' ')}, not a table.`);
    const engine = writer?.begin && (await writer.leaks?.storageWithoutRollback(database, info, wait));
    if (engine) refuse(`${info.sqlName} uses the ${engine} engine, which could not undo a failed transfer.`);
    const schema = reading.schema === undefined ? undefined : info.schema;
    return { name: { table: info.table, schema }, sqlName: info.sqlName, existing: info };
  }
  if (description!.state !== 'missing') refuse(description!.reason);
  const fold = (key: 'table' | 'schema'): string | undefined => {
    const value = reading[key];
    return value && (syntax.storedName?.({ kind: reading.quoted.has(key) ? 'name' : 'word', value }) ?? value);
  };
  const name = { table: fold('table')!, schema: fold('schema') };
  return { name, sqlName: quoteQualified([name.schema, name.table], syntax), existing: undefined };
}

/** The destination's name for each column of the query. */
export function matchColumns(columns: SourceColumn[], { existing }: Destination, to: Writer): string[] {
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
