import type { Database, TableInfo, TableName } from '../../engines/database.js';
import { genericSyntax } from '../../engines/generic/syntax.js';
import { Cursor } from '../../sql/cursor.js';
import { readPath } from '../../sql/table-names.js';
import { tokenize } from '../../sql/tokenize.js';
import type { Wait } from '../../support/deadline.js';
import { ValidationHookError } from '../../support/errors.js';

/** `schema.table`, with or without SQL quotes. */
function dottedName(written: string): TableName {
  const cursor = Cursor.over(tokenize(written, genericSyntax.lexicon));
  const path = readPath(cursor, genericSyntax);
  const [table, schema, database] = (path && cursor.done ? path : written.split('.')).toReversed();
  return { table: table!, schema, database };
}

/** The table that a rule names. A bare name is looked for beside `neighbour` first. */
export async function findTable(
  database: Database,
  written: string,
  neighbour: TableName | undefined,
  wait: Wait,
): Promise<TableInfo | undefined> {
  const dotted = dottedName(written);
  const bare = [...new Set(dotted.schema === undefined ? [written, dotted.table] : [written])];
  const { schema, database: home, catalog } = neighbour ?? {};
  const candidates: TableName[] = [
    ...(neighbour ? bare.map((table) => ({ table, schema, database: home, catalog })) : []),
    ...(dotted.schema === undefined ? [] : [dotted]),
    ...bare.map((table) => ({ table })),
  ];
  for (const description of await database.describe(candidates, wait)) {
    if (description.state === 'found') return description.info;
    if (description.state !== 'missing') {
      throw new ValidationHookError('unreachable', `${written} cannot be read: ${description.reason}`);
    }
  }
  return undefined;
}
