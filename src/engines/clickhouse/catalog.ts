import { quoteQualified, quoteTexts } from '../../sql/syntax.js';
import { mapConcurrently } from '../../support/concurrency.js';
import { ValidationHookError } from '../../support/errors.js';
import { groupBy } from '../../support/objects.js';
import { type Catalog, type CatalogQuery, elsewhere, firstAnswer, MISSING, tableKey } from '../catalog.js';
import type { ColumnInfo, Description, TableInfo } from '../database.js';
import { type Reading, readingsOf } from '../name-readings.js';
import { chainsOf, isView, keyOf, needsFinal, settle, type Stored, storedTables } from './storage.js';
import { clickhouseSyntax as syntax } from './syntax.js';
import { isNullable, plainType } from './values.js';

type ColumnRow = [schema: string, table: string, name: string, type: string];

const QUEUES = /^(Kafka|RabbitMQ|NATS|FileLog|\w+Queue)$/;
const PROBES_AT_ONCE = 4;

const kindOf = (table: Stored): TableInfo['kind'] =>
  isView(table) ? 'view' : table.engine === 'MaterializedView' ? 'materialized_view' : 'table';

function columnOf([, , name, type]: ColumnRow): ColumnInfo {
  const baseType = plainType(type);
  return { name, type, ...(baseType !== type && { baseType }), nullable: isNullable(type) };
}

async function describeOne(
  chain: Stored[],
  columns: ColumnInfo[],
  busy: Map<string, string>,
  query: CatalogQuery,
): Promise<Description> {
  const { schema, table, engine } = chain[0]!;
  const name = quoteQualified([schema, table], syntax);
  const unfinished = chain.map((link) => busy.get(keyOf(link))).find(Boolean);
  const obstacle = QUEUES.test(engine)
    ? 'is a queue, and reading it would use up its messages'
    : columns.length === 0
      ? 'shows no columns, as a view with parameters does'
      : unfinished && `is still changing: ${unfinished}`;
  if (obstacle) return { state: 'unknown', reason: `${name} ${obstacle}.` };
  try {
    if (isView(chain[0]!)) await query(`SELECT * FROM ${name} LIMIT 0`);
    // It reads no row, but every shard must answer.
    else if (chain.some((link) => link.engine === 'Distributed')) await query(`SELECT count() FROM ${name} WHERE 0`);
  } catch (error) {
    if (!(error instanceof ValidationHookError) || error.code === 'timeout') throw error;
    return { state: error.code === 'query' ? 'broken' : 'unknown', reason: error.message };
  }
  // As a subquery it takes an alias like any table. `*` would leave out computed columns.
  const list = columns.map((column) => syntax.quoteName(column.name)).join(', ');
  const sqlName = needsFinal(chain) ? `(SELECT ${list} FROM ${name} FINAL)` : name;
  return { state: 'found', info: { table, schema, database: schema, kind: kindOf(chain[0]!), columns, sqlName } };
}

/** A ClickHouse database is both the `schema` and the `database` of its tables. */
export function clickhouseCatalog(datasource: string): Catalog {
  return {
    async describe(names, query, signal) {
      const readings = names.map(readingsOf);
      const all = readings.flat();
      if (all.length === 0) return names.map(() => MISSING);
      const known = await query<[string, string]>('SELECT name, currentDatabase() FROM system.databases');
      const [databases, current = ''] = [new Set(known.map(([name]) => name)), known[0]?.[1]];
      const homeOf = ({ schema, database }: Reading): string =>
        schema ?? (databases.has(database!) ? database! : current);
      const wanted = (column: string): string =>
        `database IN (${quoteTexts(all.map(homeOf), syntax)}) AND ${column} IN (${quoteTexts(
          all.map(({ table }) => table),
          syntax,
        )})`;
      const keys = new Set(all.map((reading) => tableKey(homeOf(reading), reading.table)));
      const tables = (await storedTables(query, wanted('name'))).filter((table) => keys.has(keyOf(table)));
      const chains = await chainsOf(tables, query);
      const busy = await settle(chains.flat(), query, signal);
      const rows = await query<ColumnRow>(
        `SELECT database, table, name, type FROM system.columns WHERE ${wanted('table')}`,
      );
      const columns = groupBy(rows, ([schema, table]) => tableKey(schema, table));
      const answers = new Map(
        await mapConcurrently(chains, PROBES_AT_ONCE, async (chain) => {
          const key = keyOf(chain[0]!);
          return [key, await describeOne(chain, columns.get(key)?.map(columnOf) ?? [], busy, query)] as const;
        }),
      );
      const lookUp = (reading: Reading): Description => {
        const foreign = [reading.catalog, reading.database].find(
          (word) => word && !databases.has(word) && word.toLowerCase() !== datasource.toLowerCase(),
        );
        if (foreign) return elsewhere(datasource, current, foreign);
        return answers.get(tableKey(homeOf(reading), reading.table)) ?? MISSING;
      };
      return readings.map((ofName) => firstAnswer(ofName, lookUp));
    },

    async listTables(wanted, query) {
      const home = wanted === undefined ? 'currentDatabase()' : syntax.quoteText(wanted);
      const tables = await storedTables(query, `database = ${home} AND name NOT LIKE '.inner%'`);
      return tables.map((stored) => ({ table: stored.table, schema: stored.schema, kind: kindOf(stored) }));
    },

    async tableDdl({ schema, table }, query) {
      const [row] = await query<[string]>(`SHOW CREATE TABLE ${quoteQualified([schema, table], syntax)}`);
      return `${row![0]};`;
    },
  };
}
