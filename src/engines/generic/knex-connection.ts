import type { Knex } from 'knex';
import { hasCode, ValidationHookError } from '../../support/errors.js';
import { stringify } from '../../support/objects.js';
import { MISSING, type Catalog } from '../catalog.js';
import { rowBudget } from '../cells.js';
import type { Connection } from '../engine.js';
import type { Description, TableName } from '../database.js';
import type { Cell, Driver } from '../driver.js';
import { sessionsOf } from './session.js';
import { genericSyntax as syntax } from './syntax.js';

const STATEMENT_HERE = 'vh_statement';
const NO_SUCH_TABLE = /does not exist|doesn't exist|no such table|invalid object name|not found/i;

/** The part of a Knex client that sends SQL as it is. */
interface RawClient {
  driverName: string;
  acquireConnection(): Promise<unknown>;
  _query(connection: unknown, query: object): Promise<unknown>;
  processResponse(response: unknown): unknown;
  wrapIdentifierImpl(name: string): string;
}

function toCell(value: unknown): Cell {
  if (value instanceof Date) return value.toJSON();
  if (typeof value === 'object' && value !== null && !(value instanceof Uint8Array)) return stringify(value);
  return (value ?? null) as Cell;
}

async function selectOn(transaction: Knex.Transaction, sql: string): Promise<Record<string, unknown>[]> {
  const client = transaction.client as RawClient;
  const response = await client._query(await client.acquireConnection(), { sql, bindings: [], method: 'select' });
  return client.processResponse(response) as Record<string, unknown>[];
}

/** Any other Knex dialect: reading and describing in portable SQL, and `unsupported` for the rest. */
export function knexConnection(datasource: string, knex: Knex): Connection {
  const client = knex.client as RawClient;
  const inSession = sessionsOf(datasource, knex);
  const quoteIdentifier = (name: string): string => client.wrapIdentifierImpl(name);
  const unsupported = (what: string): Promise<never> => {
    const message = `${what} needs SQLite, PostgreSQL, MySQL or DuckDB, and datasource "${datasource}" is the Knex client ${client.driverName}.`;
    return Promise.reject(new ValidationHookError('unsupported', message));
  };

  const driver: Driver = {
    async scan(scan) {
      // Knex gives all rows at once, and as the caller's driver converts them.
      if (scan.maxRows === Infinity) return unsupported('Reading a whole result');
      const capped = knex
        .select('*')
        .from(knex.raw(`(${STATEMENT_HERE}) q`))
        .limit(Math.floor(scan.maxRows) + 1);
      const sql = capped.toQuery().replace(STATEMENT_HERE, () => `${scan.sql}\n`);
      const records = await inSession(scan.signal, (transaction) => selectOn(transaction, sql));
      const admit = rowBudget(scan);
      const rows = records.map((record) => Object.values(record).map(toCell)).filter((row) => admit(row));
      for (const row of rows) scan.onRow(row);
      const columns = Object.keys(records[0] ?? {}).map((name) => ({ name, kind: 'dynamic' as const }));
      return { columns, truncated: rows.length < records.length };
    },
    write: () => unsupported('A ready-made tool'),
    close: () => Promise.resolve(),
  };

  async function describeOne({ table, schema, database }: TableName, signal: AbortSignal): Promise<Description> {
    if (
      database &&
      database.toLowerCase() !== datasource.toLowerCase() &&
      database !== (knex.client as { database(): string }).database()
    ) {
      return { state: 'unknown', reason: `Datasource "${datasource}" cannot look into database "${database}".` };
    }
    const sqlName = (schema ? [schema, table] : [table]).map(quoteIdentifier).join('.');
    try {
      const listed = await inSession(signal, async (transaction) => {
        await selectOn(transaction, `SELECT * FROM ${sqlName} WHERE 1 = 0`);
        return (schema ? transaction(table).withSchema(schema) : transaction(table)).columnInfo();
      });
      const columns = Object.entries(listed).map(([name, { type, nullable }]) => ({ name, type, nullable }));
      if (columns.length === 0) return { state: 'unknown', reason: `Knex cannot list the columns of ${sqlName}.` };
      return { state: 'found', info: { table, schema: schema || undefined, kind: 'table', columns, sqlName } };
    } catch (error) {
      if (!hasCode(error, 'query')) throw error;
      return NO_SUCH_TABLE.test(error.message) ? MISSING : { state: 'unknown', reason: error.message };
    }
  }

  const catalog: Catalog = {
    async describe(names, _query, signal) {
      const answers = [];
      for (const name of names) answers.push(await describeOne(name, signal));
      return answers;
    },
    async listTables(wanted, _query, signal) {
      if (wanted?.includes('\\')) return unsupported('A schema name with a backslash');
      const where =
        wanted === undefined
          ? "LOWER(table_schema) NOT IN ('information_schema', 'pg_catalog', 'sys')"
          : `table_schema = ${syntax.quoteText(wanted)}`;
      const sql = `SELECT table_schema, table_name, table_type FROM information_schema.tables WHERE ${where} ORDER BY 1, 2`;
      const records = await inSession(signal, (transaction) => selectOn(transaction, sql)).catch((error) => {
        if (!hasCode(error, 'query')) throw error;
        return unsupported('Without information_schema, listing tables');
      });
      return records.map((record) => {
        const [schema, table, type] = Object.values(record) as [string, string, string];
        return { table, schema, kind: type.includes('VIEW') ? 'view' : 'table' };
      });
    },
    tableDdl: () => unsupported("Showing a table's DDL"),
  };
  return { driver, catalog, quoteIdentifier };
}
