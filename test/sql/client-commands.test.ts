import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { splitStatements } from '../../src/sql/statements.js';
import { tableChangesFromSql } from '../../src/sql/table-changes.js';
import { syntaxOf } from '../support/engines.js';

const read = (engine, sql) =>
  tableChangesFromSql(sql, { syntax: syntaxOf(engine) }).map(
    (change) => change.table?.table ?? `${change.kind}: ${change.statement}`,
  );

describe('a script for a command-line client', () => {
  it.each([
    ['postgresql', "copy a from stdin;\nAnn\nO'Neil\n\\.\ncreate table b(x int);", ['a', 'b']],
    ['postgresql', 'copy a (x) from stdin;\r\ndrop table c;\r\n\\.\r\ncreate table b(x int);', ['a', 'b']],
    ['postgresql', 'copy a from stdin;\nAnn\nBo', ['a']],
    ['postgresql', 'copy a from stdin;\ncreate table b(x int)', ['a', 'b']],
    ['postgresql', "\\set ON_ERROR_STOP on\n\\echo it's on\ncreate table b(x int)", ['b']],
    ['postgresql', "\\copy a from 'a.csv' csv\n\\copy c to stdout\ncreate table b(x int)", ['a', 'b']],
    [
      'postgresql',
      '\\copy a from stdin\n1\n\\.\nselect 1 as n \\gset\ndelete from b \\g delete from c',
      ['a', 'b', 'c'],
    ],
    ['postgresql', '\\i secret.sql\ndelete from b', ['unknown: \\i', 'b']],
    ['sqlite', ".mode csv\n.import --csv --skip 1 'my file.csv' a\ncreate table b(x)", ['a', 'b']],
    ['duckdb', '.read more.sql\ncreate table b(x int)', ['unknown: .read', 'b']],
    [
      'mysql',
      'DELIMITER $$\nCREATE PROCEDURE p() BEGIN DELETE FROM x; CREATE TEMPORARY TABLE t (a int); INSERT INTO y VALUES (1); END$$\nDELETE FROM a$$\nDELIMITER ;\nDELETE FROM b;',
      ['a', 'b'],
    ],
    ['mysql', "delimiter //\nDELETE FROM a; UPDATE b SET v = '//'; DELETE FROM c//", ['a', 'b', 'c']],
    [
      'mysql',
      'DELIMITER ;;\n/*!50003 CREATE*/ /*!50017 DEFINER=`r`@`h`*/ /*!50003 TRIGGER t AFTER INSERT ON a FOR EACH ROW BEGIN DELETE FROM x; DELETE FROM y; END */;;\nDELIMITER ;\nDELETE FROM b',
      ['b'],
    ],
    [
      'mysql',
      '/*M!999999\\- enable the sandbox mode */\nINSERT INTO a VALUES (\\N); SELECT 1\\G\nDELETE FROM b',
      ['a', 'b'],
    ],
  ])('on %s reads %j as %j', (engine, sql, expected) => expect(read(engine, sql)).toEqual(expected));

  it('is not thrown by any row of a COPY', () => {
    const row = fc.string({
      unit: fc.constantFrom("'", '"', '$$', '/*', ';', '\\N', '\\\\.', '\t', '--', 'drop table c'),
    });
    const property = fc.property(fc.array(row), (rows) => {
      expect(read('postgresql', ['copy a from stdin;', ...rows, '\\.', 'delete from b'].join('\n'))).toEqual([
        'a',
        'b',
      ]);
    });
    fc.assert(property, { seed: 7 });
  });
});

describe('a long statement', () => {
  const rows = "(1, 'a;'),".repeat(8000) + "(2, 'b')";

  it.each([
    [`insert into a values ${rows} on conflict (x) do update set x = 1; delete from b`, ['a', 'b']],
    [`with v as (values ${rows}) insert into a select * from v`, ['a']],
    [`with v as (values ${rows}), w as (delete from c) select 1`, [expect.stringContaining('unknown')]],
    [`select 1 ${'union all select 1 '.repeat(8000)}; select ${'1,'.repeat(15000)} 1 into a`, ['a']],
    [`insert into a values ${rows}, ('open); delete from b`, ['a', expect.stringContaining('unknown')]],
  ])('keeps what names a table (%#)', (sql, expected) => expect(read('postgresql', sql)).toEqual(expected));

  it('is split off whole', () => {
    const statements = [`insert into a values ${rows}`, 'select 1'];
    expect(splitStatements(statements.join(';'), syntaxOf('sqlite'))).toEqual(statements);
  });
});
