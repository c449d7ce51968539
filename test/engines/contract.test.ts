import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { available } from '../support/available.js';
import { enginesIn, isClickhouse, throwawayDatabase } from '../support/engines.js';
import { tempFolder } from '../support/temp-folder.js';
import { databaseForTest, endless, FEW, series, WAIT } from './fixtures.js';

// Far from UTC, and with no 02:30 on 6 October 2024.
process.env.TZ = 'Australia/Adelaide';

const AWKWARD = ['MixedCase', 'with space', 'with.dot', `qu"o'te\``, 'select', 'größe_表', 'back\\slash?', 'a%_'];

describe.each(enginesIn(available))('%s', (engine) => {
  // chdb runs in its host's process, where a query can be neither streamed nor killed.
  const [clickhouse, stoppable] = [isClickhouse(engine), engine !== 'chdb'];
  let db;
  const states = async (...names) => (await db.database.describe(names, WAIT)).map(({ state }) => state);

  beforeAll(async () => {
    db = await throwawayDatabase(engine, { pool_size: 2 });
    await db.exec(`CREATE TABLE orders (id integer NOT NULL PRIMARY KEY, note varchar(20));
      INSERT INTO orders VALUES (1, 'a;b'), (2, NULL); ${clickhouse ? '' : 'CREATE INDEX by_note ON orders (note);'}
      CREATE VIEW notes AS SELECT note, id FROM orders`);
  });
  afterAll(() => db.close());

  describe('describing', () => {
    it('answers in the order asked, with resolved names', async () => {
      const [view, missing, table] = await db.database.describe(
        [{ table: 'notes' }, { table: 'order_' }, { table: 'orders' }],
        WAIT,
      );
      expect(missing).toEqual({ state: 'missing' });
      expect(view.info).toMatchObject({ kind: 'view', columns: [{ name: 'note' }, { name: 'id' }] });
      expect(table.info).toMatchObject({
        table: 'orders',
        schema: db.schema,
        kind: 'table',
        columns: [
          { name: 'id', type: expect.stringMatching(/^int/i), nullable: false },
          { name: 'note', type: expect.stringMatching(clickhouse ? /String/ : /char/i), nullable: true },
        ],
      });
      expect(await db.database.describe([table.info], WAIT)).toEqual([table]);
    });

    it('understands qualifiers, and never finds a table in the wrong place', async () => {
      const table = 'orders';
      expect(
        await states(
          { table, schema: db.schema },
          { table: `${db.schema}.orders` },
          { table: '"orders"' },
          { table, database: 'warehouse' },
        ),
      ).toEqual(Array(4).fill('found'));
      expect(await states({ table, database: 'elsewhere' })).toEqual(['unknown']);
      expect(await states({ table, schema: 'elsewhere' })).toEqual([engine === 'sqlite' ? 'unknown' : 'missing']);
      expect(
        await states(
          { table: "x' OR '1'='1" },
          { table: 'x\0' },
          { table: '😀' },
          { table: 'orders ' },
          { table: 'by_note' },
        ),
      ).toEqual(Array(5).fill('missing'));
      expect(await states({ table: 'x\0' })).toEqual(['missing']);
    });

    it('handles awkward names', async () => {
      const quoted = AWKWARD.map(db.database.quoteIdentifier);
      await db.exec(
        quoted.map((name, at) => `CREATE TABLE ${name} (${name} int); INSERT INTO ${name} VALUES (${at});`).join(''),
      );
      const found = await db.database.describe(
        AWKWARD.map((table) => ({ table })),
        WAIT,
      );
      for (const [at, { info }] of found.entries()) {
        expect([info.table, info.columns[0].name]).toEqual([AWKWARD[at], AWKWARD[at]]);
        expect(await db.database.read(`SELECT ${quoted[at]} FROM ${info.sqlName}`, FEW)).toMatchObject({
          columns: [AWKWARD[at]],
          rows: [[at]],
        });
        expect(await db.database.tableDdl(info, WAIT)).toMatch(/^CREATE TABLE/);
      }
    });

    it('tells a broken view from its neighbours', async () => {
      await db.exec(
        engine === 'postgresql'
          ? 'CREATE MATERIALIZED VIEW broken AS SELECT 1 WITH NO DATA'
          : 'CREATE TABLE gone (a int); CREATE VIEW broken AS SELECT a FROM gone; DROP TABLE gone',
      );
      expect(await states({ table: 'orders' }, { table: 'broken' }, { table: 'notes' })).toEqual([
        'found',
        'broken',
        'found',
      ]);
    });

    it('sees the latest commit', async () => {
      for (let round = 0; round < 5; round++) {
        expect(await states({ table: 'late' })).toEqual(['missing']);
        await db.exec(`CREATE TABLE late AS SELECT ${round} AS a`);
        expect(await db.rows('SELECT a FROM late')).toEqual([[round]]);
        await db.exec('DROP TABLE late');
      }
    });

    it('lists tables and shows their DDL', async () => {
      const listed = await db.database.listTables(undefined, WAIT);
      expect(listed).toContainEqual({ table: 'notes', schema: db.schema, kind: 'view' });
      expect(await db.database.listTables(db.schema, WAIT)).toEqual(listed);
      expect(await db.database.listTables('elsewhere', WAIT)).toEqual([]);
      const [table, view] = await db.database.describe([{ table: 'orders' }, { table: 'notes' }], WAIT);
      expect(await db.database.tableDdl(table.info, WAIT)).toMatch(
        clickhouse ? /orders[^]*ENGINE/ : /PRIMARY KEY[^]*by_note/,
      );
      expect(await db.database.tableDdl(view.info, WAIT)).toMatch(/VIEW[^]*orders/);
    });
  });

  describe('reading', () => {
    it.each([
      ["-- delete\nSELECT replace(note, ';', ' drop ') FROM orders WHERE note = 'a;b'; -- end", [['a drop b']]],
      [
        engine === 'clickhouse'
          ? 'WITH 0 AS x SELECT count(*) + x FROM orders'
          : 'WITH x AS (SELECT id FROM orders) SELECT count(*) FROM x',
        [[2]],
      ],
      ["SELECT 'why?', ':name', '$1'", [['why?', ':name', '$1']]],
      [
        'SELECT id, id FROM orders ORDER BY orders.id DESC',
        [
          [2, 2],
          [1, 1],
        ],
      ],
    ])('runs %s', async (sql, rows) => {
      expect(await db.rows(sql)).toEqual(rows);
    });

    it('explains, names the columns of an empty result, and passes on an error', async () => {
      expect(
        await db.rows(engine === 'clickhouse' ? 'DESCRIBE TABLE orders' : 'EXPLAIN SELECT * FROM orders'),
      ).not.toEqual([]);
      expect(await db.database.read('SELECT id FROM orders WHERE id = 0', FEW)).toEqual({
        columns: ['id'],
        rows: [],
        truncated: false,
      });
      await expect(db.rows('SELECT nonsense FROM orders')).rejects.toMatchObject({
        code: 'query',
        message: expect.stringContaining('nonsense'),
      });
    });

    it('refuses every write', async () => {
      const file = join(tempFolder(), 'out');
      const ofEngine = {
        sqlite: [`VACUUM INTO '${file}'`, `ATTACH '${file}' AS x`, 'PRAGMA user_version = 7'],
        postgresql: [
          `COPY orders TO '${file}'`,
          "SELECT set_config('work_mem', '9MB', false)",
          'SELECT pg_advisory_lock(1)',
          'SELECT lo_create(0)',
          'SELECT 1 INTO made',
          'WITH d AS (DELETE FROM orders RETURNING 1) SELECT * FROM d',
        ],
        mysql: [
          `SELECT 1 INTO OUTFILE '${file}'`,
          `SELECT 1 /*! INTO OUTFILE '${file}' */`,
          'SELECT * FROM orders FOR UPDATE',
        ],
        duckdb: [`COPY orders TO '${file}'`, `FROM '${file}.csv'`, `ATTACH '${file}'`, 'SET threads = 1'],
        clickhouse: [
          `SELECT 1 INTO OUTFILE '${file}'`,
          `SELECT * FROM file('${file}', CSV, 'a Int8')`,
          'SELECT 1 SETTINGS readonly = 0',
          'SELECT 1 FORMAT Null',
          'OPTIMIZE TABLE orders',
        ],
      }[db.entry.type];
      for (const sql of [
        'COMMIT; INSERT INTO orders VALUES (3, NULL)',
        'SELECT 1; DELETE FROM orders',
        'DROP VIEW notes',
        'EXPLAIN ANALYZE DELETE FROM orders',
        ...ofEngine,
      ]) {
        await expect(db.rows(sql), sql).rejects.toMatchObject({ code: 'refused' });
      }
      expect(await db.rows('SELECT count(*) FROM notes')).toEqual([[2]]);
      expect(existsSync(file)).toBe(false);
    });

    it.runIf(stoppable)('caps rows and bytes without fetching the rest', async () => {
      const vast = `SELECT i FROM ${series(engine, 1e15)}`;
      expect(await db.database.read(vast, { ...WAIT, maxRows: 2 })).toMatchObject({
        rows: [[1], [2]],
        truncated: true,
      });
      expect(await db.database.read(`${vast} LIMIT 100000000000`, { ...WAIT, maxRows: 1 })).toMatchObject({
        rows: [[1]],
        truncated: true,
      });
      expect(await db.database.read(vast, { ...WAIT, maxRows: Infinity, maxBytes: 9 })).toMatchObject({
        rows: [[1], [2], [3]],
        truncated: true,
      });
      expect(await db.database.read('SELECT id FROM orders', { ...WAIT, maxRows: 2 })).toMatchObject({
        truncated: false,
      });
      const wide =
        { sqlite: 'hex(zeroblob(4000000))', clickhouse: 'toString(range(1000000))' }[engine] ?? "repeat('x', 8000000)";
      expect(await db.database.read(`SELECT ${wide}`, { ...FEW, maxBytes: 100 })).toMatchObject({
        rows: [],
        truncated: true,
      });
      expect(await db.rows('SELECT 1')).toEqual([[1]]);
    });

    it('gives exact values, whatever the time zone', async () => {
      const [decimal, moment] =
        engine === 'sqlite' ? ['text', 'text'] : ['decimal(30,10)', engine === 'mysql' ? 'datetime(6)' : 'timestamp'];
      const [blob, bytes] = {
        postgresql: ['bytea', "'\\x00ff'"],
        duckdb: ['blob', "unhex('00ff')"],
        clickhouse: ['blob', "'\\x00\\xff'"],
      }[db.entry.type] ?? ['blob', "x'00ff'"];
      // Old versions of ClickHouse keep whole seconds, and read no decimal from quotes.
      const old = engine === 'clickhouse';
      const [digits, instant] = ['12345678901234567890.0123456789', `2024-10-06 02:30:00${old ? '' : '.123456'}`];
      await db.exec(`CREATE TABLE exact (a bigint, b bigint, c ${decimal}, d date, e ${moment}, f ${blob}, g double precision, h text, i float4);
        INSERT INTO exact VALUES (9007199254740993, -5, ${old ? digits : `'${digits}'`}, '2024-10-06', '${instant}', ${bytes}, 0.1, '😀', 0.1)`);
      expect(await db.rows('SELECT * FROM exact')).toEqual([
        ['9007199254740993', -5, digits, '2024-10-06', instant, '00ff', 0.1, '😀', 0.1],
      ]);
    });
  });

  describe.runIf(stoppable)('waiting', () => {
    // The pool has two places, so the last read of each test runs only if the endless ones have really stopped.
    it('stops endless queries at their time-out', async () => {
      await db.rows('SELECT 1');
      const reads = [1, 2, 3].map(() =>
        db.database.read(endless(engine), { maxRows: 1, timeoutMs: 700 }).catch(({ code }) => code),
      );
      expect(await Promise.all(reads)).toEqual(['timeout', 'timeout', 'timeout']);
      expect(await db.rows('SELECT 1')).toEqual([[1]]);
    });

    it("stops them on an abort, which takes a free event loop, with the abort's reason", async () => {
      const controller = new AbortController();
      const reason = new Error('stop');
      setTimeout(() => controller.abort(reason), 700);
      const reads = [1, 2].map(() =>
        db.database
          .read(endless(engine), { maxRows: 1, timeoutMs: 1e7, signal: controller.signal })
          .catch((error) => error),
      );
      expect(await Promise.all(reads)).toEqual([reason, reason]);
      expect(await db.rows('SELECT 1')).toEqual([[1]]);
    });

    it('gives 200 readers each its own answer', async () => {
      const numbers = Array.from({ length: 200 }, (_, index) => index);
      expect((await Promise.all(numbers.map((n) => db.rows(`SELECT ${n} FROM orders WHERE id = 1`)))).flat(2)).toEqual(
        numbers,
      );
    });

    it('ends running queries on close, and takes no more', async () => {
      const own = await databaseForTest(engine);
      await own.rows('SELECT 1');
      const running = own.rows(endless(engine)).catch(({ message }) => message);
      await new Promise((resolve) => setTimeout(resolve, 100));
      await own.database.close();
      expect(await running).toContain('has been closed');
      await expect(own.rows('SELECT 1')).rejects.toMatchObject({ code: 'usage' });
    });
  });
});
