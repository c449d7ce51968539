import { expect, it } from 'vitest';
import { clickhouseSyntax as syntax } from '../../../src/engines/clickhouse/syntax.js';
import { targetsFromSql } from '../../../src/index.js';
import { readProblem } from '../../../src/sql/read-only-guard.js';
import { tableChangesFromSql } from '../../../src/sql/table-changes.js';

function summary(sql) {
  const { written, dropped } = targetsFromSql(sql, { dialect: 'clickhouse' });
  const name = ({ schema, table }) => [schema, table].filter(Boolean).join('.');
  const unknown = tableChangesFromSql(sql, { syntax }).filter(({ kind }) => kind === 'unknown');
  return [...written.map(name), ...dropped.map((table) => `-${name(table)}`), ...unknown.map(() => '?')].join(' ');
}

it.each([
  ['CREATE TABLE IF NOT EXISTS w.a ON CLUSTER two AS w.l ENGINE = Distributed(two, w, l)', 'w.a'],
  ['CREATE OR REPLACE TABLE a ENGINE = Log AS SELECT 1; REPLACE TABLE b (x Int8) ENGINE = Log', 'a b'],
  ['CREATE MATERIALIZED VIEW v TO t AS SELECT * FROM s', 'v'],
  ["CREATE OR REPLACE DICTIONARY d (a UInt8) PRIMARY KEY a SOURCE(CLICKHOUSE(TABLE 't')); DROP DICTIONARY d", ''],
  ['CREATE TEMPORARY TABLE a (x Int8); INSERT INTO a VALUES (1)', ''],
  ['INSERT INTO TABLE a SELECT 1; INSERT INTO A FORMAT Values (1)', 'a A'],
  ["INSERT INTO FUNCTION remote('h', w.a) SELECT 1", '?'],
  ['ALTER TABLE a ON CLUSTER two DELETE WHERE 1; ALTER TABLE b UPDATE x = 1 WHERE 1; DELETE FROM c WHERE 1', 'a b c'],
  ['ALTER TABLE a MOVE PARTITION 1 TO TABLE b; ALTER TABLE c RENAME COLUMN x TO y', 'a b c'],
  ['EXCHANGE TABLES a AND w.b', 'a w.b'],
  ['RENAME TABLE a TO b, c TO a ON CLUSTER two', 'b a -c'],
  ['TRUNCATE TABLE IF EXISTS a; TRUNCATE b; TRUNCATE DATABASE w', 'a b ?'],
  ['DROP TABLE IF EXISTS a SYNC; DETACH TABLE b; DROP TABLE c; UNDROP TABLE c', 'c -a -b'],
  ['OPTIMIZE TABLE a FINAL; OPTIMIZE TABLE b FINAL DEDUPLICATE; SYSTEM FLUSH DISTRIBUTED a', 'b'],
  ['USE w; CREATE TABLE a (x Int8) ENGINE = Log; DROP DATABASE w', '-w.a'],
  ['WITH 1 AS x, (SELECT 2) AS y SELECT x, toYear(now())', ''],
  ["INSERT INTO `a\\`;b` VALUES ('\\';'); // DROP TABLE c\n# DROP TABLE d", 'a`;b'],
])('%j gives %j', (sql, expected) => expect(summary(sql)).toBe(expected));

it.each([
  ["SELECT * FROM url('http://localhost/a')", 'url()'],
  ["DESCRIBE TABLE s3Cluster('c', 'a')", 's3cluster()'],
  ["SELECT * FROM `ur\\x6c`('a')", 'escape'],
  ['SELECT count() FROM d SETTINGS skip_unavailable_shards = 1', 'SETTINGS'],
  ['SELECT 1 FORMAT Null', 'FORMAT'],
  ["SELECT 1 AS `a\\``; DROP TABLE t; SELECT '`'", 'more than one'],
  ['SELECT ‘a’', 'curly'],
  ['SYSTEM STOP MERGES', 'not a reading'],
  ['WITH 1 AS x INSERT INTO t SELECT x', 'WITH'],
])('refuses %j', (sql, cause) => expect(readProblem(sql, syntax)).toContain(cause));

it.each([
  'WITH 2 AS n SELECT url, file, format FROM t FINAL ARRAY JOIN a ORDER BY format DESC',
  "SELECT format('{}', a), settings FROM t WHERE settings = 1 AND x GLOBAL IN (SELECT x FROM u)",
  'SHOW CREATE TABLE t',
  'EXISTS TABLE t',
])('accepts %j', (sql) => expect(readProblem(sql, syntax)).toBeUndefined());
