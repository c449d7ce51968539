import { existsSync } from 'node:fs';
import { join } from 'node:path';
import createKnex from 'knex';
import { describe, expect, it, onTestFinished } from 'vitest';
import { databaseFromKnex, engineOfKnex } from '../../src/engines/from-knex.js';
import { available } from '../support/available.js';
import { connectorHost, enginesIn } from '../support/engines.js';
import { POSTGRES_URL } from '../support/locations.js';
import { tempFolder } from '../support/temp-folder.js';
import { toolsOn } from '../tools/tools-on.js';
import { databaseForTest, endless, FEW, series, WAIT } from './fixtures.js';

function borrow(config) {
  const logged = [];
  const log = { warn: (message) => logged.push(message), error: (message) => logged.push(message) };
  const knex = createKnex({ useNullAsDefault: true, pool: { min: 0, max: 1 }, log, ...config });
  const database = databaseFromKnex(knex, connectorHost());
  onTestFinished(() => database.close().then(() => knex.destroy()));
  return { knex, database, logged };
}

const sqlite = (filename) => ({ client: 'better-sqlite3', connection: { filename } });

const CASES = {
  sqlite: {
    config: (db) => sqlite(db.path),
    setUp: 'PRAGMA cache_size = 77',
    state: 'SELECT * FROM pragma_cache_size, pragma_query_only',
  },
  postgresql: {
    config: (db) => ({ client: 'pg', connection: db.entry.uri, searchPath: [db.schema] }),
    setUp: "SET DateStyle = 'German'; SET standard_conforming_strings = off",
    state:
      "SELECT pg_backend_pid(), now() = statement_timestamp() AS idle, current_setting('DateStyle') AS d, current_setting('statement_timeout') AS s, current_setting('transaction_read_only') AS r",
  },
  mysql: {
    config: (db) => ({
      client: 'mysql2',
      connection: {
        uri: db.entry.uri,
        database: db.schema,
        namedPlaceholders: true,
        nestTables: false,
        typeCast: (field, next) => next(),
      },
    }),
    setUp: "SET sql_mode = 'ANSI_QUOTES,NO_BACKSLASH_ESCAPES', sql_select_limit = 1, max_statement_time = 77.5",
    state:
      'SELECT connection_id(), @@sql_mode, @@sql_select_limit, @@max_statement_time, @@tx_read_only, @@in_transaction, @@character_set_results',
  },
};

it.each(enginesIn(available).filter((engine) => CASES[engine]))(
  'hands a %s connection back unchanged',
  async (engine) => {
    const db = await databaseForTest(engine);
    const { config, setUp, state } = CASES[engine];
    const { knex, database, logged } = borrow(config(db));
    const stateNow = () => knex.raw(state).then((result) => result.rows ?? result[0]);
    await knex.raw(setUp);
    const before = await stateNow();

    expect(engineOfKnex(knex).name).toBe(engine);
    const { ddl } = toolsOn({ database });
    expect(
      (
        await ddl({
          sql: "CREATE TABLE t (d date, n bigint); INSERT INTO t VALUES ('2024-01-02', 9007199254740993), (NULL, 1)",
        })
      ).error,
    ).toBeUndefined();
    expect((await database.describe([{ table: 't' }], WAIT))[0].state).toBe('found');
    expect((await database.read("SELECT d, n, ':a?' FROM t ORDER BY n DESC", FEW)).rows).toEqual([
      ['2024-01-02', '9007199254740993', ':a?'],
      [null, 1, ':a?'],
    ]);
    expect((await database.read(`SELECT i FROM ${series(engine, 1e15)}`, FEW)).truncated).toBe(true);
    await expect(database.read('SELECT nonsense', FEW)).rejects.toMatchObject({ code: 'query' });
    await expect(database.read(endless(engine), { maxRows: 1, timeoutMs: 300 })).rejects.toMatchObject({
      code: 'timeout',
    });
    await database.close();

    expect(await stateNow()).toEqual(before);
    await knex('t').insert({ n: 2 });
    expect(logged).toEqual([]);
  },
);

describe('SQLite', () => {
  it('in memory can be read, written and stopped', async () => {
    const { knex, database } = borrow(sqlite(':memory:'));
    expect(await database.describe([{ table: 't' }], WAIT)).toEqual([{ state: 'missing' }]);
    await knex.raw('CREATE TABLE t (a)');
    expect((await database.read('SELECT a FROM t', FEW)).rows).toEqual([]);
    await knex('t').insert({ a: 1 });
    const { transfer, write } = toolsOn({ database });
    expect(
      (await transfer({ source_sql: 'SELECT a + 1 AS a FROM t', target_table: 't', mode: 'append' })).error,
    ).toBeUndefined();
    expect((await write({ sql: 'DELETE FROM t; DELETE FROM nowhere' })).error).toContain('rolled back');
    await expect(database.read(endless('sqlite'), { maxRows: 1, timeoutMs: 300 })).rejects.toMatchObject({
      code: 'timeout',
    });
    expect((await database.read('SELECT a FROM t', FEW)).rows).toEqual([[1], [2]]);
  });

  it('shows attached files, and does not create a missing one', async () => {
    const [main, other] = [await databaseForTest('sqlite'), await databaseForTest('sqlite')];
    await other.exec('CREATE TABLE far (a)');
    const { knex, database } = borrow(sqlite(main.path));
    await knex.raw('ATTACH ? AS archive', [other.path]);
    expect((await database.describe([{ table: 'far' }], WAIT))[0].info.schema).toBe('archive');
    const path = join(tempFolder(), 'absent.db');
    await expect(borrow(sqlite(path)).database.read('SELECT 1', FEW)).rejects.toMatchObject({ code: 'unreachable' });
    expect(existsSync(path)).toBe(false);
  });

  it('must be an instance that is still open', async () => {
    const { knex, database } = borrow(sqlite(':memory:'));
    await knex.transaction(async (trx) =>
      expect(() => databaseFromKnex(trx, connectorHost())).toThrow('not a transaction'),
    );
    expect(() => databaseFromKnex({}, connectorHost())).toThrow('must be a Knex instance');
    await knex.destroy();
    await expect(database.read('SELECT 1', FEW)).rejects.toThrow('destroyed');
  });
});

describe.skipIf(!available.postgres)("another dialect (Knex's Redshift client, on PostgreSQL)", () => {
  async function setUp() {
    const db = await databaseForTest('postgresql');
    await db.exec(
      "CREATE TABLE t (id int NOT NULL, note text); INSERT INTO t VALUES (1, 'a'), (2, NULL); CREATE FUNCTION wipe() RETURNS int LANGUAGE sql AS 'DELETE FROM t RETURNING id'",
    );
    return { db, ...borrow({ client: 'redshift', connection: POSTGRES_URL, searchPath: [db.schema] }) };
  }

  it('describes and reads', async () => {
    const { db, database, logged } = await setUp();
    expect(database.dialect).toBe('generic');
    const [found, missing] = await database.describe([{ table: 't', schema: db.schema }, { table: 'u' }], WAIT);
    expect(found.info.columns).toContainEqual({ name: 'id', type: 'integer', nullable: false });
    expect(missing).toEqual({ state: 'missing' });
    expect(await database.listTables(db.schema, WAIT)).toEqual([{ table: 't', schema: db.schema, kind: 'table' }]);
    expect(
      await database.read(`SELECT id, 'why? $&' AS q FROM ${found.info.sqlName} ORDER BY id`, { ...WAIT, maxRows: 1 }),
    ).toEqual({ columns: ['id', 'q'], rows: [[1, 'why? $&']], truncated: true });
    expect(logged).toEqual([]);
  });

  it('writes nothing, stops at a time-out, and says what is unsupported', async () => {
    const { knex, database } = await setUp();
    await expect(database.read('SELECT wipe()', FEW)).rejects.toThrow('read-only');
    await expect(database.read(endless('postgresql'), { maxRows: 1, timeoutMs: 300 })).rejects.toMatchObject({
      code: 'timeout',
    });
    await expect(database.tableDdl({}, WAIT)).rejects.toMatchObject({ code: 'unsupported' });
    const { ddl, transfer } = toolsOn({ database });
    expect((await ddl({ sql: 'DROP TABLE t' })).error).toContain('needs SQLite, PostgreSQL, MySQL or DuckDB');
    expect((await transfer({ source_sql: 'SELECT 1', target_table: 't', mode: 'replace' })).error).toContain(
      'at both ends',
    );
    expect(await knex('t').update({ note: 'b' })).toBe(2);
  });
});
