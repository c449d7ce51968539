import { shortestFloat } from '../../engines/cells.js';
import { parseType } from '../../engines/column-types.js';
import type { Database } from '../../engines/database.js';
import type { Cell, ResultColumn } from '../../engines/driver.js';
import { engineOf } from '../../engines/registry.js';
import { assertReadOnly } from '../../sql/read-only-guard.js';
import type { Wait } from '../../support/deadline.js';
import { hasCode } from '../../support/errors.js';

export interface SourceQuery {
  sql: string;
  /** None, if they cannot be known without running it. */
  columns: ResultColumn[];
  /** Undoes what reading a row added to its values. */
  restore: (row: Cell[]) => Cell[];
}

/** The query to stream. A column that the engine would print with padding, a currency sign or too few digits is cast. */
export async function sourceQuery(database: Database, sql: string, wait: Wait): Promise<SourceQuery> {
  const engine = engineOf(database);
  const from = `FROM (${assertReadOnly(sql, engine.syntax)}\n) vh_source`;
  const describe = (select: string): Promise<ResultColumn[]> =>
    database.resultColumns(engine.sql.limit(select, 0), wait).catch((error: unknown) => {
      // Not every statement can be a subquery. If it is wrong, running it says so in its own words.
      if (hasCode(error, 'query') || hasCode(error, 'refused')) return [];
      throw error;
    });
  const described = await describe(`SELECT * ${from}`);
  const columns = described.map(({ name, typeName = '' }) => {
    const column = { name, sql: database.quoteIdentifier(name), type: parseType(typeName, engine.types) };
    return { ...column, whole: engine.sql.lossless(column) };
  });
  if (columns.every(({ sql: plain, whole }) => whole === plain))
    return { sql, columns: described, restore: (row) => row };

  const singles = [...columns.keys()].filter((at) => columns[at]!.type.name === 'real');
  const cast = `SELECT ${columns.map((column) => `${column.whole} AS ${column.sql}`).join(', ')} ${from}`;
  return {
    sql: cast,
    columns: await describe(cast),
    restore(row) {
      for (const at of singles) if (typeof row[at] === 'number') row[at] = shortestFloat(row[at]);
      return row;
    },
  };
}
