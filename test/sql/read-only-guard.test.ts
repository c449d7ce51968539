import { describe, expect, it } from 'vitest';
import { assertExpression, assertReadOnly, expressionProblem, readProblem } from '../../src/sql/read-only-guard.js';
import { syntaxOf } from '../support/engines.js';

// These are judged as text. Nothing here reaches an engine.
const WRITES = {
  all: [
    ['COMMIT; INSERT INTO t VALUES (1)', 'COMMIT'],
    ['SELECT 1; DELETE FROM t', 'more than one statement'],
    ['DROP TABLE v', 'DROP'],
    ['/* SELECT */ UPDATE t SET a = 1', 'UPDATE'],
    ['WITH a AS (SELECT 1) DELETE FROM t', 'DELETE'],
    ['WITH a AS (DELETE FROM t RETURNING *) SELECT * FROM a', 'DELETE'],
    ['SELECT * FROM (WITH a AS (UPDATE t SET b = 1 RETURNING *) SELECT * FROM a) q', 'UPDATE'],
    ['EXPLAIN ANALYZE DELETE FROM t', 'DELETE'],
    ['SELECT * INTO u FROM t', 'INTO'],
    ['SELECT * FROM t FOR UPDATE', 'locks rows'],
    ['CALL p()', 'CALL'],
    ['SET a = 1', 'SET'],
    ["SELECT 'open", 'not closed'],
    [' ; -- nothing', 'empty'],
    ['SELECT 1\0', 'NUL'],
  ],
  postgresql: [
    ["COPY t TO 'file'", 'COPY'],
    ["SELECT set_config('a.b', 'c', false)", 'set_config'],
    ['SELECT pg_advisory_lock(1)', 'pg_advisory_lock'],
    ['SELECT lo_create(0)', 'lo_create'],
    ['SELECT pg_catalog."lo_create" /* */ (0)', 'lo_create'],
    ['SELECT (0).lo_create', 'lo_create'],
    ['SELECT * FROM pg_catalog.lo_create(0)', 'lo_create'],
    ['SELECT 1 IS DISTINCT FROM x.lo_create FROM abs(0) x', 'lo_create'],
    ["SELECT substring('a' FROM x.lo_create::int) FROM abs(0) x", 'lo_create'],
    ['WITH a AS (SELECT 1) SELECT * FROM a, crosstab(b) AS (c int)', 'crosstab'],
    ["SELECT nextval('s')", 'nextval'],
    ["SELECT query_to_xml('select 1', true, true, '')", 'SQL from a string'],
    ['EXPLAIN (ANALYZE, BUFFERS) INSERT INTO t VALUES (1)', 'INSERT'],
    ['DO $$ BEGIN END $$', 'DO'],
  ],
  mysql: [
    ["SELECT 1 INTO OUTFILE 'file'", 'INTO'],
    ["SELECT 1.0INTO OUTFILE 'file'", 'INTO'],
    ["SELECT 1 /*!50000 INTO OUTFILE 'file' */", '/*!'],
    ['SELECT 1 /*M! , 2 */', '/*!'],
    ['SELECT 1 --1; DROP TABLE t', 'more than one statement'],
    ["SELECT get_lock('a', 1)", 'get_lock'],
    ['SELECT 1 AS "a\\"; DELETE FROM t; -- "', 'other quoting rules'],
    ['SELECT @a := 1', 'variable'],
    ['SELECT NEXT VALUE FOR s', 'sequence'],
    ['SELECT * FROM t LOCK IN SHARE MODE', 'locks rows'],
    ['DESCRIBE DELETE FROM t', 'DELETE'],
    ['ANALYZE DELETE FROM t', 'ANALYZE'],
  ],
  sqlite: [
    ["VACUUM INTO 'file'", 'VACUUM'],
    ["ATTACH 'file' AS other", 'ATTACH'],
    ['PRAGMA query_only = OFF', 'PRAGMA'],
    ['PRAGMA user_version(3)', 'PRAGMA'],
    ['SELECT * FROM pragma_optimize', 'pragma_optimize'],
    ["SELECT load_extension('file')", 'load_extension'],
  ],
  duckdb: [
    ["COPY t TO 'file'", 'COPY'],
    ["SELECT * FROM read_csv('file')", 'read_csv'],
    ["FROM 'file.csv'", 'file'],
    ['SELECT * FROM t, "file.parquet"', 'file'],
    ["SELECT * FROM t JOIN 'file.json' USING (id)", 'file'],
    ["SUMMARIZE 'file.csv'", 'file'],
    ["SELECT * FROM query('SELECT 1')", 'SQL from a string'],
    ['INSTALL httpfs', 'INSTALL'],
    ["EXPORT DATABASE 'folder'", 'EXPORT'],
  ],
  generic: [['SELECT 1 DELETE FROM t', 'DELETE']],
};

describe.each(['sqlite', 'postgresql', 'mysql', 'duckdb', 'generic'])('the guard, as %s', (dialect) => {
  const syntax = syntaxOf(dialect);

  it.each([...WRITES.all, ...WRITES[dialect]])('refuses %j', (sql, cause) => {
    expect(readProblem(sql, syntax)).toContain(cause);
    expect(() => assertReadOnly(sql, syntax)).toThrow(expect.objectContaining({ code: 'refused' }));
  });

  it('returns the statement without what stands around it', () => {
    expect(assertReadOnly("/* a */ SELECT 'why?' ; -- b", syntax)).toBe("SELECT 'why?'");
    expect(assertExpression('a > 0 -- b', syntax)).toBe('a > 0');
  });

  it.each(['a IN (1, 2)', "replace(a, ';', ')') <> ''", '(SELECT max(a) FROM t) > a'])(
    'takes %j as a condition',
    (sql) => expect(expressionProblem(sql, syntax)).toBeUndefined(),
  );

  it.each([
    ['1 = 1) OR (1 = 1', 'did not open'],
    ['(a > 0', 'bracket open'],
    ['a > 0, b > 0', 'list'],
    ['SELECT 1', 'query'],
    ['a > 0; DELETE FROM t', 'more than one statement'],
  ])('refuses %j as a condition', (sql, cause) => expect(expressionProblem(sql, syntax)).toContain(cause));
});

it('reads a PostgreSQL table that is named like a function', () => {
  const sql = 'SELECT count(*) FROM (SELECT 1 FROM "marts"."crosstab" JOIN audit.pg_log_lines ON true) q';
  expect(readProblem(sql, syntaxOf('postgresql'))).toBeUndefined();
});
