import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { available } from '../../support/available.js';
import { enginesIn, isClickhouse } from '../../support/engines.js';
import { tempFolder } from '../../support/temp-folder.js';
import { checksOn, projectOn, useWarehouse } from './warehouse.js';

const COLUMNS =
  'id integer, customer_id integer, amount decimal(10,2), status varchar(10), region varchar(2), day date';
const ROW_RULES = [
  { type: 'not_null', column: 'amount' },
  { type: 'unique', column: 'id' },
  { type: 'range', column: 'amount', min: 0 },
  { type: 'accepted_values', column: 'status', values: ['open', 'paid'] },
  { type: 'relationship', column: 'customer_id', to: 'customers', field: 'id' },
  { type: 'expression', sql: 'amount < 100' },
  { type: 'sql', sql: 'select id from {{ table }} where amount < 0; -- refunds' },
];
const statuses = (checks) => checks.map(({ status }) => status);

describe.each(enginesIn(available))('data rules on %s', (engine) => {
  const warehouse = useWarehouse(engine);
  const { table, check, failing } = warehouse;

  beforeAll(async () => {
    await table('id integer', ['1', '2', 'NULL'], 'customers');
    await table(
      COLUMNS,
      [
        "1, 1, 10, 'open', 'EU', '2024-01-01'",
        "2, 2, 0, 'paid', 'US', '2024-01-02'",
        "2, 9, -5, 'lost', 'EU', '2024-01-03'",
        '4, NULL, NULL, NULL, NULL, NULL',
        "5, 8, 500, 'gone', 'US', '2024-01-05'",
      ],
      'orders',
    );
  });

  it('counts the failing rows, and gives SQL that returns just those', async () => {
    const checks = await check('orders', ...ROW_RULES);
    expect(checks.map(({ name, status, observed }) => [name, status, observed.failing_rows])).toEqual([
      ['not_null_amount', 'failed', 1],
      ['unique_id', 'failed', 2],
      ['range_amount', 'failed', 1],
      ['accepted_values_status', 'failed', 2],
      ['relationship_customer_id', 'failed', 2],
      ['expression', 'failed', 1],
      ['sql', 'failed', 1],
    ]);
    const columns = ['amount', 'id', 'amount', 'status', 'customer_id', 'amount', 'id'];
    for (const [index, { observed }] of checks.entries()) {
      const rows = await warehouse.store.rows(observed.sql);
      expect(rows).toHaveLength(observed.failing_rows);
      expect(observed.sample).toHaveLength(rows.length);
      expect(observed.sample).toEqual(expect.arrayContaining(rows.map(([value]) => ({ [columns[index]]: value }))));
    }
    expect(checks[3].message).toBe('2 rows where status is not one of "open", "paid".');
    expect(checks.report.status).toBe('failed');
  });

  it('passes good rows', async () => {
    const good = await table(COLUMNS, ["1, 1, 0, 'open', 'EU', '2024-01-01'", "2, 1, 99.99, 'paid', NULL, NULL"]);
    const checks = await check(good, ...ROW_RULES);
    expect(statuses(checks)).toEqual(Array(7).fill('passed'));
    expect(checks.report.status).toBe('passed');
  });

  it('checks only the rows that meet the filter, which keeps its own precedence', async () => {
    const filtered = ROW_RULES.slice(0, 6).map((rule) => ({ ...rule, filter: "region = 'US' OR id = 1 -- note" }));
    expect(await failing('orders', ...filtered)).toEqual([0, 0, 0, 1, 1, 1]);
    const guarded = { type: 'expression', sql: '100 / amount > 1', filter: 'amount <> 0' };
    // Debian's ClickHouse computes every branch of a CASE.
    expect(await failing('orders', guarded)).toEqual([engine === 'clickhouse' ? expect.stringMatching(/^error/) : 2]);
  });

  it('allows a number or a share of failing rows, up to the limit exactly', async () => {
    const rules = [2, 1, 0, '40%', '39.9%'].map((tolerance) => ({ ...ROW_RULES[3], tolerance }));
    const ofFiltered = ['50%', '49%'].map((tolerance) => ({ ...ROW_RULES[3], tolerance, filter: "region = 'EU'" }));
    const checks = await check('orders', ...rules, ...ofFiltered);
    expect(statuses(checks)).toEqual(['passed', 'failed', 'failed', 'passed', 'failed', 'passed', 'failed']);
    expect(checks[4].message).toContain('above the tolerance of 39.9% (1 row)');
    expect(statuses(await check('orders', ...ROW_RULES.map((rule) => ({ ...rule, tolerance: '20%' }))))).toEqual([
      'passed',
      'failed',
      'passed',
      'failed',
      'failed',
      'passed',
      'passed',
    ]);
  });

  it('takes zero as a bound', async () => {
    const ranges = [{ min: 0 }, { max: 0 }, { min: 0, max: 0 }, { min: -5, max: 500 }];
    expect(
      await failing('orders', ...ranges.map((bounds) => ({ type: 'range', column: 'amount', ...bounds }))),
    ).toEqual([1, 2, 3, 0]);
    const counts = [{ max: 0 }, { max: 0, filter: 'id > 9' }, { min: 5, max: 5 }, { min: 6 }];
    const checks = await check('orders', ...counts.map((bounds) => ({ type: 'row_count', ...bounds })));
    expect(statuses(checks)).toEqual(['failed', 'passed', 'passed', 'failed']);
    expect(await warehouse.store.rows(checks[3].observed.sql)).toEqual([[5]]);
  });

  it('fails only row_count and freshness on an empty table, and not_null too on NULLs', async () => {
    const rules = [
      ...ROW_RULES,
      { ...ROW_RULES[2], tolerance: '1%' },
      { type: 'row_count', min: 1 },
      { type: 'freshness', column: 'day', max_age: '1d' },
    ];
    const open = async (name) =>
      (await check(name, ...rules))
        .filter(({ status }) => status !== 'passed')
        .map(({ name, status }) => `${name} ${status}`);
    expect(await open(await table(COLUMNS))).toEqual(['row_count failed', 'freshness_day failed']);
    const nulls = Array(6).fill('NULL').join();
    expect(await open(await table(COLUMNS, [nulls, nulls]))).toEqual([
      'not_null_amount failed',
      'freshness_day failed',
    ]);
  });

  it('reads several columns as one key, and counts a row once', async () => {
    const parent = await table('a integer, b varchar(5)', ["1, 'x'", "2, 'y'", '3, NULL']);
    const child = await table('a integer, b varchar(5)', [
      "1, 'x'",
      "1, 'y'",
      "1, 'y'",
      "3, 'z'",
      '7, NULL',
      '7, NULL',
      'NULL, NULL',
    ]);
    const columns = ['a', 'b'];
    const checks = await check(
      child,
      { type: 'unique', columns },
      { type: 'relationship', columns, to: parent, field: columns },
      { type: 'not_null', columns },
    );
    expect(checks.map(({ observed }) => observed.failing_rows)).toEqual([2, 3, 3]);
    expect(checks[2].observed.failing_by_column).toEqual({ a: 1, b: 3 });
  });

  it('finds a parent that is the table itself, is qualified, is empty or is missing', async () => {
    const staff = await table('id integer, boss integer', ['1, NULL', '2, 1', '3, 7']);
    const parents = [staff, `${warehouse.store.schema}.${staff}`, await table('id integer'), 'nowhere'];
    expect(
      await failing(staff, ...parents.map((to) => ({ type: 'relationship', column: 'boss', to, field: 'id' }))),
    ).toEqual([1, 1, 2, 'failed: The parent table nowhere does not exist.']);
  });

  it.each(['Mixed Case', 'a.b', 'order', 'it\'s "q" `t`', 'größe', 'why? $1 :a'])(
    'takes %j as a table and column name',
    async (name) => {
      const column = warehouse.store.database.quoteIdentifier(name);
      await table(`${column} integer`, ['1', '1', '-1', 'NULL'], name);
      const rules = [
        { type: 'not_null', column: name },
        { type: 'unique', column: name },
        { type: 'range', column: name, min: 0 },
        { type: 'accepted_values', column: name, values: [1] },
        { type: 'relationship', column: name, to: name, field: name },
        { type: 'expression', sql: `${column} > 0` },
        { type: 'sql', sql: `SELECT * FROM {{table}} WHERE ${column} = 1` },
      ];
      const checks = await check(name, ...rules, { type: 'columns', expect: { [name]: 'integer' }, exact: true });
      expect(checks.map(({ observed, status }) => observed?.failing_rows ?? status)).toEqual([
        1,
        2,
        1,
        1,
        0,
        1,
        2,
        'passed',
      ]);
      expect(checks[2].observed.sample).toEqual([{ [name]: -1 }]);
    },
  );

  it('fails each rule on a missing column, naming it, and reports the others', async () => {
    const column = 'amont';
    const rules = [
      ...ROW_RULES.slice(0, 5).map((rule) => ({ ...rule, column })),
      { ...ROW_RULES[4], field: column },
      { type: 'expression', sql: 'amont > 0' },
      { type: 'expression', sql: `${warehouse.store.database.quoteIdentifier(column)} IS NOT NULL` },
      { type: 'freshness', column, max_age: '1d' },
      { type: 'columns', expect: [column] },
      { type: 'row_count', min: 1, filter: 'amont > 0' },
      { ...ROW_RULES[1], filter: 'amont > 0' },
    ];
    const checks = await check('orders', ...rules, { type: 'not_null', column: 'ID' }, ROW_RULES[2]);
    expect(checks.slice(0, -2).map(({ status, observed }) => [status, observed?.missing_columns])).toEqual(
      rules.map(() => ['failed', [column]]),
    );
    expect(checks[0].message).toBe('orders has no column "amont". Did you mean "amount"?');
    expect(checks.slice(-2).map(({ observed }) => observed.failing_rows)).toEqual([0, 1]);
  });

  it("gives an error that names the skill when a rule's own SQL is wrong, and reports the others", async () => {
    const wrong = [
      { type: 'expression', sql: 'amount > > 0' },
      { type: 'expression', sql: 'no_such_function(amount) > 0' },
      { type: 'expression', sql: 'sum(amount) > 0' },
      { type: 'not_null', column: 'id', filter: 'region ===== 1' },
      { type: 'unique', column: 'id', filter: 'id IN (SELECT id FROM nowhere)' },
      { type: 'sql', sql: 'SELECT * FROM nowhere' },
    ];
    const skill = {
      name: 'money',
      description: 'd',
      kind: 'validator',
      mode: 'rules',
      severity: 'blocking',
      rules: [ROW_RULES[2], ...wrong, { type: 'row_count', min: 1 }],
    };
    const cwd = tempFolder({ '.datus/skills/money/SKILL.md': `---\n${JSON.stringify(skill)}\n---\n` });
    const project = await projectOn([warehouse.store], { cwd });
    onTestFinished(() => project.close());
    const checks = await checksOn(project, { type: 'table', table: 'orders' });
    expect(statuses(checks)).toEqual(['failed', ...wrong.map(() => 'error'), 'passed']);
    for (const { message } of checks.slice(1, -1)) expect(message).toContain('in skill:money could not run');
  });

  it("keeps users' values as text", async () => {
    const values = ["it's", "') OR ('1' = '1", 'a\\', "\\'; --", 'why?', '$1 $& :a', '{{ table }}', '%', 'é😀', ''];
    const literal = (value) =>
      `'${(engine === 'mysql' || isClickhouse(engine) ? value.replaceAll('\\', '\\\\') : value).replaceAll("'", "''")}'`;
    const name = await table('v varchar(40)', [...values.map(literal), "'other'"]);
    const rules = [values, ...values.map((value) => [value])].map((list) => ({
      type: 'accepted_values',
      column: 'v',
      values: list,
    }));
    expect(await failing(name, ...rules, { type: 'expression', sql: "v <> 'why?'" })).toEqual([
      1,
      ...values.map(() => values.length),
      1,
    ]);
  });

  it('compares columns with their contract', async () => {
    const name = await table(
      'id bigint NOT NULL, unit_price decimal(10,2), userName varchar(20), ok boolean, seen timestamp NULL, x double precision',
    );
    const expected = {
      id: { type: 'integer', nullable: false },
      unit_price: 'numeric(10, 2)',
      userName: 'text',
      ok: 'boolean',
      seen: 'timestamp',
      x: 'float',
    };
    const contracts = [
      { expect: expected, exact: true },
      { expect: ['id'] },
      { expect: ['id'], exact: true },
      { expect: { id: 'text' } },
      { expect: { unit_price: 'decimal(12,2)' } },
      { expect: { unit_price: { nullable: false } } },
    ];
    const checks = await check(name, ...contracts.map((contract) => ({ type: 'columns', ...contract })));
    expect(checks.map(({ status, message }) => message ?? status)).toEqual([
      'passed',
      'passed',
      expect.stringContaining('It must not have "unit_price"'),
      expect.stringMatching(/^id is (bigint|Int64).*; expected text/i),
      expect.stringContaining('expected decimal(12,2)'),
      'unit_price must be declared NOT NULL.',
    ]);
  });

  it('checks a view, whose rows say whether a column has NULL', async () => {
    await warehouse.store.exec('CREATE VIEW recent AS SELECT id, amount + 0 AS amount FROM orders');
    const notNull = (column) => ({ type: 'columns', expect: { [column]: { nullable: false } } });
    const checks = await check('recent', notNull('id'), notNull('amount'), ROW_RULES[2]);
    expect(checks.map(({ message }) => message)).toEqual([
      undefined,
      'amount is NULL in 1 row.',
      '1 row where amount is not at least 0.',
    ]);
  });

  it('caps the sample at sample_rows', async () => {
    const rule = { type: 'range', column: 'id', min: 100 };
    expect((await check('orders', rule))[0].observed.sample).toHaveLength(3);
    const project = await projectOn([warehouse.store], { validation: { sample_rows: 0 } });
    onTestFinished(() => project.close());
    const [{ observed }] = await checksOn(project, { type: 'table', table: 'orders' }, { rules: [rule] });
    expect(Object.keys(observed)).toEqual(['failing_rows', 'sql']);
  });

  it('takes more rules than fit in one query', async () => {
    const rules = Array.from({ length: 1100 }, (_, index) => ({ type: 'range', column: 'id', max: index + 4 }));
    expect(await failing('orders', ...rules)).toEqual([1, ...Array(1099).fill(0)]);
  });
});
