import type { Wait } from '../support/deadline.js';
import { groupBy } from '../support/objects.js';
import type { Database, TableInfo } from './database.js';
import { engineOf } from './registry.js';

/** What the engine enforces on every row of a table, with no way around it. */
export interface Guarantees {
  neverNull: ReadonlySet<string>;
  /** The columns of each unique key. */
  keys: readonly string[][];
}

const NO_GUARANTEES: Guarantees = { neverNull: new Set(), keys: [] };

const MAX_ROWS = 10_000;

export async function guaranteesOf(database: Database, table: TableInfo, wait: Wait): Promise<Guarantees> {
  const sql = table.kind === 'table' ? engineOf(database).analysis?.guarantees?.(table) : undefined;
  if (sql === undefined) return NO_GUARANTEES;
  try {
    const { rows, truncated } = await database.read(sql, { ...wait, maxRows: MAX_ROWS });
    if (truncated) return NO_GUARANTEES;
    const groups = groupBy(rows as [key: string, column: string][], ([key]) => key);
    const columns = (key: string): string[] => groups.get(key)?.map(([, column]) => column) ?? [];
    return { neverNull: new Set(columns('')), keys: [...groups.keys()].filter(Boolean).map(columns) };
  } catch {
    // A server that only speaks this engine's protocol may have another catalog. An outage shows in the scan.
    wait.signal?.throwIfAborted();
    return NO_GUARANTEES;
  }
}
