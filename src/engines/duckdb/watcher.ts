import { existsSync, realpathSync } from 'node:fs';
import type { ColumnInfo } from '../database.js';
import type { Listed, Watcher } from '../watcher.js';
import { versionOf } from './snapshot.js';
import { duckdbSyntax as syntax } from './syntax.js';

const LIST = `SELECT schema_name, table_name, NULL, estimated_size FROM duckdb_tables() WHERE database_name = current_database()
  UNION ALL SELECT schema_name, view_name, sql, 0 FROM duckdb_views() WHERE NOT internal AND database_name = current_database()
  ORDER BY 1, 2`;

const PLAIN_TYPE =
  /^(BOOLEAN|U?(TINY|SMALL|BIG)INT|U?INTEGER|FLOAT|DOUBLE|VARCHAR|BLOB|DATE|TIMESTAMP[\w ]*|DECIMAL\([\d, ]+\))$/;

/** Other types hash alike for values that differ, such as [] and NULL, or a month and 30 days. */
function valueOf({ name, type }: ColumnInfo): string {
  return PLAIN_TYPE.test(type) ? syntax.quoteName(name) : `CAST(${syntax.quoteName(name)} AS VARCHAR)`;
}

export function duckdbWatcher(path: string): Watcher {
  return {
    async list(query) {
      if (!existsSync(path)) return undefined;
      const rows = await query<[string, string, string | null, number]>(LIST);
      return rows.map(([schema, table, sql, size]): Listed =>
        sql === null
          ? { schema, table, kind: 'table', estimatedRows: Number(size), hint: String(size) }
          : // Without its name, so that a renamed view is recognised.
            { schema, table, kind: 'view', definition: sql.replace(/^CREATE VIEW ("(""|[^"])*"|[^\s"])+/, '') },
      );
    },
    rowHash: ({ columns }) => `CAST(SUM(hash(hash(${columns.map(valueOf).join(', ')}))) AS VARCHAR)`,
    rowsPerSecond: 200_000_000,
    version: () => (existsSync(path) ? versionOf(realpathSync(path)) : undefined),
  };
}
