import { shortestFloat } from '../../engines/cells.js';
import { parseType } from '../../engines/column-types.js';
import { toolAccessOf } from '../../engines/create-database.js';
import type { Database } from '../../engines/database.js';
import type { Cell, ScanResult } from '../../engines/driver.js';
import { engineOf } from '../../engines/registry.js';
import { assertReadOnly } from '../../sql/read-only-guard.js';
import type { Wait } from '../../support/deadline.js';
import { hasCode } from '../../support/errors.js';

/** Streams a query. A column that the engine would print with padding, a currency sign or too few digits is cast first. */
export async function readSource(
  database: Database,
  sql: string,
  wait: Wait,
  onRow: (row: Cell[]) => void,
): Promise<ScanResult> {
  const engine = engineOf(database);
  const access = toolAccessOf(database);
  const from = `FROM (${assertReadOnly(sql, engine.syntax)}\n) vh_source`;
  const described = await database
    .resultColumns(engine.sql.limit(`SELECT * ${from}`, 0), wait)
    .catch((error: unknown) => {
      // Not every statement can be a subquery. If it is wrong, running it says so in its own words.
      if (hasCode(error, 'query') || hasCode(error, 'refused')) return [];
      throw error;
    });
  const columns = described.map(({ name, typeName = '' }) => {
    const column = { name, sql: database.quoteIdentifier(name), type: parseType(typeName, engine.types) };
    return { ...column, whole: engine.sql.lossless(column) };
  });
  if (columns.every(({ sql: plain, whole }) => whole === plain)) return access.stream(sql, wait, onRow);

  const singles = [...columns.keys()].filter((at) => columns[at]!.type.name === 'real');
  const list = columns.map((column) => `${column.whole} AS ${column.sql}`).join(', ');
  return access.stream(`SELECT ${list} ${from}`, wait, (row) => {
    for (const at of singles) if (typeof row[at] === 'number') row[at] = shortestFloat(row[at]);
    onRow(row);
  });
}
