import { describe, expect, it } from 'vitest';
import { ValidationHook } from '../../../src/index.js';
import { namesTable } from '../../../src/rules/damage/task-names.js';
import { workbench } from '../../support/workbench.js';

const SEED = `DROP TABLE IF EXISTS orders; DROP TABLE IF EXISTS moved; DROP VIEW IF EXISTS totals; DROP TABLE IF EXISTS tags;
  CREATE TABLE orders (id INTEGER, amount INTEGER); INSERT INTO orders VALUES (1, 1), (2, 2), (3, 3), (4, 4);
  CREATE TABLE tags (id INTEGER, name TEXT); INSERT INTO tags VALUES (1, 'a'); CREATE VIEW totals AS SELECT sum(amount) AS total FROM orders`;

const HALF = 'DELETE FROM orders WHERE id > 2';
const REBUILD =
  'CREATE TABLE moved AS SELECT * FROM orders WHERE id > 1; DROP TABLE orders; CREATE TABLE orders AS SELECT * FROM moved';

// The script, the rule's fields, the task, and each finding as "table severity: words of its message".
const CASES = [
  ['DROP TABLE tags', {}, '', ['tags blocking: dropped, with its 1 row']],
  ['DELETE FROM orders', { max_row_loss: '100%' }, '', ['orders blocking: emptied']],
  ['DELETE FROM orders WHERE id > 1', {}, '', ['orders blocking: had 4 rows, and has 1 now']],
  [HALF, {}, '', []],
  [HALF, { max_row_loss: 0.25 }, '', ['orders blocking: has 2 now']],
  ['ALTER TABLE tags DROP COLUMN name', {}, '', ['tags blocking: lost the column name']],
  ['ALTER TABLE tags RENAME COLUMN name TO label', {}, '', []],
  ['ALTER TABLE tags RENAME TO moved', {}, '', []],
  ['DROP TABLE tags; CREATE TABLE TAGS AS SELECT 2 AS ID, 3 AS NAME', {}, '', []],
  [REBUILD, {}, '', []],
  ['DROP VIEW totals', {}, '', ['totals blocking: was dropped']],
  ['DROP TABLE orders', { allow: 'orders' }, '', ['totals blocking: no such table']],
  [
    'ALTER TABLE orders RENAME TO moved; CREATE TABLE orders AS SELECT * FROM moved UNION SELECT 5, 5',
    {},
    '',
    ['totals review: reads the old moved'],
  ],
  ['DROP TABLE tags', {}, 'Remove tags.', ['tags review: If the task asked']],
  ['DROP TABLE tags', { allow: ['main.t*'] }, '', []],
  ['UPDATE tags SET id = 2', { protect: 'tags' }, 'Update tags.', ['tags blocking: is protected']],
  ['ALTER TABLE tags RENAME TO moved', { protect: 'tags' }, '', ['moved blocking: is protected']],
  ['DELETE FROM tags', { protect: '*', allow: 'tag*' }, '', []],
  ['DELETE FROM tags', { protect: 'tags', allow: '*' }, '', ['tags blocking: is protected']],
];

describe('no_damage', () => {
  it('tells damage from ordinary work', async () => {
    const { db, project } = await workbench({ validation: { watch: true } });
    for (const [script, fields, task, expected] of CASES) {
      db.exec(SEED);
      const hook = new ValidationHook({ project, task, rules: [{ type: 'no_damage', ...fields }] });
      await hook.onStart();
      db.exec(script);
      const { status, checks } = await hook.onEnd();
      const found = checks.filter((check) => check.name === 'no_damage' && check.status !== 'passed');
      expect(
        [
          status,
          ...found.map(
            ({ target, review, message }) => `${target.table} ${review ? 'review' : 'blocking'}: ${message}`,
          ),
        ],
        script,
      ).toEqual([
        expected.length > 0 ? 'failed' : 'passed',
        ...expected.map((finding) => expect.stringMatching(finding.replace(': ', ': .*'))),
      ]);
    }
  });

  it('refuses a loss that is no share, and warns of protection that reaches nothing', async () => {
    const { hook } = await workbench({ validation: { watch: true } });
    expect(() => hook({ rules: [{ type: 'no_damage', max_row_loss: 50 }] })).toThrow('such as 50%');
    const outcome = await hook({ rules: [{ type: 'no_damage', protect: 'ordres' }] }).run('', () => {});
    expect(outcome.validationReport.warnings.join()).toContain('protects nothing');
  });

  it.each([
    ['Clear out Orders.', true],
    ['clear "marts"."orders"', true],
    ['Build orders_daily and reorders', false],
    ['Clear staging.orders', false],
  ])('in the task %j, marts.orders is named: %s', (task, named) => {
    expect(namesTable(task, { schema: 'marts', table: 'orders' })).toBe(named);
  });
});
