import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { available } from '../../support/available.js';
import { enginesIn, throwawayDatabase } from '../../support/engines.js';
import { checksOn, createTable, projectOn } from '../table/warehouse.js';

const engines = enginesIn(available);
const COLUMNS = 'id bigint, amount decimal(12,2), ratio double precision, note varchar(9), day date, ok boolean';
const ROWS = [
  "9007199254740993, 0.10, 0.1, 'a', '2024-01-01', true",
  '9223372036854775807, 0.20, 0.2, NULL, NULL, false',
  "5, -1234567.89, 1e-7, '7', '2024-01-03', NULL",
  "6, 0.15, NULL, 'c', '2024-01-04', true",
];
const stores = {};
let project;

beforeAll(async () => {
  for (const engine of engines) {
    const store = (stores[engine] = await throwawayDatabase(engine, { name: engine }));
    const changed = (from, to) => ROWS.map((row) => row.replace(from, to));
    await createTable(store, COLUMNS, ROWS, 'original');
    await createTable(store, COLUMNS, ROWS.toReversed(), 'copy');
    await createTable(store, COLUMNS, changed('740993', '740992'), 'rounded_id');
    await createTable(store, COLUMNS, changed('0.15', '0.16'), 'cent_off');
    await createTable(store, COLUMNS, changed("'c'", 'NULL'), 'lost_note');
    await createTable(store, COLUMNS, ROWS.slice(1), 'short');
    await createTable(store, COLUMNS, [], 'empty');
  }
  project = await projectOn(Object.values(stores));
}, 120_000);

afterAll(async () => {
  await project?.close();
  for (const store of Object.values(stores)) await store.close();
});

async function reconcile(datasource, table, rule) {
  const rules = [{ type: 'reconcile', ...rule }];
  const checks = await checksOn(project, { type: 'table', table, datasource }, { rules });
  expect(checks).toHaveLength(1);
  return checks[0];
}

const outcome = ({ status, message, observed }) =>
  observed?.differences?.map(({ column, metric }) => [column, metric].join(' ').trim()) ?? message ?? status;

describe.each(engines.flatMap((from) => engines.map((to) => [from, to])))('reconcile from %s to %s', (from, to) => {
  it.each([{ table: 'original' }, { query: 'SELECT * FROM original;' }])(
    'sees the smallest change from %j',
    async (source) => {
      const against = async (table) => outcome(await reconcile(to, table, { source: { datasource: from, ...source } }));
      expect(await against('copy')).toBe('passed');
      expect(await against('rounded_id')).toEqual(['id sum']);
      expect(await against('cent_off')).toEqual(['amount sum']);
      expect(await against('lost_note')).toEqual(['note null_count']);
      expect(await against('short')).toContain('row_count');
    },
  );
});

describe.each(engines)('reconcile on %s', (engine) => {
  const pair = async (sourceType, sourceRows, type, rows) => {
    const source = await createTable(stores[engine], `v ${sourceType}`, sourceRows);
    return outcome(await reconcile(engine, await createTable(stores[engine], `v ${type}`, rows), { source }));
  };

  it('takes a filter on each side, and a list of columns', async () => {
    const source = { table: 'original', filter: 'id <> 9007199254740993' };
    expect(outcome(await reconcile(engine, 'short', { source }))).toBe('passed');
    expect(outcome(await reconcile(engine, 'original', { source: 'short', filter: source.filter }))).toBe('passed');
    expect(outcome(await reconcile(engine, 'cent_off', { source: 'original', columns: ['id'] }))).toBe('passed');
  });

  it('says which figure differs', async () => {
    expect((await reconcile(engine, 'rounded_id', { source: 'original' })).message).toBe(
      'rounded_id differs from its source: the sum of id is 9232379236109516810, but 9232379236109516811 in the source.',
    );
  });

  it('compares empty tables', async () => {
    expect(outcome(await reconcile(engine, 'empty', { source: { query: 'SELECT * FROM original WHERE 1 = 0' } }))).toBe(
      'passed',
    );
    expect(outcome(await reconcile(engine, 'empty', { source: 'original' }))).toContain('row_count');
  });

  it('compares numbers that changed type on the way', async () => {
    expect(await pair('decimal(9,2)', ['1.10', '-0.05'], 'varchar(9)', ["'1.1'", "'-0.05'"])).toBe('passed');
    expect(await pair('decimal(9,2)', ['1.10', '2.20'], 'float4', ['1.1', '2.2'])).toBe('passed');
    expect(await pair('decimal(9,2)', ['1.40', '1.60'], 'integer', ['1', '2'])).toEqual(['v min', 'v max']);
    expect(await pair('integer', ['0', '0'], 'varchar(9)', ["'0'", "'x'"])).toEqual(['v number_count']);
    expect(await pair('bigint', ['9007199254740993'], 'varchar(20)', ["'9007199254740992'"])).toContain('v sum');
  });

  it('fails a destination that lacks a column, and gives an error for a fault in the source', async () => {
    const narrow = await createTable(stores[engine], 'id bigint');
    expect(await reconcile(engine, narrow, { source: 'original' })).toMatchObject({
      status: 'failed',
      message: expect.stringContaining('"amount"'),
    });
    for (const [rule, cause] of [
      [{ source: 'nowhere' }, 'does not exist'],
      [{ source: 'copy' }, 'the destination itself'],
      [{ source: narrow, column: 'amount' }, 'In the source'],
      [{ source: { query: 'SELECT * FROM nowhere' } }, 'In the source'],
      [{ source: { table: 'original', filter: 'absent > 0' } }, 'In the source'],
      [{ source: { table: 'original', datasource: 'absent' } }, 'absent'],
    ]) {
      expect(await reconcile(engine, 'copy', rule)).toMatchObject({
        status: 'error',
        message: expect.stringContaining(cause),
      });
    }
  });

  it("runs once on a transfer, against the transfer's source", async () => {
    const target = { type: 'table', table: 'cent_off', datasource: engine };
    const transfer = { type: 'transfer', source: { name: 'sqlite' }, target, transferred_row_count: 4 };
    const checks = await checksOn(project, transfer, { rules: [{ type: 'reconcile', source: 'original' }] });
    expect(checks.filter(({ name }) => name === 'reconcile').map(outcome)).toEqual([['amount sum']]);
  });
});

it.each(engines)("compares a query's decimals on %s with a text column, however late they come", async (engine) => {
  const rows = (last) => [...Array(30).fill('NULL'), last];
  const source = await createTable(stores[engine], 'v decimal(9,2)', rows('1.5'));
  const rule = { source: { datasource: engine, query: `SELECT v FROM ${source}` } };
  const against = async (last) =>
    outcome(await reconcile('sqlite', await createTable(stores.sqlite, 'v text', rows(last)), rule));
  expect([await against("'1.50'"), await against("'9.99'")]).toEqual(['passed', ['v sum', 'v min', 'v max']]);
});

it('compares the numbers and texts of SQLite columns with no declared type', async () => {
  const table = (row) => createTable(stores.sqlite, 'total, label', [row]);
  const rule = { source: await table("5, '1'") };
  expect(outcome(await reconcile('sqlite', await table("6, '2'"), rule))).toEqual([
    'total sum',
    'total min',
    'total max',
    'label values',
  ]);
});

it.each(engines)('refuses a source query on %s that repeats a name', async (engine) => {
  const check = await reconcile(engine, 'copy', { source: { query: 'SELECT id, amount AS id FROM original' } });
  expect(check).toMatchObject({ status: 'error', message: expect.stringContaining('"id" twice') });
});
