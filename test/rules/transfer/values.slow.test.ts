import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { spellJson } from '../../../src/rules/transfer/spell-nested.js';
import { spellInstant } from '../../../src/rules/transfer/spell-time.js';
import { databaseTools } from '../../../src/index.js';
import { available } from '../../support/available.js';
import { enginesIn, throwawayDatabase } from '../../support/engines.js';
import { checksOn, createTable, projectOn } from '../table/warehouse.js';

const engines = enginesIn(available);
const stores = {};
let project;

beforeAll(async () => {
  for (const engine of engines) stores[engine] = await throwawayDatabase(engine, { name: engine });
  project = await projectOn(Object.values(stores));
}, 120_000);

afterAll(async () => {
  await project?.close();
  for (const store of Object.values(stores)) await store.close();
});

const here = (cases) => cases.filter((row) => [row[0], row[3]].every((engine) => engines.includes(engine)));
const check = (datasource, table, ...rules) => checksOn(project, { type: 'table', table, datasource }, { rules });
const [PG, MY] = ['postgresql', 'mysql'];
const UUID = 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11';

// The source's engine, type and values; the destination's; and the verdict.
// prettier-ignore
const PAIRS = [
  [PG, 'float8', ['1/3.0', '2/3.0'], MY, 'decimal(18,6)', ['0.333333', '0.666667'], 'passed'],
  [PG, 'float8', ['1/3.0', '2/3.0'], MY, 'decimal(18,6)', ['0.333333', '0.666666'], 'failed'],
  ['sqlite', 'real', ['2.675', '0.125'], 'duckdb', 'decimal(9,2)', ['2.67', '0.13'], 'passed'],
  [PG, 'numeric(9,3)', ['2.675'], PG, 'numeric(9,2)', ['2.68'], 'failed'],
  [PG, 'bigint', ['1234567890123456789'], PG, 'float8', ['1234567890123456789'], 'failed'],
  [MY, 'decimal(12,2)', ['1234567.89', '7654321.01'], MY, 'float', ['1234567.89', '7654321.01'], 'failed'],
  ['sqlite', 'decimal(12,2)', ['1234567.89'], PG, 'real', ['1234567.89'], 'failed'],
  ['sqlite', 'decimal(12,2)', ['0.1 + 0.2'], PG, 'numeric(12,2)', ['0.3'], 'passed'],
  [PG, 'numeric(12,2)', ['0.3'], 'sqlite', 'real', ['0.1 + 0.2'], 'passed'],
  [MY, 'float', ['1234.5678', '98765.43'], MY, 'float', ['1234.5678', '98765.43'], 'passed'],
  [MY, 'float', ['1234.5678'], MY, 'float', ['1234.57'], 'failed'],
  [PG, 'real', ['0.1'], PG, 'float8', ['0.1::real'], 'passed'],
  [PG, 'float8', ["'NaN'", "'-Infinity'", '1e300', "'-0'"], 'duckdb', 'double', ["'NaN'", "'-inf'", '1e300', '0'], 'passed'],
  [PG, 'numeric(3,2)', ['0.5', '-0.25', '0'], 'duckdb', 'decimal(2,2)', ['0.5', '-0.25', '0'], 'passed'],
  [MY, 'int(5) zerofill', ['42'], PG, 'integer', ['42'], 'passed'],
  [PG, 'text', ["'01234'"], MY, 'integer', ['1234'], 'failed'],
  [PG, 'text', ["''"], PG, 'varchar(9)', ['NULL'], 'failed'],
  [MY, 'varchar(9) CHARACTER SET latin1', ["'é'"], PG, 'text', ["'é'"], 'passed'],
  [MY, 'varchar(9)', ["'a'"], MY, 'varchar(9)', ["'A'"], 'failed'],
  [PG, 'boolean', ['true', 'false'], 'sqlite', 'text', ["'t'", "'False'"], 'passed'],
  [PG, 'bit(4)', ["B'0101'"], MY, 'bit(4)', ["b'0101'"], 'passed'],
  [PG, 'date', ["'2024-01-31'"], MY, 'date', ["'0000-00-00'"], 'failed'],
  [PG, 'date', ["'2024-01-31'"], MY, 'datetime', ["'2024-01-31'"], 'passed'],
  [PG, 'timestamp', ["'2024-01-31 10:00'"], 'duckdb', 'date', ["'2024-01-31'"], 'failed'],
  [PG, 'timestamptz', ["'2024-01-31 10:00:00.5+02'"], MY, 'timestamp(3) NULL', ['FROM_UNIXTIME(1706688000.5)'], 'passed'],
  [PG, 'timestamptz', ["'2024-01-31 10:00:00.5+02'"], 'sqlite', 'datetime', ['1706688000500'], 'passed'],
  [PG, 'timestamptz', ["'infinity'", "'0044-03-15 10:00+00 BC'"], 'duckdb', 'timestamptz', ["'infinity'", "'0044-03-15 (BC) 10:00:00+00'"], 'passed'],
  [PG, 'interval', ["'1 month 2 days 3 hours'"], 'duckdb', 'interval', ["'1 month 2 days 3 hours'"], 'passed'],
  [PG, 'uuid', [`'${UUID}'`], MY, 'binary(16)', [`X'${UUID.replaceAll('-', '')}'`], 'passed'],
  [PG, 'jsonb', [`'{"n": 9007199254740993}'`], 'sqlite', 'text', [`'{"n":9007199254740992}'`], 'failed'],
  [PG, 'text[]', [`ARRAY['a', 'b, "c"', NULL]`, "'{}'"], 'duckdb', 'varchar[]', [`['a', 'b, "c"', NULL]`, '[]'], 'passed'],
  [PG, 'integer[]', ["'{1,2}'"], 'duckdb', 'integer[]', ['[2, 1]'], 'failed'],
  [PG, 'inet', ["'192.0.2.1'"], MY, 'text', ["'192.0.2.1'"], 'passed'],
];

it.each(here(PAIRS))('%s %s %j into %s %s %j has %s', async (from, fromType, values, to, type, copied, status) => {
  const source = await createTable(stores[from], `v ${fromType}`, values);
  const rules = [{ table: source }, { query: `SELECT * FROM ${source}` }].map((part) => ({
    type: 'reconcile',
    source: { datasource: from, ...part },
  }));
  const checks = await check(to, await createTable(stores[to], `v ${type}`, copied), ...rules);
  expect([...checks]).toMatchObject([{ status }, { status }]);
  expect(checks.report.warnings.join()).not.toContain('compared only');
});

it.each(here([[PG, 'point', "'(1,2)'", MY, 'point', 'POINT(1, 2)']]))(
  'names a column that it cannot compare: %s %s',
  async (from, fromType, value, to, type, copied) => {
    const source = {
      datasource: from,
      table: await createTable(stores[from], `id integer, place ${fromType}`, [`1, ${value}`]),
    };
    const against = async (row) =>
      check(to, await createTable(stores[to], `id integer, place ${type}`, [row]), { type: 'reconcile', source });
    const checks = await against(`1, ${copied}`);
    expect(checks[0].status).toBe('passed');
    expect(checks.report.warnings).toContainEqual(expect.stringContaining('compared only the NULLs of place'));
    expect((await against('1, NULL'))[0].status).toBe('failed');
  },
);

describe.each(engines.filter((engine) => engine === 'sqlite' || engine === PG))('on %s', (engine) => {
  const COLUMNS = 'id integer, name text';
  const table = (rows, name) => createTable(stores[engine], COLUMNS, rows, name);

  it('sees which values stand in one row, and shows missing rows by their key', async () => {
    const source = await table(["1, 'a'", "2, 'b'", "3, 'c'"]);
    const [swapped] = await check(engine, await table(["3, 'a'", "2, 'b'", "1, 'c'"]), { type: 'reconcile', source });
    expect(swapped.message).toContain('the values of name stand in the wrong rows, going by id');
    const [short] = await check(engine, await table(["1, 'a'", "3, 'x'"]), { type: 'reconcile', source, key: 'id' });
    expect(short.observed.sample).toEqual([
      { source: { id: 3, name: 'c' }, destination: { id: 3, name: 'x' } },
      { source: { id: 2 }, destination: null },
    ]);
  });

  it('does not confuse where one text ends and the next begins, or how often a row is there', async () => {
    const pair = (rows) => createTable(stores[engine], 'a text, b text', rows);
    const status = async (rows, copied) =>
      (await check(engine, await pair(copied), { type: 'reconcile', source: await pair(rows) }))[0].status;
    expect(await status([`'x","y', 'z'`], [`'x', 'y","z'`])).toBe('failed');
    expect(await status(["'a', 'a'", "'a', 'a'"], ["'b', 'b'", "'b', 'b'"])).toBe('failed');
  });

  it("looks for an append's rows among the older ones", async () => {
    const source = await table(["8, 'x'", "9, 'y'"]);
    const after = async (rows) => {
      const target = { table: await table(["1, 'a'", "2, 'b'", ...rows]), datasource: engine };
      const transfer = { type: 'transfer', source: { name: engine }, target, mode: 'append', transferred_row_count: 2 };
      return (await checksOn(project, transfer, { rules: [{ type: 'reconcile', source }] })).find(
        ({ name }) => name === 'reconcile',
      );
    };
    expect(await after(["8, 'x'", "9, 'y'"])).toMatchObject({
      status: 'passed',
      message: expect.stringContaining('cannot be compared as a whole'),
    });
    expect(await after(["8, 'x'", "9, '?'"])).toMatchObject({
      status: 'failed',
      message: expect.stringContaining('Leave its older rows alone'),
    });
  });

  it('warns of a filter that meets no row on either side', async () => {
    const filter = "name = 'A'";
    const source = { table: await table(["1, 'a'"]), filter };
    const { report } = await check(engine, await table(["2, 'b'"]), { type: 'reconcile', source, filter });
    expect(report.warnings).toContainEqual(expect.stringContaining('checked nothing'));
  });
});

it("takes the destination's namesake in a transfer's source, and skips other tables", async () => {
  await createTable(stores.duckdb, 'v text', ["'a'"], 'twin');
  const target = {
    type: 'table',
    table: await createTable(stores.sqlite, 'v text', ["'b'"], 'twin'),
    datasource: 'sqlite',
  };
  const rules = [undefined, '{{ table }}', { query: 'SELECT v FROM {{ table }}' }].map((source) => ({
    type: 'reconcile',
    name: 'copy',
    source,
  }));
  const checks = await checksOn(project, { type: 'transfer', source: { name: 'duckdb' }, target }, { rules });
  expect(checks.filter(({ name }) => name === 'copy').map(({ status }) => status)).toEqual([
    'failed',
    'failed',
    'failed',
  ]);
  expect((await checksOn(project, target, { rules: [rules[0]] }))[0].status).toBe('skipped');
});

it.each(
  here([
    [PG, 'char(3)', "'EU'", MY, { type: 'accepted_values', values: ['EU'] }],
    [PG, 'money', '1234.10', MY, { type: 'range', min: 1234.1, max: 1234.1 }],
    [MY, 'float', '1234.5678', MY, { type: 'range', min: 1234.5677, max: 1234.5678 }],
  ]),
)('the transfer tool carries %s %s %s whole', async (from, type, value, to, rule) => {
  const source = await createTable(stores[from], `v ${type}`, [value]);
  const tool = databaseTools(project).find(({ name }) => name === 'transfer_query_result');
  const route = { source_datasource: from, target_datasource: to, target_table: `of_${source}`, mode: 'replace' };
  expect(await tool.execute({ ...route, source_sql: `SELECT * FROM ${source};` })).toMatchObject({ success: true });
  const checks = await check(
    to,
    route.target_table,
    { ...rule, column: 'v' },
    { type: 'reconcile', source: { datasource: from, table: source } },
  );
  expect([...checks]).toMatchObject([{ status: 'passed' }, { status: 'passed' }]);
});

describe('spelling', () => {
  const options = { seed: 1, numRuns: 200 };

  it('gives JSON one text that means the same', () => {
    const property = fc.property(fc.jsonValue(), (value) => {
      const spelled = spellJson(JSON.stringify(value, null, 2));
      expect(spelled).toBe(spellJson(JSON.stringify(value)));
      expect(JSON.parse(spelled)).toEqual(JSON.parse(JSON.stringify(value)));
    });
    fc.assert(property, options);
  });

  it('gives an instant one text in any zone', () => {
    const property = fc.property(
      fc.integer({ min: -2e9, max: 2e9 }),
      fc.integer({ min: -12, max: 12 }),
      (seconds, hours) => {
        const local = new Date((seconds + hours * 3600) * 1000).toISOString().slice(0, -1);
        const offset = `${hours < 0 ? '-' : '+'}${String(Math.abs(hours)).padStart(2, '0')}:00`;
        expect(spellInstant(local + offset, 'timestamp')).toBe(
          new Date(seconds * 1000).toISOString().slice(0, 19).replace('T', ' '),
        );
      },
    );
    fc.assert(property, options);
  });
});
