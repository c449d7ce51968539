import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { bindRules } from '../../../src/rules/bind.js';
import { evaluateTargetRules } from '../../../src/rules/engine.js';
import { ruleSchema } from '../../../src/rules/rule.js';
import { ValidationHookError } from '../../../src/support/errors.js';
import { checkContext } from '../../support/check-context.js';
import { tempFolder } from '../../support/temp-folder.js';
import { checksOn, projectOn, useWarehouse } from './warehouse.js';

const warehouse = useWarehouse('sqlite');
beforeAll(() =>
  warehouse.table(
    'id bigint, code text, day date',
    ["9007199254740993, '007', '2024-01-01'", "-1, '7', NULL"],
    'orders',
  ),
);

/** Runs each rule as if it had a skill of its own, on the real database with `changes` laid over it. */
async function evaluate(rules, changes) {
  const database = { ...warehouse.store.database, ...changes };
  const [{ info }] = await database.describe([{ table: 'orders' }], { timeoutMs: 50_000 });
  const delivery = { target: { type: 'table', table: 'orders' }, table: { datasource: 'warehouse', database, info } };
  const bound = rules.flatMap((rule, index) =>
    bindRules([ruleSchema.parse(rule)], { source: `skill:s${index}`, severity: 'blocking', files: {} }),
  );
  const results = await evaluateTargetRules(
    bound.map((rule) => ({ bound: rule, delivery })),
    checkContext(),
  );
  return results.map(({ check }) => check);
}

const PASSING = [
  { type: 'not_null', column: 'id' },
  { type: 'range', column: 'id', min: -1 },
  { type: 'accepted_values', column: 'code', values: ['7', '007'] },
  { type: 'expression', sql: 'id <> 0', filter: 'day IS NULL' },
  { type: 'row_count', min: 1 },
  { type: 'freshness', column: 'day', max_age: '9999w' },
];

describe('the shared scan', () => {
  it('answers the rules of different skills with one query', async () => {
    const queries = [];
    const read = (sql, options) => (queries.push(sql), warehouse.store.database.read(sql, options));
    expect((await evaluate(PASSING, { read })).map(({ status }) => status)).toEqual(PASSING.map(() => 'passed'));
    expect(queries).toHaveLength(1);
  });

  it.each([
    ['a time-out', () => Promise.reject(new ValidationHookError('timeout', 'Timed out.'))],
    ['no rows', async () => ({ columns: [], rows: [] })],
    ['NULL for a count', async () => ({ columns: ['a', 'b'], rows: [[null, null]] })],
  ])('never reads %s as a pass', async (_, read) => {
    expect((await evaluate(PASSING.slice(0, 2), { read })).map(({ status }) => status)).toEqual(['error', 'error']);
  });

  it('keeps a failure when its sample cannot be fetched', async () => {
    const read = (sql, options) =>
      sql.includes('LIMIT') ? Promise.reject(new Error('Gone.')) : warehouse.store.database.read(sql, options);
    expect(await evaluate([{ type: 'not_null', column: 'day' }], { read })).toMatchObject([
      { status: 'failed', observed: { failing_rows: 1 } },
    ]);
  });
});

describe('another dialect', () => {
  it('gets what portable SQL allows, and an error for the rest', async () => {
    const more = [
      { type: 'unique', column: 'id' },
      { type: 'range', column: 'id', min: 0 },
      { type: 'range', column: 'code', min: 0 },
    ];
    const checks = await evaluate([...PASSING, ...more], { dialect: 'generic' });
    expect(checks.map(({ status }) => status)).toEqual([...PASSING.map(() => 'passed'), 'passed', 'failed', 'error']);
    expect(checks.at(-1).message).toContain('Portable SQL cannot');
  });
});

describe('rules written in YAML', () => {
  it('keep long numbers, leading zeros and dates as written', async () => {
    const rules = `rules:
  - { type: range, column: id, max: 9007199254740992 }
  - { type: accepted_values, column: id, values: [9007199254740993, -1] }
  - { type: accepted_values, column: code, values: [007] }
  - { type: range, column: day, max: 2024-01-01 }
`;
    const project = await projectOn([warehouse.store], { cwd: tempFolder({ 'rules.yml': rules }), rules: 'rules.yml' });
    onTestFinished(() => project.close());
    const checks = await checksOn(project, { type: 'table', table: 'orders' });
    expect(checks.map(({ observed }) => observed.sample)).toEqual([
      [{ id: '9007199254740993' }],
      undefined,
      [{ code: '7' }],
      undefined,
    ]);
  });
});
