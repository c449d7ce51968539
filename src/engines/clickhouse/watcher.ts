import { quoteTexts } from '../../sql/syntax.js';
import { hasCode } from '../../support/errors.js';
import { type CatalogQuery, tableKey } from '../catalog.js';
import type { ColumnInfo } from '../database.js';
import type { Listed, Watcher } from '../watcher.js';
import { isView, keyOf, settle, type Stored, storedTables, tableBehind } from './storage.js';
import { clickhouseSyntax as syntax } from './syntax.js';

const SYSTEM = /^(system|information_schema)$/i;
const HOLDS_ROWS =
  /MergeTree$|^((Tiny|Stripe)?Log|Memory|Distributed|Buffer|Join|Null|EmbeddedRocksDB|MaterializedView)$/;

/** Every insert and mutation raises one of these numbers, and a merge raises neither. */
async function partsOf(
  query: CatalogQuery,
  schemas: string,
): Promise<Map<string, Pick<Listed, 'hint' | 'estimatedRows'>>> {
  const rows = await query<[string, string, string, number]>(
    `SELECT database, table, toString(sum(cityHash64(partition, newest, version))), sum(size) FROM (
       SELECT database, table, partition, max(max_block_number) AS newest, max(data_version * (data_version > max_block_number)) AS version, sum(rows) AS size
       FROM system.parts WHERE active AND database IN (${schemas}) GROUP BY database, table, partition) GROUP BY database, table`,
  ).catch((error: unknown) => {
    if (hasCode(error, 'auth')) return [];
    throw error;
  });
  return new Map(
    rows.map(([schema, table, hint, size]) => [tableKey(schema, table), { hint, estimatedRows: Number(size) }]),
  );
}

/** Without its name, so that a renamed view is recognised. */
const definitionOf = ({ ddl }: Stored): string => ddl.replace(/^CREATE [A-Z ]+ (`(\\.|[^`\\])*`|[^\s`])+/, '');

/** One hash takes NULL for no value at all, and old versions hash few types. */
function valuesOf({ name, type, baseType = type, nullable }: ColumnInfo): string {
  const column = syntax.quoteName(name);
  if (!/^(U?Int(8|16|32|64)|Float(32|64)|String|Date|DateTime)$/.test(baseType)) return `toString(tuple(${column}))`;
  return nullable
    ? `isNull(${column}), ifNull(${column}, defaultValueOfArgumentType(assumeNotNull(${column})))`
    : column;
}

export const clickhouseWatcher: Watcher = {
  async list(query, isNamed, signal) {
    const databases = await query<[string, string]>('SELECT name, currentDatabase() FROM system.databases');
    const wanted = databases.filter(([name, own]) => name === own || (!SYSTEM.test(name) && isNamed(name)));
    const schemas = quoteTexts(
      wanted.map(([name]) => name),
      syntax,
    );
    const tables = await storedTables(query, `database IN (${schemas}) AND name NOT LIKE '.inner%'`);
    await settle(tables, query, signal);
    const parts = await partsOf(query, schemas);
    const behind = new Map(tables.map((table) => [table, tableBehind(table)]));
    // A shard's own table holds only a share of the rows, so the Distributed table stands for it.
    const wholes = new Map(
      [...behind].flatMap(([table, local]) =>
        local && table.engine === 'Distributed' ? [[keyOf(local), table] as const] : [],
      ),
    );
    return tables.map((stored): Listed => {
      const { schema, table, engine } = stored;
      const [key, local] = [keyOf(stored), behind.get(stored)];
      if (isView(stored) || (engine === 'MaterializedView' && local))
        return { schema, table, kind: 'view', definition: definitionOf(stored) };
      if (!HOLDS_ROWS.test(engine))
        return { schema, table, kind: 'table', unreadable: `the rows of a ${engine} table are not read` };
      return {
        schema,
        table,
        kind: 'table',
        id: local && wholes.get(keyOf(local)) === stored ? keyOf(local) : undefined,
        partOf: wholes.has(key) ? key : undefined,
        ...parts.get(keyOf(local ?? stored)),
      };
    });
  },

  rowHash: ({ columns }) => `toString(sum(cityHash64(${columns.map(valuesOf).join(', ')})))`,
  rowsPerSecond: 1_000_000_000,
};
