import { quoteTexts } from '../../sql/syntax.js';
import { hasCode } from '../../support/errors.js';
import { tableKey, type CatalogQuery } from '../catalog.js';
import type { ColumnInfo } from '../database.js';
import type { Listed, Watcher } from '../watcher.js';
import { mysqlSyntax as syntax } from './syntax.js';

const SYSTEM_SCHEMAS = new Set(['information_schema', 'mysql', 'performance_schema', 'sys']);
const HIDDEN = "a view's SQL is hidden from the datasource's user. Grant it SHOW VIEW";

/** The datasource's own database and those that are named, or all of them if it has none. */
async function schemasOf(query: CatalogQuery, isNamed: (schema: string) => boolean): Promise<string> {
  const rows = await query<[string, string | null]>('SELECT schema_name, DATABASE() FROM information_schema.schemata');
  const wanted = rows.filter(
    ([schema, own]) => schema === own || (!SYSTEM_SCHEMAS.has(schema) && (own === null || isNamed(schema))),
  );
  return quoteTexts(
    wanted.map(([schema]) => schema),
    syntax,
  );
}

async function tablesInUse(query: CatalogQuery): Promise<Set<string>> {
  const rows = await query<[string, string]>('SHOW OPEN TABLES WHERE In_use > 0').catch((error: unknown) => {
    if (hasCode(error, 'query') || hasCode(error, 'auth')) return [];
    throw error;
  });
  return new Set(rows.map(([schema, table]) => tableKey(schema, table)));
}

/** A FLOAT is printed to six digits, and a DOUBLE in full. */
const valueOf = ({ name, type }: ColumnInfo): string => syntax.quoteName(name) + (/^float/i.test(type) ? ' + 0e0' : '');

// There is no version: the InnoDB log position is blind to views and to other storage engines.
export const mysqlWatcher: Watcher = {
  async list(query, isNamed) {
    const schemas = await schemasOf(query, isNamed);
    const [tables, views, inUse] = await Promise.all([
      query<[string, string, string, number | null, string]>(
        `SELECT table_schema, table_name, table_type, table_rows, CONCAT_WS(' ', create_time, update_time)
         FROM information_schema.tables WHERE table_schema IN (${schemas}) AND table_type NOT IN ('SEQUENCE', 'TEMPORARY')
         ORDER BY 1, 2`,
      ),
      query<[string, string, string | null]>(
        `SELECT table_schema, table_name, view_definition FROM information_schema.views WHERE table_schema IN (${schemas})`,
      ),
      tablesInUse(query),
    ]);
    const definitions = new Map(views.map(([schema, view, sql]) => [tableKey(schema, view), sql || undefined]));
    return tables.map(([schema, table, type, rows, hint]): Listed => {
      const key = tableKey(schema, table);
      const estimatedRows = Number(rows);
      // In use need not mean locked, so only a table that takes a moment to read is given up on early.
      const locked = inUse.has(key) && estimatedRows < 100_000;
      if (!type.includes('VIEW')) return { schema, table, kind: 'table', hint, estimatedRows, locked };
      const definition = definitions.get(key);
      return { schema, table, kind: 'view', definition, unreadable: definition === undefined ? HIDDEN : undefined };
    });
  },

  // CHECKSUM TABLE takes ('ab', 'c') for ('a', 'bc'). A CRC for each value avoids that, and any mix of collations.
  rowHash: ({ columns }) =>
    `CAST(SUM(CRC32(CONCAT_WS(',', ${columns.map((column) => `IFNULL(CRC32(${valueOf(column)}), '')`).join(', ')}))) AS CHAR)`,
  rowsPerSecond: 2_000_000,
};
