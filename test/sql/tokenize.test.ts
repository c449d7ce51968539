import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { ENGINES } from '../../src/engines/registry.js';
import { readProblem } from '../../src/sql/read-only-guard.js';
import { splitStatements } from '../../src/sql/statements.js';
import { tableChangesFromSql } from '../../src/sql/table-changes.js';
import { tokenize } from '../../src/sql/tokenize.js';
import { syntaxOf } from '../support/engines.js';

const DIALECTS = ENGINES.map(({ name }) => name);
const shown = (sql, dialect) => tokenize(sql, syntaxOf(dialect).lexicon).map(({ kind, value }) => `${kind}:${value}`);

describe('tokenize', () => {
  it.each([
    ['sqlite', `[a b] "c""d" \`e\` 'f''g'`, ['name:a b', 'name:c"d', 'name:e', "string:f'g"]],
    ['sqlite', "'a\\' b /* open", ['string:a\\', 'word:b']],
    ['sqlite', '/* /* */ a', ['word:a']],
    ['postgresql', '/* /* */ */ a', ['word:a']],
    ['postgresql', '/* /* */ a', ['unclosed:']],
    ['postgresql', '$x$ $$ ; $x$ $1 a$b$', ['string: $$ ; ', 'variable:$1', 'word:a$b$']],
    ['postgresql', "E'a\\'b' c", ["string:a\\'b", 'word:c']],
    ['postgresql', '-- a\rb', ['word:b']],
    ['mysql', '"a\\"b" `c` # d', ['string:a\\"b', 'name:c']],
    ['mysql', '1--1 -- 2', ['number:1', 'symbol:-', 'symbol:-', 'number:1']],
    ['mysql', 'sales.2024_q1', ['word:sales', 'symbol:.', 'word:2024_q1']],
    ['duckdb', 'a\u00a0b', ['word:a', 'word:b']],
    ['postgresql', 'a\u00a0b', ['word:a\u00a0b']],
  ])('%s: %j', (dialect, sql, tokens) => expect(shown(sql, dialect)).toEqual(tokens));
});

describe('splitStatements', () => {
  it.each([
    ['sqlite', "SELECT ';' /* ; */ , 1"],
    ['sqlite', 'CREATE TRIGGER g AFTER INSERT ON t BEGIN UPDATE u SET a = CASE WHEN 1 THEN 2 END; DELETE FROM v; END'],
    ['postgresql', 'CREATE FUNCTION f() RETURNS int AS $$ BEGIN DELETE FROM t; RETURN 1; END $$ LANGUAGE plpgsql'],
    ['postgresql', 'CREATE PROCEDURE p() BEGIN ATOMIC DELETE FROM t; SELECT CASE WHEN true THEN 1 END; END'],
    ['postgresql', 'CREATE RULE r AS ON INSERT TO t DO (DELETE FROM u; DELETE FROM v)'],
    ['mysql', 'CREATE PROCEDURE p() BEGIN IF a THEN DELETE FROM t; END IF; WHILE b DO SET b = 0; END WHILE; END'],
    ['mysql', 'CREATE PROCEDURE p() BEGIN DROP TABLE IF EXISTS t; SELECT CASE WHEN a THEN IF(b, 1, 2) END; END'],
    ['mysql', 'CREATE PROCEDURE p() a: BEGIN b: LOOP LEAVE b; END LOOP b; REPEAT SET x = 1; UNTIL x END REPEAT; END a'],
    ['mysql', 'CREATE PROCEDURE p() BEGIN DECLARE EXIT HANDLER FOR SQLEXCEPTION BEGIN ROLLBACK; END; SELECT 1; END'],
    ['mysql', 'CREATE TRIGGER g BEFORE INSERT ON t FOR EACH ROW SET NEW.a = IF(NEW.b, 1, 2)'],
    ['mysql', "CREATE FUNCTION f(a INT) RETURNS TEXT RETURN CASE WHEN a THEN REPEAT('x', 2) ELSE IF(a, 1, 2) END"],
    ['mysql', 'CREATE EVENT e ON SCHEDULE EVERY 1 DAY DO BEGIN DELETE FROM t; END'],
    ['duckdb', 'CREATE FUNCTION f(a) AS CASE WHEN a THEN 1 END'],
  ])('%s keeps %j whole', (dialect, sql) =>
    expect(splitStatements(`-- first\n${sql};; SELECT 2; `, syntaxOf(dialect))).toEqual([sql, 'SELECT 2']),
  );
});

describe.each(DIALECTS)('any text, as %s', (dialect) => {
  const pieces = `' " \` [ ] ( ) ; , . * = \\ -- /* */ /*! # $$ $a$ E' 1 t é WITH AS SELECT INTO FROM INSERT UPDATE SET DELETE
    CREATE TEMP TABLE TRIGGER DROP SCHEMA ALTER RENAME TO BEGIN END ROLLBACK SAVEPOINT USE EXPLAIN COPY PRAGMA JOIN`;
  const soup = fc
    .array(fc.constantFrom(...pieces.split(/\s+/).flatMap((piece) => [piece, ` ${piece} `]), '\n'), { size: 'medium' })
    .map((parts) => parts.join(''));

  it('is cut into ordered tokens, and neither reader throws', () => {
    const property = fc.property(fc.oneof(soup, fc.string({ unit: 'binary' })), (sql) => {
      let end = 0;
      for (const token of tokenize(sql, syntaxOf(dialect).lexicon)) {
        if (token.start < end || token.end <= token.start || token.end > sql.length) return false;
        end = token.end;
      }
      const changes = tableChangesFromSql(sql, { syntax: syntaxOf(dialect) });
      return readProblem(sql, syntaxOf(dialect)) !== undefined || changes.every(({ kind }) => kind === 'unknown');
    });
    fc.assert(property, { seed: 1, numRuns: 3000 });
  });

  it('is read at any depth and length', () => {
    const deep = `SELECT ${'('.repeat(50_000)}1${')'.repeat(50_000)}`;
    expect(readProblem(deep, syntaxOf(dialect))).toBeUndefined();
    const long = `INSERT INTO t VALUES ${"(1, 'a'), ".repeat(50_000)}(2, '${'b'.repeat(1_000_000)}')`;
    expect(tableChangesFromSql(long, { syntax: syntaxOf(dialect) })).toHaveLength(1);
  });
});
