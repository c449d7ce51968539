import { describe, expect, it } from 'vitest';
import { ruleSchema } from '../../../src/rules/rule.js';
import { slipsIn } from '../../../src/rules/table/slips.js';
import { available } from '../../support/available.js';
import { enginesIn } from '../../support/engines.js';
import { useWarehouse } from './warehouse.js';

const SLIPS = [
  [{ type: 'relationship', column: 'a', to: "ref('customers')", field: 'id' }, "takes a table's name"],
  [{ type: 'unique', column: 'lower(email)' }, "takes a column's name"],
  [{ type: 'not_null', column: 'a', filter: 'where a > 0' }, 'Leave out the word WHERE'],
  [{ type: 'expression', sql: 'sum(a) > 0' }, 'aggregate or sql rule'],
];

it.each(SLIPS)('sees the slip in %j without a database', (rule, hint) => {
  expect(slipsIn(ruleSchema.parse(rule))).toMatchObject([{ message: expect.stringContaining(hint) }]);
});

describe.each(enginesIn(available))('on %s', (engine) => {
  const { table, check } = useWarehouse(engine);

  it('gives evidence as an engineer would type it', async () => {
    const name = await table('amount decimal(9,2), status varchar(9), d date, t varchar(20)', [
      "-1, 'lost', '2023-01-01', '2023-01-01'",
      "1, 'open', '2024-01-31', '2024-01-02 10:00:00'",
    ]);
    const checks = await check(
      name,
      { type: 'range', column: 'amount', min: 0 },
      { type: 'range', column: 'd', min: '2024-01-01', max: '2024-01-31' },
      { type: 'range', column: 't', min: '2024-01-01' },
      { type: 'accepted_values', column: 'status', values: ['open', 'paid'] },
      { type: 'expression', sql: 'amount > 0', filter: "status <> 'x'" },
    );
    expect(checks.map(({ observed }) => observed.sql.split(' WHERE ')[1])).toEqual([
      'amount < 0',
      "d < '2024-01-01' OR d >= '2024-02-01'",
      "t < '2024-01-01'",
      "status NOT IN ('open', 'paid')",
      "(status <> 'x') AND NOT (amount > 0)",
    ]);
  });

  it('warns of a filter that meets no row, unless the table is empty or the rule counts', async () => {
    const filter = "s = 'gone'";
    const idle = async (rows, rule) =>
      (await check(await table('a integer, s varchar(9)', rows), { ...rule, filter })).report.warnings.filter((text) =>
        text.includes('checked nothing'),
      );
    const notNull = { type: 'not_null', column: 'a' };
    expect(await idle(["NULL, 'paid'"], notNull)).toEqual([expect.stringContaining(filter)]);
    expect(await idle(["1, 'paid'"], { type: 'unique', column: 'a' })).toHaveLength(1);
    expect(await idle(["1, 'gone'"], notNull)).toEqual([]);
    expect(await idle([], notNull)).toEqual([]);
    expect(await idle(["1, 'paid'"], { type: 'row_count', max: 0 })).toEqual([]);
  });

  it("does not blame the agent for a slip of the rule's author", async () => {
    const checks = await check(await table('a integer, email varchar(9)', ["1, 'a'"]), ...SLIPS.map(([rule]) => rule));
    expect([...checks]).toMatchObject(
      SLIPS.map(([, hint]) => ({ status: 'error', message: expect.stringContaining(hint) })),
    );
  });
});

describe('on SQLite', () => {
  const warehouse = useWarehouse('sqlite');
  const { table, check } = warehouse;

  it('takes not_null on 1,500 columns, under a short name', async () => {
    const columns = Array.from({ length: 1500 }, (_, at) => `c${at}`);
    const name = await table(columns.join(', '), [columns.map((_, at) => (at === 700 ? 'NULL' : at)).join(', ')]);
    expect([...(await check(name, { type: 'not_null', columns }))]).toMatchObject([
      { name: 'not_null_c0_and_1499_more', status: 'failed', observed: { sample: [{ c700: null }] } },
    ]);
  });

  it.each(['TABLE', 'VIEW'])("judges a derived %s's columns by their values", async (kind) => {
    const base = await table('d date, price decimal(8,2)', ["'2024-01-01', 1.5"]);
    await warehouse.store.exec(`CREATE ${kind} of_${base} AS SELECT d, price, count(*) AS n FROM ${base} GROUP BY d`);
    const contracts = [
      { d: 'date', price: 'decimal(8,2)', n: 'integer' },
      { d: 'number' },
      { price: 'integer' },
      { n: 'text' },
    ];
    const checks = await check(`of_${base}`, ...contracts.map((types) => ({ type: 'columns', expect: types })));
    expect(checks.map(({ status }) => status)).toEqual(['passed', 'failed', 'failed', 'failed']);
  });
});
