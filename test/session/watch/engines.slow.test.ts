import { copyFileSync, renameSync, rmSync } from 'node:fs';
import Sqlite from 'better-sqlite3';
import { describe, expect, it, onTestFinished } from 'vitest';
import { available } from '../../support/available.js';
import { throwawayDatabase } from '../../support/engines.js';
import { checkNamed } from '../../support/workbench.js';
import { agreesWithFullComparison } from './property.js';
import { changesOf, watched, WATCHED_ENGINES } from './watched.js';

const ORDERS = 'CREATE TABLE orders (id integer, amount integer); INSERT INTO orders VALUES (1, 10), (2, 20)';
const DAMAGE = { rules: [{ type: 'no_damage' }] };
const damageIn = (report) => report.checks.filter(({ name, status }) => name === 'no_damage' && status === 'failed');

describe.each(WATCHED_ENGINES)('on %s', (engine) => {
  it('agrees with a full comparison over random scripts', () => agreesWithFullComparison(engine, 8));

  it('sees views made, redefined and broken, and takes no write to a table for a change to its view', async () => {
    const { after } = await watched(
      engine,
      `${ORDERS}; CREATE VIEW big AS SELECT id FROM orders WHERE amount > 10`,
      DAMAGE,
    );
    expect(changesOf(await after('UPDATE orders SET amount = 30; CREATE VIEW x AS SELECT 1 AS a'))).toEqual([
      'created x',
      'written orders',
    ]);
    expect(changesOf(await after('DROP VIEW x; CREATE VIEW x AS SELECT 2 AS a'))).toEqual(['altered x']);
    const cascade = engine === 'postgresql' ? 'CASCADE' : '';
    const report = await after(`DROP TABLE orders ${cascade}; ${ORDERS.replace('amount', 'total')}`, {
      task: 'Rebuild orders.',
    });
    expect(
      damageIn(report)
        .map(({ target, review }) => [target.table, Boolean(review)])
        .sort(),
    ).toEqual([
      ['big', false],
      ['orders', true],
    ]);
  });

  it('names a table that is past the budget as unknown, and still sees it emptied', async () => {
    const { after } = await watched(engine, `${ORDERS}; CREATE TABLE other (id integer)`, {
      ...DAMAGE,
      watch_budget_seconds: 1e-9,
    });
    const report = await after('DELETE FROM orders');
    expect(damageIn(report)).toMatchObject([{ message: expect.stringContaining('emptied') }]);
    expect(report.warnings.join()).toMatch(/unknown whether \w+\.other .*watch_budget_seconds/);
  });
});

describe.each(['sqlite', 'duckdb'])('a %s file', (engine) => {
  it('may be replaced, removed or new', async () => {
    const { db, after } = await watched(engine, ORDERS);
    const other = await throwawayDatabase(engine);
    onTestFinished(other.close);
    await other.exec(ORDERS.replace('20', '21'));
    const replace = () => (copyFileSync(other.path, `${db.path}.new`), renameSync(`${db.path}.new`, db.path));
    expect(changesOf(await after(replace))).toEqual(['written orders']);
    expect(changesOf(await after(() => rmSync(db.path)))).toEqual(['dropped orders']);
    expect(checkNamed(await after([]), 'watch')).toMatchObject({
      status: 'error',
      message: expect.stringContaining('does not exist'),
    });
    expect(changesOf(await after(replace))).toEqual(['created orders']);
  });
});

it('sees a SQLite writer that keeps its log open, in wide and virtual tables too', async () => {
  const columns = Array.from({ length: 1200 }, (_, at) => `c${at}`);
  const seed = `PRAGMA journal_mode = WAL; CREATE TABLE "a.b ""c" (${columns}); INSERT INTO "a.b ""c" (c0) VALUES (1); CREATE VIRTUAL TABLE notes USING fts5(body)`;
  const { db, after } = await watched('sqlite', seed);
  const writer = new Sqlite(db.path);
  onTestFinished(() => void writer.close());
  const report = await after(() => writer.exec(`UPDATE "a.b ""c" SET c1199 = x'00'; INSERT INTO notes VALUES ('hi')`));
  expect([report.status, ...changesOf(report)]).toEqual(['passed', 'written a.b "c', 'written notes']);
});

it('sees a DuckDB writer that keeps the file open, and tells an empty list from NULL', async () => {
  const { DuckDBInstance } = await import('@duckdb/node-api');
  const { db, after } = await watched(
    'duckdb',
    'CREATE SCHEMA marts; CREATE TABLE marts.t (tags integer[]); INSERT INTO marts.t VALUES ([])',
    {
      scope: { tables: undefined },
    },
  );
  const report = await after(async () => {
    const instance = await DuckDBInstance.create(db.path);
    const connection = await instance.connect();
    onTestFinished(() => (connection.closeSync(), instance.closeSync()));
    await connection.run('UPDATE marts.t SET tags = NULL');
  });
  expect(changesOf(report)).toEqual(['written t']);
});

describe.skipIf(!available.postgres)('on PostgreSQL', () => {
  it('takes partitions as their parent, and an attached table for no drop', async () => {
    const seed = `CREATE TABLE events (day int) PARTITION BY LIST (day); CREATE TABLE e1 PARTITION OF events FOR VALUES IN (1);
      INSERT INTO events VALUES (1), (1), (1); CREATE TABLE e2 AS SELECT 2 AS day`;
    const { after } = await watched('postgresql', seed, DAMAGE);
    expect(changesOf(await after('UPDATE e1 SET day = 1'))).toEqual(['written events']);
    const attached = await after('ALTER TABLE events ATTACH PARTITION e2 FOR VALUES IN (2)');
    expect([attached.status, ...changesOf(attached)]).toEqual(['passed', 'written events']);
    expect(damageIn(await after('DROP TABLE e2'))).toMatchObject([{ target: { table: 'e2' } }]);
    expect(damageIn(await after('ALTER TABLE events DETACH PARTITION e1'))).toMatchObject([
      { target: { table: 'events' } },
    ]);
  });

  it('sees a late commit, an unlogged table and a refresh', async () => {
    const seed = `${ORDERS}; CREATE UNLOGGED TABLE quick (id int); CREATE MATERIALIZED VIEW kept AS SELECT * FROM orders`;
    const { db, after } = await watched('postgresql', seed);
    await db.exec('BEGIN; UPDATE orders SET amount = 0');
    expect(changesOf(await after('COMMIT'))).toEqual(['written orders']);
    expect(changesOf(await after('INSERT INTO quick VALUES (1); REFRESH MATERIALIZED VIEW kept'))).toEqual([
      'written kept',
      'written quick',
    ]);
  });

  it('sees a view that fails only on its rows, and one that followed a rename', async () => {
    const { after } = await watched(
      'postgresql',
      `${ORDERS}; CREATE VIEW shares AS SELECT 100 / amount AS share FROM orders`,
      DAMAGE,
    );
    expect(damageIn(await after('UPDATE orders SET amount = 0'))[0].message).toContain('division by zero');
    expect(damageIn(await after('UPDATE orders SET amount = 1'))).toEqual([]);
    expect(damageIn(await after(`ALTER TABLE orders RENAME TO orders_old; ${ORDERS}`))).toMatchObject([
      { review: true, message: expect.stringContaining('reads the old orders_old') },
    ]);
  });

  it('warns of a table that it may not read, and cannot pass while one is locked', async () => {
    const { db, role, after } = await watched('postgresql', `${ORDERS}; CREATE TABLE payroll (id int)`);
    await db.exec(`REVOKE SELECT ON payroll FROM ${role}`);
    const readable = await after('UPDATE orders SET amount = 1');
    expect([readable.status, readable.warnings.join()]).toEqual([
      'passed',
      expect.stringMatching(/payroll.*may not read/),
    ]);
    const locked = await after(['UPDATE orders SET amount = 2', 'BEGIN; LOCK TABLE orders']);
    expect([locked.status, locked.changes]).toEqual(['inconclusive', []]);
  });

  it('holds no lock or transaction while the agent works', async () => {
    const { db, role, start } = await watched('postgresql', ORDERS);
    await start();
    const { rows } = await db.exec(`SELECT DISTINCT state FROM pg_stat_activity WHERE usename = '${role}'`);
    expect(rows).toEqual([{ state: 'idle' }]);
  });
});

describe.skipIf(!available.mysql)('on MySQL', () => {
  it('sees MyISAM, partitions, a late commit and the last digits of a FLOAT', async () => {
    const seed = `CREATE TABLE m (id int) ENGINE = MyISAM; CREATE TABLE p (id int) PARTITION BY HASH (id) PARTITIONS 2;
      CREATE TABLE f (v float, a text CHARACTER SET latin1, b text COLLATE utf8mb4_bin, g geometry); INSERT INTO f (v) VALUES (1.0000001)`;
    const { db, after } = await watched('mysql', seed);
    await db.exec('BEGIN; UPDATE f SET v = 1.0000003');
    expect(changesOf(await after('COMMIT; INSERT INTO m VALUES (1); INSERT INTO p VALUES (1)'))).toEqual([
      'written f',
      'written m',
      'written p',
    ]);
  });

  it('names a view whose SQL is hidden as unknown', async () => {
    const { db, role, after } = await watched('mysql', `${ORDERS}; CREATE VIEW v AS SELECT id FROM orders`);
    await db.exec(`REVOKE SHOW VIEW ON ${db.schema}.* FROM ${role}`);
    expect((await after([])).warnings.join()).toMatch(/unknown whether \w+\.v .*SHOW VIEW/);
  });
});
