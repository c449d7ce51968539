import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { openProject, ValidationHook } from '../../../src/index.js';
import { available } from '../../support/available.js';
import { dbtFiles } from '../../support/dbt-project.js';
import { enginesIn, throwawayDatabase } from '../../support/engines.js';
import { tempFolder } from '../../support/temp-folder.js';

const hoursAgo = (hours) => new Date(Date.now() - hours * 3_600_000).toISOString().slice(0, 19).replace('T', ' ');

const SEED = `
  CREATE TABLE customers (id integer, active integer);
  INSERT INTO customers VALUES (1, 1), (2, 0), (NULL, 1);
  CREATE TABLE orders (id integer, line integer, customer_id integer, status varchar(10), amount integer, ends integer, loaded timestamp NULL);
  INSERT INTO orders VALUES
    (1, NULL, 1, 'paid', 0, 5, '${hoursAgo(30)}'), (1, NULL, 2, 'lost', 10, 20, '${hoursAgo(40)}'),
    (1, 2, 9, 'lost', 15, 30, NULL), (2, 1, 9, ' ', -5, 0, NULL),
    (NULL, NULL, NULL, NULL, NULL, NULL, NULL), (NULL, NULL, 1, 'O''Neil', 100, 101, NULL);`;

const U = 'dbt_utils.';
const E = 'dbt_expectations.expect_';
const customers = "ref('customers')";

/** Each test with the number of failures that dbt's macro counts on these rows. */
const CASES = [
  ['not_null', { column_name: 'id' }, 2],
  ['not_null', { column_name: 'id', config: { where: 'amount > 50 -- large' } }, 1],
  ['not_null', { column_name: 'COALESCE(id, amount)' }, 1],
  ['unique', { column_name: 'id' }, 1],
  ['unique', { column_name: 'id', config: { fail_calc: 'sum(n_records)' } }, 3],
  ['unique', { column_name: 'id', where: 'line IS NOT NULL' }, 0],
  ['accepted_values', { column_name: 'status', values: ['paid', "O''Neil", null] }, 2],
  ['accepted_values', { arguments: { column_name: 'id', values: ['1 + 0'], quote: false } }, 1],
  ['relationships', { column_name: 'customer_id', to: customers, field: 'id' }, 2],
  ['relationships', { column_name: 'customer_id', to: customers, field: 'id', config: { where: 'id = 2' } }, 1],
  ['relationships', { column_name: 'line', to: "ref('orders')", field: 'id' }, 0],
  [
    `${U}relationships_where`,
    { column_name: 'customer_id', to: customers, field: 'id', to_condition: 'active = 1' },
    3,
  ],
  [`${U}unique_combination_of_columns`, { combination_of_columns: ['id', 'line'] }, 2],
  [`${U}accepted_range`, { column_name: 'amount', min_value: 0, max_value: 15 }, 2],
  [`${U}accepted_range`, { column_name: 'amount', min_value: 0, max_value: 'ends - 15', inclusive: false }, 5],
  [`${U}expression_is_true`, { expression: 'amount >= 0' }, 1],
  [`${U}expression_is_true`, { column_name: 'amount', expression: '> 0', config: { limit: 1 } }, 1],
  [`${U}not_empty_string`, { column_name: 'status' }, 1],
  [`${U}not_accepted_values`, { column_name: 'status', values: ['lost'] }, 1],
  [`${U}at_least_one`, { column_name: 'line', group_by_columns: ['id'] }, 1],
  [`${U}not_constant`, { column_name: 'id', config: { where: 'id = 1' } }, 1],
  [`${U}not_null_proportion`, { column_name: 'id', at_least: 0.66 }, 0],
  [`${U}not_null_proportion`, { column_name: 'id', at_least: 0.67 }, 1],
  [`${U}equal_rowcount`, { compare_model: customers }, 3],
  [`${U}fewer_rows_than`, { compare_model: customers, config: { where: 'id = 1' } }, 1],
  [`${U}recency`, { field: 'loaded', datepart: 'day', interval: 1 }, 1],
  [`${U}recency`, { field: 'loaded', datepart: 'month', interval: 1 }, 0],
  [`${U}sequential_values`, { column_name: 'amount', interval: 5 }, 2],
  [
    `${U}mutually_exclusive_ranges`,
    { lower_bound_column: 'amount', upper_bound_column: 'ends', where: 'ends >= 0' },
    1,
  ],
  [`${E}compound_columns_to_be_unique`, { column_list: ['id', 'line'] }, 1],
  [`${E}compound_columns_to_be_unique`, { column_list: ['id', 'line'], ignore_row_if: 'any_value_is_missing' }, 0],
  [`${E}column_values_to_be_unique`, { column_name: 'customer_id' }, 2],
  [`${E}column_values_to_not_be_null`, { column_name: 'line', row_condition: 'id = 1' }, 2],
  [`${E}column_values_to_be_null`, { column_name: 'line' }, 2],
  [`${E}column_values_to_be_between`, { column_name: 'amount', min_value: 0, strictly: true }, 2],
  [`${E}column_values_to_be_in_set`, { column_name: 'status', value_set: ['paid', "O'Neil"] }, 4],
  [`${E}column_values_to_not_be_in_set`, { column_name: 'status', value_set: ['lost'] }, 2],
  [`${E}column_value_lengths_to_equal`, { column_name: 'status', value: 4 }, 2],
  [`${E}column_value_lengths_to_be_between`, { column_name: 'status', max_value: 4 }, 1],
  [`${E}column_values_to_match_like_pattern`, { column_name: 'status', like_pattern: 'l%' }, 3],
  [`${E}column_values_to_not_match_like_pattern`, { column_name: 'status', like_pattern: 'l%' }, 2],
  [`${E}column_pair_values_A_to_be_greater_than_B`, { column_A: 'id', column_B: 'line', or_equal: true }, 1],
  [`${E}column_pair_values_to_be_equal`, { column_A: 'id', column_B: 'line' }, 2],
  [`${E}column_sum_to_be_between`, { column_name: 'amount', min_value: 0, group_by: ['id'] }, 1],
  [`${E}column_mean_to_be_between`, { column_name: 'amount', min_value: 24, max_value: 24 }, 0],
  [`${E}column_max_to_be_between`, { column_name: 'amount', max_value: 99 }, 1],
  [`${E}column_min_to_be_between`, { column_name: 'amount', min_value: -5 }, 0],
  [`${E}column_unique_value_count_to_be_between`, { column_name: 'id', min_value: 3 }, 1],
  [`${E}column_distinct_count_to_equal`, { column_name: 'id', value: 2 }, 0],
  [`${E}table_row_count_to_be_between`, { min_value: 7 }, 1],
  [`${E}table_row_count_to_equal`, { value: 3, row_condition: 'id = 1' }, 0],
  [`${E}table_row_count_to_equal_other_table`, { compare_model: customers }, 1],
  [`${E}table_row_count_to_equal_other_table`, { compare_model: customers, factor: 2 }, 0],
  [`${E}row_values_to_have_recent_data`, { column_name: 'loaded', datepart: 'hour', interval: 12 }, 1],
  [`${E}column_to_exist`, { column_name: 'STATUS', column_index: 4 }, 0],
  [`${E}column_to_exist`, { column_name: 'state' }, 1],
  [`${E}column_values_to_be_of_type`, { column_name: 'status', column_type: 'integer' }, 1],
  [`${E}column_values_to_be_in_type_list`, { column_name: 'status', column_type_list: ['date', 'varchar'] }, 0],
  [`${E}table_columns_to_contain_set`, { column_list: ['id', 'x', 'y'] }, 2],
  [`${E}table_columns_to_not_contain_set`, { column_list: ['ID', 'x'] }, 1],
  [`${E}table_columns_to_match_set`, { column_list: ['id', 'x'] }, 7],
  [`${E}table_column_count_to_equal`, { value: 7 }, 0],
];

describe.each(enginesIn(available))('dbt tests on %s', (engine) => {
  let db;
  beforeAll(async () => {
    db = await throwawayDatabase(engine);
    await db.exec(SEED);
  });
  afterAll(() => db.close());

  async function validate(schema) {
    const cwd = tempFolder(dbtFiles(schema));
    const agent = { services: { datasources: { warehouse: db.entry } }, validation: { dbt: 'analytics' } };
    const project = await openProject({ cwd, home: cwd, config: { agent } });
    onTestFinished(() => project.close());
    const hook = new ValidationHook({ project });
    hook.addTargets([{ type: 'table', table: 'orders' }]);
    const report = await hook.onEnd();
    const checks = report.checks.filter(({ source }) => source === 'dbt');
    return { ...report, checks: checks.sort((a, b) => a.name.localeCompare(b.name, 'en', { numeric: true })) };
  }

  const run = (tests) =>
    validate({
      models: [
        { name: 'customers' },
        {
          name: 'orders',
          data_tests: tests.map(([kind, args], index) => ({ [kind]: { name: `t${index}`, ...args } })),
        },
      ],
    });

  it("count what dbt's macros count, and give SQL that returns it", async () => {
    const { checks } = await run(CASES);
    expect(
      checks.map(({ status, observed, message }, index) => [CASES[index][0], status, observed?.failures ?? message]),
    ).toEqual(CASES.map(([kind, , failures]) => [kind, failures > 0 ? 'failed' : 'passed', failures]));
    for (const { observed } of checks.filter((check) => check.observed.sql))
      expect(await db.rows(observed.sql), observed.sql).not.toEqual([]);
    expect(checks[3].message).toBe('dbt test t3 (models/schema.yml): 1 value of id in more than one row.');
  });

  it('weigh severity, error_if and warn_if as dbt does', async () => {
    const configs = [
      [{ severity: 'warn' }, 'failed advisory'],
      [{ severity: 'WARN', error_if: '>0', warn_if: '>2' }, 'passed advisory'],
      [{ error_if: '>2' }, 'failed advisory'],
      [{ error_if: '>= 2' }, 'failed blocking'],
      [{ error_if: '>5', warn_if: '>2' }, 'passed blocking'],
      [{ error_if: 'between 2 and 3' }, 'failed blocking'],
    ];
    const { checks } = await run(configs.map(([config]) => ['not_null', { column_name: 'id', config }]));
    expect(checks.map(({ status, severity }) => `${status} ${severity}`)).toEqual(
      configs.map(([, verdict]) => verdict),
    );
  });

  it('fail on a column that is gone, and skip what cannot run, under one warning', async () => {
    const { checks, warnings } = await run([
      ['not_null', { column_name: 'amont' }],
      [`${U}expression_is_true`, { expression: 'amont > 0' }],
      ['not_null', { column_name: 'id', where: 'no_such_function(id) = 1' }],
      ['not_null', { column_name: 'id', where: '1 = 1); DROP TABLE orders; --' }],
      ['relationships', { column_name: 'id', to: "ref('unbuilt')", field: 'id' }],
      ['not_null', { column_name: 'id', allowed: 5 }],
      ['is_even', { column_name: 'id' }],
      ['not_null', { column_name: 'id', where: '{{ recent() }}' }],
      ['not_null', { column_name: 'id' }],
    ]);
    expect(checks.map(({ status }) => status)).toEqual(['failed', 'failed', ...Array(6).fill('skipped'), 'failed']);
    expect(checks[0].message).toContain('no column "amont"');
    expect(checks.slice(4, 8).map(({ message }) => message)).toEqual(
      ['unbuilt', 'argument allowed', 'is_even', 'recent()'].map((word) => expect.stringContaining(word)),
    );
    expect(warnings.filter((warning) => warning.includes('dbt'))).toEqual([
      expect.stringMatching(/^6 dbt tests could not/),
    ]);
  });

  it.each([
    [{ warn_after: { count: 2, period: 'day' } }, 'passed blocking'],
    [{ warn_after: { count: 1, period: 'day' }, error_after: { count: 31, period: 'hour' } }, 'failed advisory'],
    [{ error_after: { count: 31, period: 'hour' }, filter: 'amount = 10' }, 'failed blocking'],
    [{ error_after: { count: 9, period: 'day' }, filter: 'amount = 77' }, 'failed blocking'],
  ])('hold a source to its freshness %j', async (freshness, verdict) => {
    const tables = [{ name: 'raw', identifier: 'orders' }];
    const { checks } = await validate({
      sources: [{ name: 'shop', schema: db.schema, loaded_at_field: 'loaded', freshness, tables }],
    });
    expect(checks.map(({ status, severity }) => `${status} ${severity}`)).toEqual([verdict]);
  });

  it('hold a model to its enforced contract', async () => {
    const columns = [
      { name: 'id', data_type: 'int', constraints: [{ type: 'primary_key' }] },
      { name: 'status', data_type: 'varchar(99)' },
      { name: 'amount', data_type: 'date', constraints: [{ type: 'check', expression: 'amount > -9' }] },
      { name: 'tax', data_type: 'int' },
      ...['line', 'customer_id', 'ends'].map((name) => ({ name, data_type: 'integer' })),
    ];
    const config = { materialized: 'table', contract: { enforced: true } };
    const { checks } = await validate({ models: [{ name: 'orders', config, columns }] });
    expect(checks.map(({ observed }) => observed.failures)).toEqual([3, 0, 2, 1]);
    expect(checks[0].message).toMatch(/amount is .*expected date.*no column "tax".*"loaded" is not in the contract/);
  });
});
