import { existsSync, realpathSync, statSync } from 'node:fs';
import { quoteQualified } from '../../sql/syntax.js';
import { inChunks } from '../../support/concurrency.js';
import type { CatalogQuery } from '../catalog.js';
import { stampOf, versionOfFiles } from '../shared/file-version.js';
import type { Listed, Watcher } from '../watcher.js';
import type { SqliteLayout } from './catalog.js';
import { ROW_HASH } from './row-hash.js';
import { sqliteSyntax as syntax } from './syntax.js';

/** A commit shows a little after its last write to the log, once that has reached the disk. */
const LOG_QUIET_MS = 2000;
/** In a smaller file no table can strain the budget. */
const SMALL_FILE_BYTES = 8 * 1024 * 1024;
const ROWS_TO_SIZE_UP = 200_000;
/** Within the limits on the arguments of a function and the terms of a UNION. */
const MOST_TERMS = 100;

type Row = [schema: string, table: string, type: string, sql: string];

// Shadow tables are the storage of virtual ones. Listing them takes a time that grows with the square of the views.
function listIn(schema: string): string {
  const name = syntax.quoteText(schema);
  const master = `${syntax.quoteName(schema)}.sqlite_master`;
  return `SELECT ${name}, name, type, sql FROM ${master}
    WHERE type IN ('table', 'view') AND name NOT LIKE 'sqlite!_%' ESCAPE '!'
      AND CASE WHEN EXISTS (SELECT 1 FROM ${master} WHERE type = 'table' AND rootpage = 0)
        THEN name NOT IN (SELECT name FROM pragma_table_list WHERE schema = ${name} AND type = 'shadow') ELSE 1 END`;
}

/** The catalog has no sizes, so the first rows are counted. */
async function sizeUp(tables: readonly Listed[], query: CatalogQuery): Promise<void> {
  for (const some of inChunks(tables, MOST_TERMS)) {
    const counts = some.map(
      ({ schema, table }) =>
        `(SELECT count(*) FROM (SELECT 1 FROM ${quoteQualified([schema, table], syntax)} LIMIT ${ROWS_TO_SIZE_UP}))`,
    );
    const [row] = await query<number[]>(`SELECT ${counts.join(', ')}`).catch(() => []);
    some.forEach((table, index) => (table.estimatedRows = row?.[index]));
  }
}

export function sqliteWatcher({ path, schemas, borrowed }: Omit<SqliteLayout, 'datasource'>): Watcher {
  return {
    async list(query, _isNamed, signal) {
      if (path && !existsSync(path)) return undefined;
      const rows = await query<Row>(`${(await schemas(signal)).map(listIn).join(' UNION ALL ')} ORDER BY 1, 2`);
      const names = new Map(rows.map(([, table]) => [table.toLowerCase(), table]));
      const namesIn = (sql: string): string[] => [
        ...new Set(
          sql
            .toLowerCase()
            .match(/[\p{L}\p{N}_$]+/gu)
            ?.flatMap((word) => names.get(word) ?? []),
        ),
      ];
      const listed = rows.map(([schema, table, type, sql]): Listed =>
        type === 'view'
          ? { schema, table, kind: 'view', definition: sql, reads: namesIn(sql) }
          : { schema, table, kind: 'table' },
      );
      const isStored = (_: Listed, index: number): boolean => rows[index]![3].startsWith('CREATE TABLE');
      const bytes = [path, `${path}-wal`].reduce(
        (sum, file) => sum + (statSync(file, { throwIfNoEntry: false })?.size ?? 0),
        0,
      );
      if (bytes > SMALL_FILE_BYTES) await sizeUp(listed.filter(isStored), query);
      return listed;
    },

    rowHash({ columns }) {
      const call = (values: string[]): string => `${ROW_HASH}(${values.join(', ')})`;
      const parts = inChunks(
        columns.map(({ name }) => syntax.quoteName(name)),
        MOST_TERMS,
      ).map(call);
      return `CAST(SUM(CAST(${parts.length === 1 ? parts[0] : call(parts)} AS INTEGER)) AS TEXT)`;
    },

    // The caller's connection may have other files attached.
    version() {
      if (borrowed || !existsSync(path)) return undefined;
      const file = realpathSync(path);
      return versionOfFiles([stampOf(file), stampOf(`${file}-wal`, LOG_QUIET_MS)]);
    },
  };
}
