import { randomBytes } from 'node:crypto';
import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { z } from 'zod';
import { DATABASE_CONNECTORS, engineNamed } from '../../src/engines/registry.js';
import { settingsShape } from '../../src/support/settings.js';
import { MYSQL_URL, POSTGRES_URL } from './locations.js';

// This file needs no test runner, so benchmarks and the drill can use it.

/** `.ci/clickhouse` sets TEST_ENGINES to `clickhouse` (two shards) and `chdb`, for the suites that are to run on those. */
export const ENGINES = process.env.TEST_ENGINES?.split(',') ?? ['sqlite', 'postgresql', 'mysql', 'duckdb'];

export const isClickhouse = (engine) => engine === 'clickhouse' || engine === 'chdb';

/** For `describe.each(enginesIn(available))`: the engines that can run here. */
export function enginesIn(available) {
  return ENGINES.filter((engine) => ({ postgresql: available.postgres, mysql: available.mysql })[engine] ?? true);
}

export const syntaxOf = (dialect) => engineNamed(dialect).syntax;

export function connectorHost(name = 'warehouse', overrides = {}) {
  const secrets = [];
  const settings = z.object(settingsShape).parse({});
  return {
    name,
    settings,
    secrets,
    resolvePath: (path) => resolve(path),
    addSecret: (secret) => secrets.push(secret),
    ...overrides,
  };
}

/** Opens an agent.yml datasource entry. */
export async function openDatabase(entry, host = connectorHost()) {
  const connector = DATABASE_CONNECTORS[entry.type];
  return connector.open(connector.schema.parse(entry), host);
}

const uniqueName = () => `vh_${randomBytes(6).toString('hex')}`;

function tempFile(name) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'validation-hook-')));
  return { path: join(folder, name), remove: () => rmSync(folder, { recursive: true, force: true }) };
}

const CREATE = {
  clickhouse: async () => (await import('./clickhouse-database.js')).clickhouseDatabase(uniqueName(), true),
  chdb: async () => (await import('./clickhouse-database.js')).clickhouseDatabase(uniqueName(), false),

  async sqlite() {
    const { default: Sqlite } = await import('better-sqlite3');
    const { path, remove } = tempFile('store.db');
    const exec = async (sql) => {
      const connection = new Sqlite(path);
      try {
        connection.pragma('synchronous = OFF');
        connection.exec(sql);
      } finally {
        connection.close();
      }
    };
    await exec('PRAGMA user_version = 1');
    return { entry: { type: 'sqlite', uri: path }, schema: 'main', path, exec, remove };
  },

  async duckdb() {
    const { DuckDBInstance } = await import('@duckdb/node-api');
    const { path, remove } = tempFile('store.duckdb');
    const exec = async (sql) => {
      const instance = await DuckDBInstance.create(path);
      const connection = await instance.connect();
      try {
        await connection.run(sql);
      } finally {
        connection.closeSync();
        instance.closeSync();
      }
    };
    await exec('SELECT 1');
    return { entry: { type: 'duckdb', uri: path }, schema: 'main', path, exec, remove };
  },

  async postgresql() {
    const { Client } = await import('pg');
    const schema = uniqueName();
    const client = new Client(POSTGRES_URL);
    await client.connect();
    await client.query(`CREATE SCHEMA ${schema}; SET search_path = ${schema}`);
    const remove = () => client.query(`ROLLBACK; DROP SCHEMA IF EXISTS ${schema} CASCADE`).finally(() => client.end());
    return {
      entry: { type: 'postgresql', uri: POSTGRES_URL, schema },
      schema,
      exec: (sql) => client.query(sql),
      remove,
    };
  },

  async mysql() {
    const { createConnection } = await import('mysql2/promise');
    const schema = uniqueName();
    const client = await createConnection({ uri: MYSQL_URL, multipleStatements: true });
    await client.query(`CREATE DATABASE ${schema} CHARACTER SET utf8mb4; USE ${schema}`);
    const remove = () => client.query(`DROP DATABASE IF EXISTS ${schema}`).finally(() => client.end());
    return {
      entry: { type: 'mysql', uri: MYSQL_URL, database: schema },
      schema,
      exec: (sql) => client.query(sql),
      remove,
    };
  },
};

/**
 * An empty database (on PostgreSQL, a schema) that is the default place for names without a schema.
 *
 * - `exec(sql)` runs a script as the agent would, on a connection of its own.
 * - `entry` is its datasource entry for agent.yml, with `extra` merged in. `schema` is its default schema, and `path` its file.
 * - `database` is the opened `Database`, and `rows(sql)` reads through it.
 * - `close()` removes it all: pass it to `onTestFinished` or `afterAll`.
 */
export async function throwawayDatabase(engine, { name = 'warehouse', ...extra } = {}) {
  const { remove, ...created } = await CREATE[engine]();
  const entry = { ...created.entry, ...extra };
  const database = await openDatabase(entry, connectorHost(name)).catch(async (error) => {
    await remove();
    throw error;
  });
  return {
    ...created,
    engine,
    name,
    entry,
    database,
    rows: async (sql) => (await database.read(sql, { maxRows: 100_000, timeoutMs: 50_000 })).rows,
    close: () => database.close().finally(remove),
  };
}
