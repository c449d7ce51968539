import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { assertReadOnly, readProblem } from '../../src/sql/read-only-guard.js';
import { available } from '../support/available.js';
import { enginesIn, syntaxOf } from '../support/engines.js';
import { openSession } from './open-session.js';

const READS = {
  all: [
    "SELECT replace(v, 'a', 'b') FROM t",
    '-- DELETE FROM t;\n/* DROP TABLE t; */ SELECT 1;',
    "SELECT 'a; DROP TABLE t', 'why?', 'it''s' FROM t WHERE v <> 'insert into'",
    'WITH a AS (SELECT 1 AS n), b (n) AS (SELECT 2) SELECT * FROM a, b',
    'WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 3) SELECT * FROM n',
    'WITH a AS (SELECT 1 AS n), query (n) AS (SELECT 2), schedule (n) AS (SELECT 3) SELECT * FROM query, schedule',
    'WITH RECURSIVE schedule (n) AS (SELECT 1) SELECT schedule.n FROM schedule',
    'EXPLAIN SELECT * FROM t',
    'SELECT id AS updated_at, v AS deleted, id AS share, id AS last_update FROM t',
    'SELECT q.schedule, q.read_count, q.set_limit_at FROM (SELECT 1 AS schedule, 1 AS read_count, 1 AS set_limit_at) q',
    'SELECT sum(id) OVER w FROM t WINDOW w AS (ORDER BY id)',
    "SELECT CASE WHEN id > 0 THEN 'a' END FROM t WHERE EXISTS (SELECT 1) ORDER BY 1 LIMIT 1",
    'VALUES (1), (2)',
  ],
  sqlite: [
    'PRAGMA table_info(t)',
    'PRAGMA main.user_version',
    "SELECT * FROM pragma_table_info('t')",
    'EXPLAIN QUERY PLAN SELECT [v] AS [into], `id` AS "delete" FROM t',
    "SELECT 'C:\\' FROM t WHERE v GLOB '*;*'",
  ],
  postgresql: [
    `SELECT '{"a": 1}'::jsonb ? 'a', $$; DELETE$$, E'\\';', v ~ '\\d+;' FROM t`,
    "SELECT 'C:\\', 'x' FROM t",
    "SELECT * FROM t WHERE v LIKE 'a\\_%' ESCAPE '\\' AND v <> 'insert into' AND v <> 'a;b'",
    "SELECT replace(v, '\\', '/'), split_part(v, ';', 1), replace(v, '\\', '') FROM t",
    '(SELECT 1) UNION (SELECT 2)',
    'TABLE t',
    'SHOW search_path',
    'EXPLAIN (ANALYZE, FORMAT JSON) SELECT 1',
    'SELECT substring(v FROM 1 FOR 2), extract(year FROM now()) FROM t',
    'WITH a AS NOT MATERIALIZED (SELECT 1) SELECT * FROM a',
    'WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i FROM n) CYCLE i SET seen USING path SELECT * FROM n',
    "SELECT pg_relation_size('t'), current_setting('TimeZone')",
  ],
  mysql: [
    "SELECT insert(v, 1, 1, 'x'), truncate(1.5, 0), 'it\\'s; fine' FROM t # ; DROP",
    "SELECT * FROM t WHERE v = 'it\\'s' OR v = 'a;b' OR v = 'won\\'t'",
    'SHOW CREATE TABLE t',
    'SHOW FULL COLUMNS FROM t',
    'DESCRIBE t',
    'EXPLAIN FORMAT=JSON SELECT `id` AS `into` FROM t',
    'SELECT /*+ NO_ICP(t) */ @@version, last_insert_id() FROM t',
    '(SELECT 1) UNION (SELECT 2)',
  ],
  duckdb: [
    'FROM t',
    "FROM t SELECT v, 'a.csv' WHERE v IS DISTINCT FROM 'b.csv' AND v GLOB '*'",
    'DESCRIBE t',
    'SUMMARIZE SELECT * FROM t',
    'SHOW TABLES',
    "PRAGMA table_info('t')",
    "SELECT * REPLACE (id + 1 AS id), {'a': 1}, ['x', 'y'], trim(BOTH 'a' FROM 'aba') FROM t",
    "PIVOT t ON v IN ('a', 'b') USING sum(id)",
    'UNPIVOT t ON id INTO NAME k VALUE n',
    "SELECT * FROM (VALUES ('a', 'b'), ('c', 'd')) q (x, y), unnest(['e', 'f'])",
    "SELECT * FROM t a JOIN t b ON a.v IN ('x', 'y') AND a.v::VARCHAR = 'z' ORDER BY 1, 2",
    "SELECT db.json FROM (SELECT 1 AS json) db WHERE extract(year FROM DATE '2024-01-01') > 0",
  ],
};

const NOISE = [
  "'",
  "''",
  '"',
  '`',
  '[',
  ']',
  '\\',
  '--',
  '-- ',
  '#',
  '/*',
  '*/',
  '/*!',
  '$$',
  '$a$',
  "E'",
  '\n',
  '\r',
  ' ',
  'a',
];
const noise = fc.array(fc.constantFrom(...NOISE), { maxLength: 2 }).map((parts) => parts.join(''));
const enclosures = [
  ["'", "'"],
  ["E'", "'"],
  ['1 AS "', '"'],
  ['1 AS `', '`'],
  ['1 AS [', ']'],
  ['$$', '$$'],
  ['$a$', '$a$'],
  ['1 /*', '*/'],
  ['1 --', '\n'],
  ['1 #', '\n'],
];

describe.each(enginesIn(available))('the guard, held against %s', (engine) => {
  let session;
  beforeAll(async () => {
    session = await openSession(engine);
    await session.run("CREATE TABLE t (id integer, v varchar(20)); INSERT INTO t VALUES (1, 'a')");
  });
  afterAll(() => session.close());

  it.each([...READS.all, ...READS[engine]])('lets %j run', async (sql) => {
    await expect(session.rows(assertReadOnly(sql, syntaxOf(engine)))).resolves.toBeInstanceOf(Array);
  });

  it('accepts any text as a literal, and the engine reads the same text', async () => {
    const text = fc
      .array(fc.constantFrom(...NOISE, ';', ' INTO ', '?', 'é', 'DROP TABLE t'))
      .map((all) => all.join(''));
    const property = fc.asyncProperty(text, text, async (...values) => {
      const escaped = values.map((value) => (engine === 'mysql' ? value.replaceAll('\\', '\\\\') : value));
      const [a, b] = escaped.map((value) => `'${value.replaceAll("'", "''")}'`);
      expect(await session.rows(assertReadOnly(`SELECT ${a} AS a, ${b} AS b`, syntaxOf(engine)))).toEqual([values]);
    });
    await fc.assert(property, { seed: 2, numRuns: 500 });
  });

  it('accepts nothing that changes a row, on a connection that could write', async () => {
    const scripts = fc
      .tuple(fc.constantFrom(...enclosures), noise, noise, fc.constantFrom('', '-- ', '/*'))
      .map(([[open, close], a, b, tail]) => `SELECT ${open}x${a}; UPDATE t SET id = id + 1; ${tail}${b}${close}`);
    const seen = { ranHarmlessly: 0, wroteAndWasRefused: 0 };
    const id = async () => (await session.rows('SELECT id FROM t'))[0][0];
    for (const sql of fc.sample(scripts, { seed: 3, numRuns: 1200 })) {
      const accepted = readProblem(sql, syntaxOf(engine)) === undefined;
      const before = await id();
      const ran = await session.run(accepted ? assertReadOnly(sql, syntaxOf(engine)) : sql).then(
        () => true,
        () => false,
      );
      const wrote = (await id()) !== before;
      expect(accepted && wrote, sql).toBe(false);
      if (accepted && ran) seen.ranHarmlessly++;
      if (wrote) seen.wroteAndWasRefused++;
    }
    expect(Math.min(...Object.values(seen))).toBeGreaterThan(10);
  });
});
