import { describe, expect, it } from 'vitest';
import { tableChangesFromSql } from '../../src/sql/table-changes.js';
import { targetsFromSql } from '../../src/engines/targets-from-sql.js';
import { syntaxOf } from '../support/engines.js';

/** Written names, then dropped ones after a minus, then a question mark for each statement not understood. */
function summary(sql, dialect) {
  const { written, dropped } = targetsFromSql(sql, { dialect });
  const name = ({ database, schema, table }) => [database, schema, table].filter(Boolean).join('/');
  const unknown = tableChangesFromSql(sql, { syntax: syntaxOf(dialect) }).filter(({ kind }) => kind === 'unknown');
  return [...written.map(name), ...dropped.map((table) => `-${name(table)}`), ...unknown.map(() => '?')].join(' ');
}

const CASES = {
  all: [
    ['CREATE TABLE a (id int); INSERT INTO b SELECT * FROM c; UPDATE d SET x = 1; DELETE FROM e', 'a b d e'],
    ['create table if not exists s.a as select * from b', 's/a'],
    ['CREATE OR REPLACE VIEW v (x) AS SELECT 1', 'v'],
    ['INSERT INTO a VALUES (1); INSERT INTO a(x) VALUES (2)', 'a'],
    ["/* DROP TABLE x; */ INSERT -- INTO y\n INTO a VALUES ('; DROP TABLE z')", 'a'],
    ['WITH q AS (SELECT 1) UPDATE a SET x = 1', 'a'],
    ['SELECT * FROM a; WITH q AS (SELECT 1) SELECT * FROM q; EXPLAIN DELETE FROM a; VALUES (1)', ''],
    ['CREATE UNIQUE INDEX i ON a (x); DROP INDEX i; GRANT INSERT, UPDATE ON a TO b; ANALYZE a', ''],
    ['CREATE TEMPORARY TABLE a (x int); INSERT INTO a VALUES (1); INSERT INTO b SELECT * FROM a; DROP TABLE a', 'b'],
    ['CREATE TEMPORARY TABLE a (x int); DROP TABLE a; INSERT INTO a VALUES (1)', 'a'],
    ['ALTER TABLE a ADD COLUMN x int; ALTER TABLE b RENAME COLUMN x TO y', 'a b'],
    ['CREATE TABLE t_new (x int); DROP TABLE IF EXISTS t; ALTER TABLE t_new RENAME TO t', 't -t_new'],
    ['CREATE TABLE n (x int); ALTER TABLE t RENAME TO o; ALTER TABLE n RENAME TO t; DROP TABLE o', 't -n -o'],
    ['DROP TABLE a; CREATE TABLE a (x int); CREATE TABLE b (x int); DROP TABLE b; DROP VIEW v', 'a -b -v'],
    ['BEGIN; INSERT INTO a VALUES (1); ROLLBACK; BEGIN; INSERT INTO b VALUES (1); COMMIT', 'b'],
    ['BEGIN; DELETE FROM a; SAVEPOINT s; DELETE FROM b; ROLLBACK TO SAVEPOINT s; COMMIT', 'a'],
    ['CALL load_all(); INSERT INTO a VALUES (1); EXECUTE p', 'a ? ?'],
    ['INSERT INTO ${name} VALUES (1)', '?'],
    ['INSERT INTO sales_{{ year }} VALUES (1)', '?'],
    ["SELECT 'open; DELETE FROM a", '?'],
    ['', ''],
  ],
  sqlite: [
    [
      'CREATE TABLE [a b] (x int) STRICT; CREATE VIRTUAL TABLE `c` USING fts5(x); INSERT INTO "d.e" VALUES (1)',
      'a b c d.e',
    ],
    ['INSERT OR REPLACE INTO a VALUES (1); REPLACE INTO b VALUES (1); UPDATE OR IGNORE c SET x = 1', 'a b c'],
    ['CREATE TABLE Sales (x int); DROP TABLE SALES', '-SALES'],
    ['CREATE TABLE temp.a (x int); DELETE FROM a; DELETE FROM main.a', 'main/a'],
    ['CREATE TRIGGER g AFTER INSERT ON a BEGIN DELETE FROM b; END; DELETE FROM c', 'c'],
    ['BEGIN IMMEDIATE TRANSACTION; DELETE FROM a; END; PRAGMA foreign_keys = ON; VACUUM', 'a'],
  ],
  postgresql: [
    [
      'CREATE UNLOGGED TABLE Sales.Daily (x int); INSERT INTO "Sales"."A""b" VALUES (1); DELETE FROM ÉTÉ',
      'sales/daily Sales/A"b ÉtÉ',
    ],
    ['CREATE MATERIALIZED VIEW m AS SELECT 1 WITH NO DATA; REFRESH MATERIALIZED VIEW CONCURRENTLY n', 'm n'],
    [
      'CREATE RECURSIVE VIEW v (n) AS SELECT 1; CREATE FOREIGN TABLE f (x int) SERVER s; DROP MATERIALIZED VIEW m',
      'v f -m',
    ],
    ['SELECT * INTO a FROM b; SELECT 1 INTO TEMP c; WITH q AS (SELECT 1) SELECT * INTO UNLOGGED TABLE d FROM q', 'a d'],
    ['SELECT etl.refresh_sales(1); SELECT * FROM load_all(); SELECT now(); SELECT max(x) FROM a', '? ?'],
    ['MERGE INTO a USING b ON a.x = b.x WHEN MATCHED THEN DELETE WHEN NOT MATCHED THEN INSERT VALUES (1)', 'a'],
    ['TRUNCATE TABLE ONLY a, b RESTART IDENTITY; UPDATE ONLY c SET x = 1 FROM d; DELETE FROM e USING f', 'a b c e'],
    ["COPY a (x, y) FROM STDIN; COPY b TO STDOUT; COPY (SELECT * FROM c) TO 'file'", 'a'],
    ['COPY (DELETE FROM a RETURNING *) TO STDOUT', 'a'],
    ['WITH m AS (DELETE FROM a RETURNING *), n AS (UPDATE b SET x = 1) INSERT INTO c SELECT * FROM m', 'a b c'],
    ['CREATE TABLE a AS WITH m AS (DELETE FROM b RETURNING *) SELECT * FROM m', 'b a'],
    ['EXPLAIN ANALYZE DELETE FROM a; EXPLAIN (ANALYZE false) DELETE FROM b', 'a'],
    ['ALTER TABLE s.a RENAME TO b; ALTER TABLE c SET SCHEMA s; ALTER TABLE d RENAME x TO y', 's/b s/c d -s/a -c'],
    ['CREATE TABLE public.a (x int); DROP TABLE a, b CASCADE', '-a -b'],
    ['SET search_path TO s, public; CREATE TABLE a (x int); RESET search_path; DELETE FROM b', 's/a b'],
    ['CREATE TABLE s.a (x int); DROP SCHEMA s CASCADE', '-s/a'],
    ['BEGIN; CREATE TEMP TABLE a (x int) ON COMMIT DROP; DELETE FROM a; COMMIT; DELETE FROM a', 'a'],
    ['CREATE FUNCTION f() RETURNS TABLE (x int) AS $$ DELETE FROM a; $$ LANGUAGE sql', ''],
    ['DO $$ BEGIN DELETE FROM a; END $$', '?'],
    ["SELECT dblink_exec('other', 'DELETE FROM a')", '?'],
    [`CREATE TABLE ${'é'.repeat(40)} (x int)`, 'é'.repeat(31)],
  ],
  mysql: [
    [
      'INSERT LOW_PRIORITY IGNORE a SET x = 1; REPLACE `B``c` VALUES (1); TRUNCATE db.2024_q1 # ; DELETE FROM z',
      'a B`c db/2024_q1',
    ],
    ["INSERT INTO a VALUES ('it\\'s; DELETE FROM z') ON DUPLICATE KEY UPDATE x = 1", 'a'],
    ['CREATE ALGORITHM=MERGE DEFINER=`user`@`%` SQL SECURITY DEFINER VIEW v AS SELECT 1; CREATE TABLE a LIKE b', 'v a'],
    ['UPDATE a x JOIN b y ON x.id = y.id SET y.v = x.v', 'b'],
    ['DELETE x FROM a AS x JOIN b USING (id); DELETE FROM c, d USING c JOIN d JOIN e', 'a c d'],
    ['CREATE TABLE n LIKE t; RENAME TABLE t TO o, n TO t; DROP TABLE o', 't -n -o'],
    ['ALTER TABLE a ADD x int, RENAME b; ALTER TABLE c RENAME INDEX i TO j', 'b c -a'],
    ["LOAD DATA LOCAL INFILE 'file' REPLACE INTO TABLE a; SELECT 1 INTO @x", 'a'],
    ['USE db; DELETE FROM a; /*!40000 ALTER TABLE b DISABLE KEYS */', 'db/a db/b'],
    ['START TRANSACTION; DELETE FROM a; CREATE TABLE b (x int); ROLLBACK', 'a b'],
    ['DROP TEMPORARY TABLE IF EXISTS a', ''],
    ['BEGIN NOT ATOMIC DELETE FROM a; END; DELETE FROM b', 'b ?'],
  ],
  duckdb: [
    ['CREATE OR REPLACE TABLE db.s.a AS FROM b; FROM c; INSERT OR IGNORE INTO d BY NAME FROM e', 'db/s/a d'],
    ["COPY a FROM 'file.csv' (HEADER); COPY b TO 'file.csv'; TRUNCATE c; SUMMARIZE d", 'a c'],
    ['MERGE INTO a USING b USING (id) WHEN MATCHED THEN UPDATE', 'a'],
    ['CREATE MACRO m() AS TABLE SELECT 1; DROP MACRO TABLE m; CREATE OR REPLACE TEMP VIEW v AS SELECT 1', ''],
    ["IMPORT DATABASE 'folder'; COPY FROM DATABASE a TO b; PRAGMA import_database('folder')", '? ? ?'],
  ],
  generic: [
    ['UPDATE x SET v = 1 FROM dbo.[a b] x; SELECT * INTO #scratch FROM c', 'dbo/a b'],
    ['INSERT OVERWRITE TABLE a SELECT 1', 'a'],
    ['SET NOCOUNT ON INSERT INTO a VALUES (1)', '?'],
    ['FROM a INSERT OVERWRITE TABLE b SELECT x', '?'],
    ['CREATE TABLE a (x int) INSERT INTO b VALUES (1)', 'a ?'],
    ['MERGE INTO a USING b ON x = y WHEN MATCHED THEN UPDATE SET x = 1; SELECT * FROM a FOR UPDATE', 'a'],
  ],
};

describe.each(['sqlite', 'postgresql', 'mysql', 'duckdb', 'generic'])('targetsFromSql, as %s', (dialect) => {
  it.each([...CASES.all, ...CASES[dialect]])('%j gives %j', (sql, expected) =>
    expect(summary(sql, dialect)).toBe(expected),
  );
});

describe('targetsFromSql', () => {
  it('gives table targets on the datasource', () => {
    expect(targetsFromSql('DELETE FROM s.a; DROP TABLE b', { dialect: 'postgres', datasource: 'dw' })).toStrictEqual({
      written: [{ type: 'table', table: 'a', schema: 's', datasource: 'dw' }],
      dropped: [{ type: 'table', table: 'b', datasource: 'dw' }],
    });
  });

  it('keeps literals and comments out of a statement that it does not understand', () => {
    expect(tableChangesFromSql("CALL load('hunter2', /* note */ 4111)", { syntax: syntaxOf('mysql') })).toEqual([
      { kind: 'unknown', statement: 'CALL load(?, ?)' },
    ]);
  });

  it('names what is wrong with its arguments', () => {
    expect(() => targetsFromSql('SELECT 1', { dialect: 'oracle' })).toThrow('does not know the dialect "oracle"');
    expect(() => targetsFromSql('SELECT 1', undefined)).toThrow('needs a dialect');
    expect(() => targetsFromSql(undefined, { dialect: 'sqlite' })).toThrow('as a string');
  });
});

it.each([
  ['SELECT refresh() result', '?'],
  ['SELECT * FROM etl.refresh() r', '?'],
  ['SELECT status FROM refresh() WHERE true', '?'],
  ['SELECT now(), refresh(1)::text', '?'],
  ['(SELECT (refresh()))', '?'],
  ['VALUES (refresh())', '?'],
  ['SELECT refresh() FROM dual', '?'],
  ['SELECT (SELECT count(*) FROM a), (SELECT max(x) FROM b)', ''],
  ['SELECT score(x) FROM a', ''],
  ['SELECT * FROM (SELECT 1) q', ''],
  ['SELECT * FROM generate_series(1, 3) g', ''],
])('notes a function that may write in %s', (sql, expected) => {
  expect(summary(sql, 'postgresql')).toBe(expected);
});
