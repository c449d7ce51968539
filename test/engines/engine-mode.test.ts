import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { available } from '../support/available.js';
import { enginesIn } from '../support/engines.js';
import { startLoopback } from './loopback.js';
import { tempFolder } from '../support/temp-folder.js';
import { databaseForTest } from './fixtures.js';

vi.mock('../../src/sql/read-only-guard.js', () => ({ assertReadOnly: (sql) => sql }));

describe('with the guard taken away', () => {
  it.each(enginesIn(available))('%s itself refuses to write', async (engine) => {
    const db = await databaseForTest(engine, { pool_size: 1 });
    await db.exec('CREATE TABLE t (a int); INSERT INTO t VALUES (1)');
    const file = join(tempFolder(), 'out');
    const ofEngine = {
      sqlite: [`VACUUM INTO '${file}'`, `ATTACH '${file}' AS x`, 'DELETE FROM t RETURNING a'],
      postgresql: [`COPY t TO '${file}'`, 'SELECT wipe()', 'EXPLAIN ANALYZE DELETE FROM t'],
      mysql: ['SELECT wipe()', 'TRUNCATE t'],
      duckdb: [
        `COPY t TO '${file}'`,
        `EXPLAIN ANALYZE COPY t TO '${file}'`,
        'EXPLAIN ANALYZE DELETE FROM t',
        'SET enable_external_access = true',
      ],
    }[engine];
    if (engine === 'postgresql')
      await db.exec("CREATE FUNCTION wipe() RETURNS int LANGUAGE sql AS 'DELETE FROM t RETURNING a'");
    if (engine === 'mysql')
      await db.exec('CREATE FUNCTION wipe() RETURNS int DETERMINISTIC BEGIN DELETE FROM t; RETURN 1; END');
    for (const sql of [
      'DELETE FROM t',
      'DROP TABLE t',
      'CREATE TABLE u (a int)',
      'COMMIT; DELETE FROM t',
      ...ofEngine,
    ]) {
      await expect(db.rows(sql), sql).rejects.toMatchObject({ code: expect.stringMatching(/refused|query/) });
    }
    expect(await db.rows('SELECT a FROM t')).toEqual([[1]]);
    expect(existsSync(file)).toBe(false);
  });

  it('DuckDB reaches no file and no server', async () => {
    const db = await databaseForTest('duckdb');
    const folder = tempFolder({ 'secret.csv': 'a\n1\n' });
    let connections = 0;
    const port = await startLoopback((socket) => {
      connections++;
      socket.destroy();
    });
    for (const sql of [
      `FROM '${folder}/secret.csv'`,
      `FROM read_text('${folder}/secret.csv')`,
      `FROM glob('${folder}/*')`,
      `FROM read_csv('http://127.0.0.1:${port}/a.csv')`,
    ]) {
      await expect(db.rows(sql), sql).rejects.toMatchObject({ code: 'refused' });
    }
    expect(connections).toBe(0);
  });
});
