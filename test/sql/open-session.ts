import { randomBytes } from 'node:crypto';
import { MYSQL_URL, POSTGRES_URL } from '../support/locations.js';

const uniqueName = () => `vh_${randomBytes(6).toString('hex')}`;
const tablesIn = (schema) =>
  `SELECT table_name, table_type FROM information_schema.tables WHERE table_schema = '${schema}'`;

const OPEN = {
  async sqlite() {
    const { default: Sqlite } = await import('better-sqlite3');
    const connection = new Sqlite(':memory:');
    return {
      schema: 'main',
      run: async (sql) => connection.exec(sql),
      rows: async (sql) => connection.prepare(sql).raw().all(),
      catalog: "SELECT name, type FROM main.sqlite_schema WHERE type IN ('table', 'view')",
      close: async () => connection.close(),
    };
  },

  async duckdb() {
    const { DuckDBInstance } = await import('@duckdb/node-api');
    const instance = await DuckDBInstance.create(':memory:', { enable_external_access: 'false', threads: '1' });
    const connection = await instance.connect();
    return {
      schema: 'main',
      run: (sql) => connection.run(sql),
      rows: async (sql) => (await connection.runAndReadAll(sql)).getRowsJson(),
      catalog: `${tablesIn('main')} AND table_catalog = 'memory'`,
      close: async () => (connection.closeSync(), instance.closeSync()),
    };
  },

  async postgresql() {
    const { Client } = await import('pg');
    const schema = uniqueName();
    const client = new Client(POSTGRES_URL);
    await client.connect();
    await client.query(`CREATE SCHEMA ${schema}; SET search_path = ${schema}; SET synchronous_commit = off`);
    return {
      schema,
      run: (sql) => client.query(sql),
      rows: async (text) => (await client.query({ text, rowMode: 'array' })).rows,
      catalog: tablesIn(schema),
      close: () => client.query(`ROLLBACK; DROP SCHEMA ${schema} CASCADE`).finally(() => client.end()),
    };
  },

  async mysql() {
    const { createConnection } = await import('mysql2/promise');
    const schema = uniqueName();
    const client = await createConnection({ uri: MYSQL_URL, multipleStatements: true, charset: 'utf8mb4' });
    await client.query(`CREATE DATABASE ${schema} CHARACTER SET utf8mb4; USE ${schema}`);
    return {
      schema,
      run: (sql) => client.query(sql),
      rows: async (sql) => (await client.query({ sql, rowsAsArray: true }))[0],
      catalog: tablesIn(schema),
      close: () => client.query(`ROLLBACK; DROP DATABASE ${schema}`).finally(() => client.end()),
    };
  },
};

/** One bare connection to an empty database, with nothing of ours between the test and the engine. */
export async function openSession(engine) {
  const session = await OPEN[engine]();
  const mark = engine === 'mysql' ? '`' : '"';
  const quote = (name) => mark + name.replaceAll(mark, mark + mark) + mark;
  return {
    ...session,
    quote,
    /** Every permanent table's rows, by its name. */
    async snapshot() {
      const tables = new Map();
      for (const [name] of await session.rows(session.catalog)) {
        const rows = await session.rows(`SELECT * FROM ${quote(name)}`);
        tables.set(name, JSON.stringify(rows.map((row) => JSON.stringify(row)).sort()));
      }
      return tables;
    },
  };
}
