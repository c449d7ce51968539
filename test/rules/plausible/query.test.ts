import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { parse } from '../../../src/rules/plausible/query/parser.js';
import { SqlText } from '../../../src/rules/plausible/query/sql-text.js';
import { loadIn } from '../../../src/rules/plausible/query/statement.js';
import { findAll } from '../../../src/rules/plausible/query/tree.js';
import { tokenize } from '../../../src/sql/tokenize.js';
import { syntaxOf } from '../../support/engines.js';

const textOf = (sql) => new SqlText(sql, tokenize(sql, syntaxOf('postgresql').lexicon));
const tree = (sql, signal = new AbortController().signal) => parse(sql, 'postgresql', signal);

describe('the query in a statement', () => {
  it.each([
    ['CREATE TABLE t (a) WITH (fillfactor = 70) AS SELECT 1 WITH NO DATA', 'SELECT 1', undefined],
    ['CREATE VIEW v AS (SELECT 1) UNION (SELECT 2);', '(SELECT 1) UNION (SELECT 2)', undefined],
    ['INSERT INTO t (a, "B") SELECT 1, 2 -- both\n ON CONFLICT DO NOTHING', 'SELECT 1, 2', ['a', 'B']],
    [
      'WITH s AS (SELECT 1) INSERT INTO t SELECT * FROM s RETURNING a',
      'WITH s AS (SELECT 1) SELECT * FROM s',
      undefined,
    ],
    ['MERGE INTO t USING (SELECT 1 AS a) s ON true WHEN NOT MATCHED THEN INSERT VALUES (a)', '(SELECT 1 AS a)', []],
    ['INSERT INTO t (a) VALUES ((SELECT 1))', undefined, ['a']],
  ])('%s', (sql, query, columns) => expect(loadIn(textOf(sql))).toMatchObject({ query, columns }));

  it('is a piece of any text, or nothing', () => {
    const words = fc.constantFrom(...'CREATE INSERT WITH MERGE SELECT FROM AS ( ) , VALUES ON t'.split(' '));
    const property = fc.property(fc.array(words, { maxLength: 14 }), (list) => {
      const kept = loadIn(textOf(list.join(' ')))?.query?.split(' ') ?? [];
      expect(list).toEqual(expect.arrayContaining(kept));
    });
    fc.assert(property, { seed: 1, numRuns: 500 });
  });
});

describe('the parser', () => {
  it('gives places that lead back to the tokens, whatever stands before them', async () => {
    const noise = fc.string({ unit: fc.constantFrom('a', 'é', '😀', '\n', '\r', '\t', ' ') });
    const property = fc.asyncProperty(noise, async (before) => {
      const sql = `SELECT /* ${before} */ '${before}', wanted`;
      const text = textOf(sql);
      const [{ span }] = findAll(await tree(sql), 'Identifier');
      expect(text.tokens[text.at(span)].value).toBe('wanted');
    });
    await fc.assert(property, { seed: 1, numRuns: 30 });
  });

  it('refuses what is too long or too deep, and goes on working', async () => {
    await expect(tree(`SELECT '${'x'.repeat(100_000)}'`)).rejects.toThrow('longer than');
    await expect(tree(`SELECT ${'('.repeat(5000)}1${')'.repeat(5000)}`)).rejects.toThrow('recursion limit');
    await expect(tree(`SELECT 1${'+1'.repeat(45_000)}`)).rejects.toThrow();
    expect(await tree('SELECT 1')).toHaveLength(1);
  });

  it('stops on an abort, and goes on working', async () => {
    const controller = new AbortController();
    const parsing = tree(`SELECT 1${',1'.repeat(40_000)}`, controller.signal);
    setTimeout(() => controller.abort(new Error('enough')), 1);
    await expect(parsing).rejects.toThrow('enough');
    expect(await tree('SELECT 1')).toHaveLength(1);
  });
});
