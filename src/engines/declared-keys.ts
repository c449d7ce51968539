import type { Wait } from '../support/deadline.js';
import { groupBy } from '../support/objects.js';
import type { Database } from './database.js';
import { engineOf } from './registry.js';

export interface DeclaredKey {
  kind: 'primary' | 'unique' | 'foreign';
  schema: string;
  table: string;
  columns: string[];
  /** What a foreign key refers to. */
  parent?: { schema: string; table: string; columns: string[] };
}

type Row = [table: string, key: string, kind: DeclaredKey['kind'], column: string, ...parent: [string, string, string]];

const MAX_ROWS = 100_000;

/** The keys of every table in a schema. There are none if the engine has no such thing, or too many to read. */
export async function declaredKeys(database: Database, schema: string, wait: Wait): Promise<DeclaredKey[]> {
  const sql = engineOf(database).analysis?.keys?.(schema);
  if (sql === undefined) return [];
  const { rows, truncated } = await database.read(sql, { ...wait, maxRows: MAX_ROWS });
  if (truncated) return [];
  return [...groupBy(rows as Row[], (row) => row.slice(0, 3).join('\0')).values()].map((ofKey) => {
    const [table, , kind, , parentSchema, parentTable] = ofKey[0]!;
    const parent = { schema: parentSchema, table: parentTable, columns: ofKey.map((row) => row[6]) };
    return { kind, schema, table, columns: ofKey.map((row) => row[3]), ...(kind === 'foreign' && { parent }) };
  });
}
