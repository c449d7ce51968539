import { existsSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { toolAccessOf } from '../../src/engines/create-database.js';
import { databaseForTest, endless, series, WAIT } from '../engines/fixtures.js';
import { available } from '../support/available.js';
import { enginesIn, openDatabase, throwawayDatabase } from '../support/engines.js';
import { tempFolder } from '../support/temp-folder.js';
import { toolsOn } from './tools-on.js';

process.env.TZ = 'Asia/Kathmandu';

const engines = enginesIn(available);
const dbs = {};
let tools;
let serial = 0;
const fresh = () => `t${++serial}`;

async function copy(from, sql, to, table = fresh(), mode = 'replace') {
  const input = { source_datasource: from, source_sql: sql, target_datasource: to, target_table: table, mode };
  return { table, ...(await tools.transfer(input)) };
}

async function copied(from, sql, to, read = '*') {
  const { table, error } = await copy(from, sql, to);
  expect(error).toBeUndefined();
  return dbs[to].rows(`SELECT ${read} FROM ${table}`);
}

const TEXT = `it's "ü" \\n ? $1 :a 😀`;
const SAMPLES = {
  sqlite: `(big INTEGER, wide TEXT, f REAL, words TEXT, bytes BLOB, d DATE, ts TEXT, absent INT)`,
  postgresql: `(big bigint, wide numeric(30,9), f float8, words text, bytes bytea, d date, ts timestamp, absent int)`,
  mysql: `(big bigint, wide decimal(30,9), f double, words text, bytes blob, d date, ts datetime(6), absent int)`,
  duckdb: `(big bigint, wide decimal(30,9), f double, words text, bytes blob, d date, ts timestamp, absent int)`,
};
const BYTES = { sqlite: "x'00ff27'", postgresql: "'\\x00ff27'", mysql: "x'00ff27'", duckdb: "unhex('00ff27')" };
const EXACT = [
  '-9223372036854775807',
  '12345678901234567890.123456789',
  0.30000000000000004,
  TEXT,
  '00ff27',
  '2024-03-31',
  '2024-03-31 02:30:00.123456',
  null,
];

beforeAll(async () => {
  for (const engine of engines) {
    const db = (dbs[engine] = await throwawayDatabase(engine, { name: engine }));
    const words = (engine === 'mysql' ? TEXT.replaceAll('\\', '\\\\') : TEXT).replaceAll("'", "''");
    await db.exec(`CREATE TABLE sample ${SAMPLES[engine]}; INSERT INTO sample VALUES
      (${EXACT[0]}, '${EXACT[1]}', '${EXACT[2]}', '${words}', ${BYTES[engine]}, '${EXACT[5]}', '${EXACT[6]}', NULL)`);
  }
  tools = toolsOn(Object.fromEntries(engines.map((engine) => [engine, dbs[engine].database])));
});
afterAll(() => Promise.all(Object.values(dbs).map((db) => db.close())));

describe.each(engines)('a transfer to %s', (to) => {
  it.each(engines)('keeps values from %s exact, in a new table and an existing one', async (from) => {
    const { table, result } = await copy(from, 'SELECT * FROM sample', to);
    expect(result).toEqual({
      created: true,
      deliverable_target: {
        type: 'transfer',
        source: { name: from },
        target: { type: 'table', table, datasource: to },
        source_row_count: 1,
        transferred_row_count: 1,
        mode: 'replace',
      },
    });
    expect((await copy(from, 'SELECT * FROM sample', to, table, 'append')).result.created).toBe(false);
    expect(await dbs[to].rows(`SELECT * FROM ${table}`)).toEqual([EXACT, EXACT]);
  });

  it('carries any text, float and integer there and back', async () => {
    const row = fc.tuple(
      fc.string({
        unit: fc.oneof(fc.constantFrom("'", '\\', '"', ';', '\n', '?'), fc.string({ unit: 'grapheme', maxLength: 1 })),
      }),
      fc.double({ noNaN: true, noDefaultInfinity: true }).filter((value) => value !== 0),
      fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n }),
    );
    const [name, sqlite] = [fresh(), new Sqlite(dbs.sqlite.path)];
    sqlite.exec(`CREATE TABLE ${name} (id INTEGER PRIMARY KEY, s TEXT, f REAL, n INTEGER); BEGIN`);
    for (const values of fc.sample(row, { numRuns: 1500, seed: 1 }))
      sqlite.prepare(`INSERT INTO ${name} VALUES (NULL, ?, ?, ?)`).run(values);
    sqlite.exec('COMMIT').close();
    const { table } = await copy('sqlite', `SELECT * FROM ${name}`, to);
    expect(await copied(to, `SELECT * FROM ${table} ORDER BY id`, 'sqlite')).toEqual(
      await dbs.sqlite.rows(`SELECT * FROM ${name}`),
    );
  });

  it('replaces rows and keeps the table, its defaults and its views, even from itself', async () => {
    const table = fresh();
    await dbs[to].exec(`CREATE TABLE ${table} (note varchar(9) DEFAULT 'kept', id int PRIMARY KEY);
      INSERT INTO ${table} VALUES ('a', 1), ('b', 2); CREATE VIEW v${table} AS SELECT * FROM ${table}`);
    expect((await copy(to, `SELECT id AS ID FROM ${table} WHERE id = 2`, to, table)).error).toBeUndefined();
    expect(await dbs[to].rows(`SELECT * FROM v${table}`)).toEqual([['kept', 2]]);
    expect((await copy(to, 'SELECT 1 AS id', to, `v${table}`)).error).toContain('is a view');
    await copy(to, `SELECT id FROM ${table} WHERE id = 0`, to, table);
    expect(await dbs[to].rows(`SELECT * FROM ${table}`)).toEqual([]);
  });

  it.each(['replace', 'append'])('leaves the table as it was when %s fails half-way', async (mode) => {
    const table = fresh();
    await dbs[to].exec(`CREATE TABLE ${table} (i int CHECK (i <> 4000)); INSERT INTO ${table} VALUES (-1)`);
    expect((await copy('sqlite', `SELECT i FROM ${series('sqlite', 5000)}`, to, table, mode)).error).toMatch(
      /constraint/i,
    );
    expect(await dbs[to].rows(`SELECT * FROM ${table}`)).toEqual([[-1]]);
  });

  it('leaves the table as it was, or absent, when aborted while writing', async () => {
    const [existing, absent] = [fresh(), fresh()];
    await dbs[to].exec(`CREATE TABLE ${existing} (i int); INSERT INTO ${existing} VALUES (-1)`);
    const before = await dbs[to].database.listTables(undefined, WAIT);
    const access = toolAccessOf(dbs[to].database);
    const { write } = access;
    onTestFinished(() => void (access.write = write));
    for (const table of [existing, absent]) {
      const controller = new AbortController();
      let inserts = 0;
      access.write = (wait, work) =>
        write(wait, (execute) =>
          work((sql, parameters) => {
            const running = execute(sql, parameters);
            if (sql.startsWith('INSERT') && ++inserts === 3) controller.abort(new Error('stop'));
            return running;
          }),
        );
      const input = {
        source_sql: `SELECT i FROM ${series('sqlite', 9000)}`,
        target_datasource: to,
        target_table: table,
        mode: 'replace',
      };
      await expect(tools.transfer(input, controller)).rejects.toThrow('stop');
    }
    expect(await dbs[to].rows(`SELECT * FROM ${existing}`)).toEqual([[-1]]);
    expect(await dbs[to].database.listTables(undefined, WAIT)).toEqual(before);
  });

  it('takes awkward and qualified names', async () => {
    const { result } = await copy(
      'sqlite',
      'SELECT 1 AS "select", 2 AS "a.b?`""é"',
      to,
      `${dbs[to].schema}."Order.""Lines"`,
    );
    const { target } = result.deliverable_target;
    expect(target).toEqual({ type: 'table', table: 'Order."Lines', schema: dbs[to].schema, datasource: to });
    const [{ info }] = await dbs[to].database.describe([target], WAIT);
    expect(info.columns.map(({ name }) => name)).toEqual(['select', 'a.b?`"é']);
  });

  it('names a column that is unknown, repeated, or would be rounded', async () => {
    const table = fresh();
    await dbs[to].exec(`CREATE TABLE ${table} (wide decimal(30,2))`);
    expect((await copy('sqlite', 'SELECT 1 AS wids', to, table)).error).toContain(
      'no column "wids". Did you mean "wide"?',
    );
    expect((await copy('sqlite', 'SELECT 1 AS a, 2 AS a', to)).error).toContain('"a" twice');
    expect((await copy('duckdb', 'SELECT wide FROM sample', to, table)).error).toContain('"wide" has more digits');
    expect((await copy('duckdb', 'SELECT 1.2500 AS wide', to, table)).success).toBe(true);
  });

  it.skipIf(to === 'sqlite')('refuses to round a float or a text to a whole number, or an id to a float', async () => {
    const table = fresh();
    await dbs[to].exec(`CREATE TABLE ${table} (whole int, single float4)`);
    for (const list of ['1.5 AS whole', "'1.05' AS whole", '16777217 AS single']) {
      expect((await copy('sqlite', `SELECT ${list}`, to, table)).error).toContain('has more digits');
    }
    expect((await copy('sqlite', 'SELECT 2.0 AS whole, 16777216 AS single', to, table)).success).toBe(true);
  });

  it('keeps instants, booleans, wide integers, lists and odd dates', async () => {
    const [[at, yes, huge, list, never, nanos]] = await copied(
      'duckdb',
      `SELECT TIMESTAMPTZ '2024-01-01 00:10:00.5+05:30' AS happened, true AS yes, 170141183460469231731687303715884105727 AS huge,
        [{'a': 1}] AS list, 'infinity'::DATE AS never, TIMESTAMP_NS '2024-01-01 00:00:00.123456789' AS nanos`,
      to,
    );
    expect(Date.parse(to === 'mysql' ? `${at}Z` : at)).toBe(Date.parse('2023-12-31T18:40:00.5Z'));
    expect([Number(yes), huge, never, nanos]).toEqual([
      1,
      '170141183460469231731687303715884105727',
      'infinity',
      '2024-01-01 00:00:00.123456789',
    ]);
    expect(to === 'duckdb' ? list : JSON.parse(list)).toEqual([{ a: 1 }]);
  });
});

describe.each(engines)('a transfer from %s', (from) => {
  it('moves many batches', async () => {
    expect(await copied(from, `SELECT i FROM ${series(from, 20_001)}`, 'sqlite', 'count(*), sum(i)')).toEqual([
      [20_001, 200_030_001],
    ]);
  });

  it('fails when the source fails after many rows', async () => {
    const failing = {
      sqlite: "json('oops' || i)",
      postgresql: "('oops' || i)::int",
      mysql: '9223372036854775807 + i',
      duckdb: "('oops' || i)::int",
    }[from];
    const { table, error } = await copy(
      from,
      `SELECT CASE WHEN i < 400000 THEN i ELSE ${failing} END AS i FROM ${series(from, 500_000)}`,
      'sqlite',
    );
    expect(error).toMatch(/oops|malformed JSON|out of range/);
    expect(await dbs.sqlite.database.describe([{ table }], WAIT)).toEqual([{ state: 'missing' }]);
  });

  it('refuses a source that writes, and stops one that never ends', async () => {
    expect((await copy(from, 'DELETE FROM sample', 'sqlite')).error).toContain('Refused');
    const { transfer } = toolsOn({ only: dbs[from].database }, { seconds: 0.3 });
    expect((await transfer({ source_sql: endless(from), target_table: 'x', mode: 'append' })).error).toContain(
      'timed out',
    );
  });
});

it("keeps DuckDB's own types within DuckDB", async () => {
  const sql = `SELECT MAP {1: [1.50, NULL]} AS m, {'b': '\\x00\\xFF'::BLOB, 'big': 9007199254740993, 's': 'a,"b''}'} AS s,
    INTERVAL '1 month 2 days 3 microseconds' AS i, 'b'::ENUM('a', 'b') AS e, 0.1::FLOAT AS f, 'a' || chr(0) AS nul, 'nan'::DOUBLE AS nan`;
  const { table, error } = await copy('duckdb', sql, 'duckdb');
  expect(error).toBeUndefined();
  expect(await dbs.duckdb.rows(`SELECT count(*) FROM (FROM ${table} INTERSECT ${sql})`)).toEqual([[1]]);
});

it('says which value an engine cannot store', async () => {
  expect((await copy('duckdb', "SELECT 'nan'::DOUBLE AS x", 'sqlite')).error).toBe(
    'SQLite cannot store NaN, which the column "x" holds.',
  );
});

it('types a mixed SQLite column so that no value changes', async () => {
  const mixed = "SELECT 1 AS n, 9007199254740993 AS big, '007' AS code UNION ALL SELECT 1.5, 0.5, 7";
  expect(await copied('sqlite', mixed, 'duckdb')).toEqual([
    [1, '9007199254740993', '007'],
    [1.5, '0.5', '7'],
  ]);
  expect(await copied('sqlite', mixed, 'sqlite')).toEqual(await dbs.sqlite.rows(mixed));
});

it('reports the rows that the destination dropped', async () => {
  await dbs.sqlite.exec('CREATE TABLE lossy (i int UNIQUE ON CONFLICT IGNORE)');
  const { result } = await copy('sqlite', 'SELECT 1 AS i UNION ALL SELECT 1', 'sqlite', 'lossy');
  expect(result.deliverable_target).toMatchObject({ source_row_count: 2, transferred_row_count: 1 });
});

it.each(['sqlite', 'duckdb'])('creates a missing %s file', async (type) => {
  const uri = join(tempFolder(), 'new', 'out.db');
  const database = await openDatabase({ type, uri });
  onTestFinished(database.close);
  const { transfer } = toolsOn({ source: dbs.sqlite.database, database });
  const input = { target_datasource: 'database', target_table: 't', mode: 'append' };
  expect((await transfer({ ...input, source_sql: 'SELECT nonsense' })).success).toBe(false);
  expect(existsSync(uri)).toBe(false);
  expect((await transfer({ ...input, source_sql: 'SELECT 1 AS a' })).success).toBe(true);
  expect((await database.read('SELECT a FROM t', { ...WAIT, maxRows: 9 })).rows).toEqual([[1]]);
});

it.skipIf(!available.mysql)('refuses a MySQL table that cannot roll back', async () => {
  const db = await databaseForTest('mysql');
  await db.exec('CREATE TABLE t (a int) ENGINE = MyISAM');
  const { error } = await toolsOn({ db: db.database }).transfer({
    source_sql: 'SELECT 1 AS a',
    target_table: 't',
    mode: 'replace',
  });
  expect(error).toContain('MyISAM engine');
});

describe.skipIf(!available.postgres)('a transfer within PostgreSQL', () => {
  const within = (sql, table, mode) => copy('postgresql', sql, 'postgresql', table, mode);

  it('moves many blocks, and a row that is larger than one', async () => {
    const sql = `SELECT n, CASE WHEN n = 7 THEN repeat('x', 3000000) ELSE n || E'\\t\\\\.\\n' END AS words FROM generate_series(1, 200000) n`;
    const { table, result } = await within(sql);
    expect(result.deliverable_target).toMatchObject({ source_row_count: 200_000, transferred_row_count: 200_000 });
    expect(await dbs.postgresql.rows(`SELECT count(*) FROM (${sql} EXCEPT TABLE ${table}) lost`)).toEqual([[0]]);
  });

  it("obeys the destination's rules, triggers and identity columns", async () => {
    await dbs.postgresql
      .exec(`CREATE TABLE ruled (a int); CREATE RULE odd AS ON INSERT TO ruled WHERE NEW.a = 1 DO INSTEAD NOTHING;
      CREATE TABLE triggered (a int);
      CREATE FUNCTION odd() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN IF NEW.a = 1 THEN RETURN NULL; END IF; RETURN NEW; END';
      CREATE TRIGGER odd BEFORE INSERT ON triggered FOR EACH ROW EXECUTE FUNCTION odd();
      CREATE TABLE numbered (a int GENERATED ALWAYS AS IDENTITY)`);
    const sql = 'SELECT generate_series(1, 2) AS a';
    for (const table of ['ruled', 'triggered'])
      expect((await within(sql, table)).result.deliverable_target).toMatchObject({ transferred_row_count: 1 });
    expect((await within(sql, 'numbered')).error).toContain('non-DEFAULT value');
  });
});
