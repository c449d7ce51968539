import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import Sqlite from 'better-sqlite3';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { databaseFile } from '../../src/engines/shared/file-config.js';
import { connectorHost, openDatabase } from '../support/engines.js';
import { tempFolder } from '../support/temp-folder.js';
import { toolsOn } from '../tools/tools-on.js';
import { databaseForTest, endless, FEW, WAIT } from './fixtures.js';

describe.each(['sqlite', 'duckdb'])('a %s file', (type) => {
  it('is unreachable when missing or not a database, and is not created', async () => {
    const folder = tempFolder();
    const uri = join(folder, 'absent.db');
    const database = await openDatabase({ type, uri });
    onTestFinished(database.close);
    await expect(database.describe([{ table: 't' }], WAIT)).rejects.toMatchObject({
      code: 'unreachable',
      message: expect.stringContaining('absent.db does not exist'),
    });
    expect(readdirSync(folder)).toEqual([]);
    writeFileSync(uri, 'not a database '.repeat(999));
    await expect(database.describe([{ table: 't' }], WAIT)).rejects.toMatchObject({ code: 'unreachable' });
  });

  it('cannot be in memory', async () => {
    await expect(openDatabase({ type, uri: `${type}:///:memory:` })).rejects.toMatchObject({ code: 'config' });
  });
});

it('reads paths as SQLAlchemy does', () => {
  const host = connectorHost('w', { resolvePath: (path) => path });
  expect(
    ['sqlite:///a.db', 'sqlite:////a.db', 'duckdb:///d/a.db?x=1', './a.db'].map((uri) => databaseFile(uri, host)),
  ).toEqual(['a.db', '/a.db', 'd/a.db', './a.db']);
});

it('sees what an open SQLite writer has committed to its log, and nothing else', async () => {
  const db = await databaseForTest('sqlite');
  const agent = new Sqlite(db.path);
  onTestFinished(() => void agent.close());
  agent.exec(
    'PRAGMA journal_mode = WAL; CREATE TABLE t (a); INSERT INTO t VALUES (1); BEGIN; INSERT INTO t VALUES (2)',
  );
  expect(await db.rows('SELECT a FROM t')).toEqual([[1]]);
});

describe('DuckDB', () => {
  it.each([256, 0])('reads each commit of an agent that keeps the file open (copy_up_to_mib: %i)', async (limit) => {
    const db = await databaseForTest('duckdb', { copy_up_to_mib: limit });
    const instance = await DuckDBInstance.create(db.path);
    const agent = await instance.connect();
    onTestFinished(() => [agent, instance].forEach((handle) => handle.closeSync()));
    await agent.run('CREATE TABLE t AS SELECT 0 AS a');
    for (let round = 1; round <= 8; round++) {
      await agent.run(`UPDATE t SET a = ${round}; ${round % 2 ? '' : 'CHECKPOINT;'} BEGIN; UPDATE t SET a = -1`);
      expect(await db.rows('SELECT a FROM t')).toEqual([[round]]);
      await agent.run('ROLLBACK');
    }
  });

  it('copies a large file only while it is open for writing, and once for all its processes', async () => {
    const db = await databaseForTest('duckdb', { copy_up_to_mib: 0 });
    const folder = tempFolder();
    vi.stubEnv('TMPDIR', folder);
    onTestFinished(() => void vi.unstubAllEnvs());
    async function copiesMade() {
      await Promise.all([db.rows('SELECT 1'), db.rows('SELECT 2')]);
      return readdirSync(folder, { recursive: true }).filter((name) => name.endsWith('.duckdb')).length;
    }
    expect(await copiesMade()).toBe(0);
    const instance = await DuckDBInstance.create(db.path);
    onTestFinished(() => instance.closeSync());
    expect(await copiesMade()).toBe(1);
  });

  it('lets the agent write while a query runs', async () => {
    const db = await databaseForTest('duckdb', { pool_size: 1 });
    await db.rows('SELECT 1');
    const controller = new AbortController();
    const running = db.database
      .read(endless('duckdb'), { ...FEW, signal: controller.signal })
      .catch(({ name }) => name);
    for (let round = 0; round < 5; round++) await db.exec(`CREATE TABLE t${round} (a int)`);
    controller.abort();
    expect(await running).toBe('AbortError');
  });

  it('holds no lock on a large file between queries, even after a capped one', async () => {
    const db = await databaseForTest('duckdb', { copy_up_to_mib: 0, pool_size: 1 });
    await db.database.read('FROM range(100000000)', FEW);
    await db.exec('CREATE TABLE t AS SELECT 1 AS a');
    expect(await db.rows('FROM t')).toEqual([[1]]);
  });

  it('holds no lock after a tool has run, and says when another process does', async () => {
    const db = await databaseForTest('duckdb');
    const { ddl } = toolsOn({ db: db.database });
    await ddl({ sql: 'CREATE TABLE t AS SELECT 1 AS a; FROM t; FROM nowhere' });
    await ddl({ sql: 'CREATE TABLE t AS SELECT 1 AS a; FROM t' });
    const instance = await DuckDBInstance.create(db.path);
    onTestFinished(() => instance.closeSync());
    expect((await ddl({ sql: 'DROP TABLE t' })).error).toMatch(/Cannot open the DuckDB file.*lock/);
  });

  it('reads files only in allowed directories', async () => {
    const folder = tempFolder({ 'a.csv': 'n\n7\n' });
    const db = await databaseForTest('duckdb');
    const create = { sql: `CREATE VIEW v AS FROM '${folder}/a.csv'` };
    expect((await toolsOn({ db: db.database }).ddl(create)).error).toContain('Permission');
    const allowed = await openDatabase({ ...db.entry, allowed_directories: folder });
    onTestFinished(allowed.close);
    expect((await toolsOn({ allowed }).ddl(create)).success).toBe(true);
    expect((await allowed.read('FROM v', FEW)).rows).toEqual([[7]]);
    expect(await db.database.describe([{ table: 'v' }], WAIT)).toEqual([
      { state: 'unknown', reason: expect.stringContaining('allowed_directories') },
    ]);
  });

  it('runs its own forms of reading, and gives instants in UTC', async () => {
    const db = await databaseForTest('duckdb');
    await db.exec(
      "CREATE SCHEMA s; CREATE TABLE s.t AS SELECT 'x' AS k, 2 AS n; CREATE TABLE t (a int); CREATE VIEW v AS FROM t; ALTER TABLE t ADD b int",
    );
    expect(await db.rows('PIVOT s.t ON k USING max(n)')).toEqual([[2]]);
    expect(await db.rows("SELECT TIMESTAMPTZ '2024-01-01 05:30:00+05:30'")).toEqual([['2024-01-01 00:00:00+00']]);
    const found = await db.database.describe([{ table: 'store.S.T' }, { table: 'store.t' }, { table: 'v' }], WAIT);
    expect(found.map(({ info }) => info.columns.map(({ name }) => name).join())).toEqual(['k,n', 'a,b', 'a,b']);
  });
});
