import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { readToolResult } from '../../src/targets/tool-result.js';
import { databaseForTest, endless, FEW, WAIT } from '../engines/fixtures.js';
import { available } from '../support/available.js';
import { enginesIn, openDatabase } from '../support/engines.js';
import { tempFolder } from '../support/temp-folder.js';
import { toolsOn } from './tools-on.js';

async function setUp(engine, options) {
  const db = await databaseForTest(engine);
  await db.exec('CREATE TABLE t (a int PRIMARY KEY); INSERT INTO t VALUES (1)');
  return { db, ...toolsOn({ warehouse: db.database }, options) };
}

const keptBy = ({ kept_changes: kept = [] }) => kept.map(({ kind, table, to }) => `${kind} ${(table ?? to)?.table}`);

describe.each(enginesIn(available))('on %s', (engine) => {
  it('runs a script and reports its net effect', async () => {
    const { db, ddl } = await setUp(engine);
    const outcome = await ddl({
      sql: `CREATE TABLE t_new (a varchar(9)); INSERT INTO t_new VALUES ('why?;'); -- swap
        CREATE TEMPORARY TABLE scratch (a int); DROP TABLE t; ALTER TABLE t_new RENAME TO t;`,
    });
    const report = readToolResult(JSON.stringify(outcome));
    expect(report.delivered).toEqual([{ type: 'table', table: 't', datasource: 'warehouse' }]);
    expect(report.tableChanges.map(({ kind }) => kind)).toEqual(['write', 'write', 'drop', 'rename']);
    expect(await db.rows('SELECT a FROM t')).toEqual([['why?;']]);
    expect(await db.database.describe([{ table: 'scratch' }], WAIT)).toEqual([{ state: 'missing' }]);
  });

  it('counts the rows of a write, and refuses other statements there', async () => {
    const { db, write } = await setUp(engine);
    const { result } = await write({ sql: '/* two */ INSERT INTO t VALUES (2), (3)' });
    expect(result.deliverable_target).toEqual({ type: 'table', table: 't', datasource: 'warehouse', rows_affected: 2 });
    expect((await write({ sql: 'DELETE FROM t WHERE a > 1 RETURNING a' })).result.rows_affected).toBe(2);
    expect((await write({ sql: 'DELETE FROM t; DROP TABLE t' })).error).toContain('not DROP. Nothing was run.');
    expect(await db.rows('SELECT a FROM t')).toEqual([[1]]);
  });

  it('undoes a script that fails, or says that it could not', async () => {
    const { db, ddl, write } = await setUp(engine);
    const { error } = await write({ sql: 'INSERT INTO t VALUES (2); INSERT INTO t VALUES (1)' });
    expect(error).toContain('Statement 2 of 2 failed. The script was rolled back.');
    expect(await db.rows('SELECT a FROM t')).toEqual([[1]]);
    const failed = await ddl({ sql: 'CREATE TABLE u (a int); INSERT INTO nowhere VALUES (1)' });
    const [{ state }] = await db.database.describe([{ table: 'u' }], WAIT);
    expect([state, failed.error]).toEqual(
      engine === 'mysql'
        ? ['found', expect.stringContaining('has been kept')]
        : ['missing', expect.stringContaining('rolled back')],
    );
  });

  it('lists what a failed script committed, and nothing that was undone', async () => {
    const { db, ddl } = await setUp(engine);
    const failed = await ddl({
      sql: `BEGIN; CREATE TABLE n (a int); ALTER TABLE n RENAME TO u; COMMIT; INSERT INTO u VALUES (1);
        BEGIN; DELETE FROM t; INSERT INTO nowhere VALUES (1); COMMIT; CREATE TABLE never (a int)`,
    });
    expect(failed).toMatchObject({ success: false, error: expect.stringContaining('Statement 8 of 10 failed') });
    expect(keptBy(failed)).toEqual(['write n', 'rename u', 'write u']);
    expect(await db.rows('SELECT (SELECT count(*) FROM t), count(*) FROM u')).toEqual([[1, 1]]);
    expect(keptBy(await ddl({ sql: 'DELETE FROM t; INSERT INTO nowhere VALUES (1)' }))).toEqual([]);
  });

  it("follows a script's own transactions, and refuses one left open", async () => {
    const { db, ddl } = await setUp(engine);
    const { result } = await ddl({ sql: 'BEGIN; INSERT INTO t VALUES (2); ROLLBACK' });
    expect(result.deliverable_targets).toEqual([]);
    expect((await ddl({ sql: 'BEGIN; INSERT INTO t VALUES (3)' })).error).toContain('leaves a transaction open');
    expect((await ddl({ sql: 'BEGIN; INSERT INTO t VALUES (4); COMMIT' })).success).toBe(true);
    expect((await ddl({ sql: 'BEGIN; COMMIT; SAVEPOINT s; INSERT INTO t VALUES (5)' })).error).toContain(
      'transaction open',
    );
    expect(await db.rows('SELECT a FROM t ORDER BY a')).toEqual([[1], [4]]);
  });

  it('stops a write at its time-out and undoes it', async () => {
    const { db, write } = await setUp(engine);
    const slow = toolsOn({ warehouse: db.database }, { seconds: 2 });
    expect((await slow.write({ sql: `DELETE FROM t; INSERT INTO t ${endless(engine)}` })).error).toContain('timed out');
    expect((await write({ sql: 'INSERT INTO t VALUES (2)' })).success).toBe(true);
    expect(await db.rows('SELECT a FROM t ORDER BY a')).toEqual([[1], [2]]);
  });

  it('takes writes and reads at the same time', async () => {
    const { db, write } = await setUp(engine);
    const writes = Array.from({ length: 12 }, (_, index) =>
      Promise.all([write({ sql: `INSERT INTO t VALUES (${index + 2})` }), db.rows('SELECT count(*) FROM t')]),
    );
    expect((await Promise.all(writes)).map(([{ error }]) => error)).toEqual(Array(12).fill(undefined));
    expect(await db.rows('SELECT count(*) FROM t')).toEqual([[13]]);
  });
});

it.each(['sqlite', 'duckdb'])('creates a missing %s file', async (type) => {
  const database = await openDatabase({ type, uri: join(tempFolder(), 'data', 'new.db') });
  onTestFinished(database.close);
  expect((await toolsOn({ database }).ddl({ sql: 'CREATE TABLE t AS SELECT 1 AS a; VACUUM' })).success).toBe(true);
  expect((await database.read('SELECT a FROM t', FEW)).rows).toEqual([[1]]);
});

it.skipIf(!available.postgres)('keeps the session settings of a script from later calls', async () => {
  const { db, ddl } = await setUp('postgresql');
  expect((await ddl({ sql: 'CREATE INDEX CONCURRENTLY ON t (a); SET ROLE pg_monitor' })).success).toBe(true);
  expect(await db.rows("SELECT current_user::text <> 'pg_monitor'")).toEqual([[true]]);
  expect((await ddl({ sql: 'COPY t FROM STDIN' })).error).toContain('COPY from stdin failed');
});

it.skipIf(!available.mysql).each([
  ['INSERT INTO t VALUES (2); CREATE TABLE t (a int)', ['write t'], [2, 0]],
  ['INSERT INTO t VALUES (2); CREATE TABEL u (a int)', [], [1, 0]],
  ['INSERT INTO t VALUES (2); CREATE TEMPORARY TABLE u AS SELECT nope', [], [1, 0]],
  ['INSERT INTO t VALUES (2); INSERT INTO plain VALUES (1); INSERT INTO t VALUES (1)', ['write plain'], [1, 1]],
  ['INSERT INTO plain VALUES (1), (1)', ['write plain'], [1, 1]],
  ['INSERT INTO t VALUES (2); CALL commits(); SELECT nope', ['write t', 'unknown undefined'], [2, 0]],
])('knows what MySQL keeps of %s', async (sql, kept, counts) => {
  const { db, ddl } = await setUp('mysql');
  await db.exec('CREATE TABLE plain (a int PRIMARY KEY) ENGINE = MyISAM; CREATE PROCEDURE commits() COMMIT');
  expect(keptBy(await ddl({ sql }))).toEqual(kept);
  expect(await db.rows('SELECT (SELECT count(*) FROM t), count(*) FROM plain')).toEqual([counts]);
});

it.skipIf(!available.postgres)('lets a lone procedure commit as it goes', async () => {
  const { db, ddl } = await setUp('postgresql');
  await db.exec('CREATE PROCEDURE fill() LANGUAGE plpgsql AS $$ BEGIN INSERT INTO t VALUES (2); COMMIT; END $$');
  expect((await ddl({ sql: 'CALL fill()' })).error).toBeUndefined();
  expect(await db.rows('SELECT count(*) FROM t')).toEqual([[2]]);
});

it('takes a released SQLite savepoint for a finished transaction', async () => {
  const { db, ddl } = await setUp('sqlite');
  const sql = 'PRAGMA foreign_keys = OFF; SAVEPOINT s; INSERT INTO t VALUES (2); RELEASE s';
  expect((await ddl({ sql })).error).toBeUndefined();
  expect(await db.rows('SELECT count(*) FROM t')).toEqual([[2]]);
});

it('answers bad input with an error that a model can act on', async () => {
  const { ddl, transfer } = await setUp('sqlite', { redact: (text) => text.replace('hunter2', '[redacted]') });
  expect((await ddl({ query: 'x' })).error).toMatch(/^sql: .*"query".* The fields are: sql, datasource\.$/);
  expect((await ddl(undefined)).error).toContain('expected object');
  expect((await ddl({ sql: '-- nothing' })).error).toBe('The SQL holds no statement.');
  expect((await ddl({ sql: 'DROP TABLE t', datasource: 'other' })).error).toContain('no datasource "other"');
  expect((await ddl({ sql: 'DROP TABLE hunter2' })).error).toBe('no such table: [redacted]');
  expect((await transfer({ sourceSql: 'SELECT 1', targetTable: 'u', mode: 'upsert' })).error).toMatch(/^mode: /);
  expect((await ddl('{"sql": "DROP TABLE t", "datasource": null}')).success).toBe(true);
  await expect(ddl({ sql: 'SELECT 1' }, { signal: AbortSignal.abort(new Error('stop')) })).rejects.toThrow('stop');
});

it('describes its input in JSON Schema, and writes to the datasource it was given', async () => {
  const [first, second] = [await databaseForTest('sqlite'), await databaseForTest('sqlite')];
  const { all, ddl } = toolsOn({ first: first.database, second: second.database }, { datasource: 'second' });
  expect(all.map(({ name, parameters }) => [name, parameters.required])).toEqual([
    ['execute_ddl', ['sql']],
    ['execute_write', ['sql']],
    ['transfer_query_result', ['source_sql', 'target_table', 'mode']],
  ]);
  await ddl({ sql: 'CREATE TABLE here (a)' });
  expect(await second.rows('SELECT count(*) FROM here')).toEqual([[0]]);
});
