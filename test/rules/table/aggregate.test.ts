import { beforeAll, describe, expect, it } from 'vitest';
import { ruleSchema } from '../../../src/rules/rule.js';
import { available } from '../../support/available.js';
import { enginesIn } from '../../support/engines.js';
import { useWarehouse } from './warehouse.js';

const rule = (name, column, fields) => ({ type: 'aggregate', function: name, column, ...fields });

describe.each(enginesIn(available))('aggregate on %s', (engine) => {
  const warehouse = useWarehouse(engine);
  const { table, check } = warehouse;
  beforeAll(() =>
    table(
      'region varchar(5), amount decimal(9,2), share double precision, code varchar(5)',
      ["'eu', 10.10, 0.1, '1'", "'eu', 0.20, 0.2, 'x'", "'EU', -4, NULL, NULL", 'NULL, NULL, NULL, NULL'],
      'sales',
    ),
  );

  it('holds a figure of the table to its bounds', async () => {
    const cases = [
      [rule('sum', 'amount', { min: 6.3, max: 6.3 }), 'passed'],
      [rule('sum', 'amount', { min: 6.3, strict_min: true }), 'failed'],
      [rule('sum', 'share', { min: 0.3, max: 0.3 }), 'passed'],
      [rule('sum', 'share', { max: 0.2999999 }), 'failed'],
      [rule('sum', 'amount', { min: 1, filter: 'amount > 99' }), 'failed'],
      [rule('mean', 'amount', { min: 2.1, max: 2.1 }), 'passed'],
      [rule('mean', 'amount', { max: 9, filter: 'amount > 99' }), 'failed'],
      [rule('min', 'share', { min: 0.1 }), 'passed'],
      [rule('max', 'amount', { max: 10 }), 'failed'],
      [rule('distinct_count', 'region', { min: 2, max: 2 }), 'passed'],
      [rule('count', 'amount', { min: 4 }), 'failed'],
      [rule('count', undefined, { min: 4 }), 'passed'],
      [rule('sum', 'code', { min: 1 }), 'failed'],
    ];
    const checks = await check('sales', ...cases.map(([written]) => written));
    expect(checks.map(({ status }) => status)).toEqual(cases.map(([, status]) => status));
    expect(checks[8]).toMatchObject({ name: 'max_amount', message: 'The max of amount is 10.1; expected at most 10.' });
    expect(checks.at(-1).message).toBe('code is no finite number in 1 row, so it has no sum.');
  });

  it('holds each group to them, and shows those that fail', async () => {
    const [sums, sizes] = await check(
      'sales',
      rule('sum', 'amount', { min: 0, group_by: 'region' }),
      rule('count', undefined, { max: 2, group_by: ['region'] }),
    );
    expect(sums.message).toBe('In 1 group of region, the sum of amount is not at least 0.');
    expect(sums.observed.sample.map(({ region, sum }) => [region, Number(sum)])).toEqual([['EU', -4]]);
    expect(await warehouse.store.rows(sums.observed.sql)).toHaveLength(1);
    expect(sizes.status).toBe('passed');
  });
});

it.each([
  [rule('sum', undefined, { min: 1 }), 'needs column'],
  [rule('sum', 'a', {}), 'needs min, max or both'],
  [rule('sum', 'a', { min: '2024-01-01' }), 'must be a number'],
  [rule('sum', 'a', { min: 1, strict_max: true }), 'strict_max needs max'],
])('refuses %j', (written, cause) => {
  expect(ruleSchema.safeParse(written).error.message).toContain(cause);
});
