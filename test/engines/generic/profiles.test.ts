import { init, parse } from '@guanmingchiu/sqlparser-ts';
import { beforeAll, describe, expect, it } from 'vitest';
import { databaseFromOwn } from '../../../src/engines/own-datasource.js';
import { engineNamed } from '../../../src/engines/registry.js';
import { targetsFromSql, ValidationHook } from '../../../src/index.js';
import { readProblem } from '../../../src/sql/read-only-guard.js';
import { connectorHost } from '../../support/engines.js';
import { openWarehouse, RULES, validate } from './orders.js';

const NAMES = ['id', 'customer_id', 'status', 'amount', 'rate', 'paid', 'day', 'seen'];
const TYPES = {
  snowflake: ['NUMBER(38,0)', 'NUMBER(38,0)', 'TEXT', 'NUMBER(8,2)', 'FLOAT', 'BOOLEAN', 'DATE', 'TIMESTAMP_NTZ'],
  bigquery: ['INT64', 'INT64', 'STRING', 'NUMERIC(8, 2)', 'FLOAT64', 'BOOL', 'DATE', 'TIMESTAMP'],
  databricks: ['int', 'bigint', 'string', 'decimal(8,2)', 'double', 'boolean', 'date', 'timestamp_ntz'],
  trino: [
    'integer',
    'bigint',
    'varchar(9)',
    'decimal(8,2)',
    'double',
    'boolean',
    'date',
    'timestamp(3) with time zone',
  ],
};

beforeAll(() => init());

/** Refuses what the dialect's parser refuses. It has two tables, and answers every count with 1, so that rules go on to their samples. */
function standIn(dialect) {
  const stored = (name) => (dialect === 'snowflake' ? name.toUpperCase() : name);
  const [schema, tables] = [stored('shop'), ['orders', 'customers'].map(stored)];
  const warehouse = { dialect, sent: [], refused: [], altered: 1 };
  warehouse.query = (sql) => {
    warehouse.sent.push(sql);
    let statement;
    try {
      [statement] = parse(sql, engineNamed(dialect).analysis.grammar);
    } catch (error) {
      warehouse.refused.push(`${error.message} in ${sql}`);
      throw error;
    }
    if (sql.includes('own_schema')) return [[stored('lake'), schema]];
    if (sql.includes('SCHEMATA')) return [[schema]];
    if (sql.includes('.COLUMNS'))
      return tables.flatMap((table) =>
        NAMES.map((name, at) => [schema, table, 'BASE TABLE', stored(name), TYPES[dialect][at], 'YES']),
      );
    if (/\.TABLES|__TABLES__/.test(sql))
      return tables.map((table, at) => [schema, table, 'BASE TABLE', at === 0 ? warehouse.altered : 1, 3]);
    if (sql.includes('1 = 0') && !tables.some((table) => sql.includes(table)))
      throw new Error('The table does not exist');
    const width = statement.Query?.body.Select?.projection.length ?? 3;
    return [Array(width).fill(1)];
  };
  return warehouse;
}

describe.each(Object.keys(TYPES))('the %s profile', (dialect) => {
  it('writes SQL that its parser takes, for every rule, its evidence and its catalog', async () => {
    const wh = standIn(dialect);
    const more = [
      { type: 'unique', columns: ['id', 'day'], nulls_equal: true },
      { type: 'range', name: 'of_text', column: 'status', min: 1 },
      { type: 'accepted_values', name: 'odd', column: 'status', values: ['it\'s \\ "x"\n'] },
      { type: 'aggregate', function: 'mean', column: 'amount', max: 0, group_by: ['status'] },
      { type: 'reconcile', source: { table: 'customers' } },
    ];
    const report = await validate({ datasources: { wh } }, [...RULES, ...more]);
    const database = databaseFromOwn(wh, connectorHost());
    const wait = { timeoutMs: 5000 };
    const [{ info }] = await database.describe([{ table: 'other.shop.orders' }], wait);
    await Promise.all([database.listTables(undefined, wait), database.tableDdl(info, wait)]);
    for (const { observed } of report.checks) if (observed?.sql) wh.query(observed.sql);
    expect(wh.refused).toEqual([]);
    expect(wh.sent.length).toBeGreaterThan(30);
    expect(info.sqlName.replace(/["`]/g, '').toLowerCase()).toBe('other.shop.orders');
    expect(report.checks.find(({ name }) => name === 'columns').status).toBe('passed');
    expect(report.checks.filter(({ message }) => /could not run|cannot/.test(message ?? ''))).toEqual([]);
  });

  it('fails a table that is not there', async () => {
    expect((await validate({ datasources: { wh: standIn(dialect) } }, [], 'nope')).status).toBe('failed');
  });

  it('is watched by last-altered times where they prove a write, else by a hash in the warehouse', async () => {
    const wh = standIn(dialect);
    const hook = new ValidationHook({ project: await openWarehouse({ datasources: { wh } }, { watch: true }) });
    await hook.onStart();
    wh.altered++;
    const { changes } = await hook.onEnd();
    const scans = wh.sent.filter((sql) => sql.includes('COUNT(*)'));
    expect(wh.refused).toEqual([]);
    if (['databricks', 'trino'].includes(dialect)) expect(scans.join()).toMatch(/XXHASH64|CHECKSUM/);
    else
      expect([scans, changes.map(({ target, change }) => `${target.table.toLowerCase()} ${change}`)]).toEqual([
        [],
        ['orders written'],
      ]);
  });
});

it.each([
  ['snowflake', "SELECT 1 // '\n; DROP TABLE t -- '"],
  ['snowflake', "SELECT $$ ' $$; DROP TABLE t -- '"],
  ['snowflake', "SELECT 'a\\''; DROP TABLE t -- '"],
  ['snowflake', 'SELECT SYSTEM$CANCEL_ALL_QUERIES(1)'],
  ['bigquery', "SELECT '''a'b'''; DROP TABLE t -- '"],
  ['bigquery', "SELECT 1 # '\n; DROP TABLE t -- '"],
  ['databricks', "SELECT r'\\'; DROP TABLE t -- '"],
  ['trino', "SELECT '\\'; DROP TABLE t -- '"],
])('the guard for %s refuses %j', (dialect, sql) => expect(readProblem(sql, engineNamed(dialect).syntax)).toBeTruthy());

it.each([
  [
    'snowflake',
    'create or replace table lake.shop."Mixed" as select 1',
    { database: 'LAKE', schema: 'SHOP', table: 'Mixed' },
  ],
  ['databricks', 'insert overwrite table `my shop`.t select 1', { schema: 'my shop', table: 't' }],
  ['starrocks', 'insert into default_catalog.shop.t values (1)', { table: 't' }],
])('reads targets from %s', (dialect, sql, table) =>
  expect(targetsFromSql(sql, { dialect }).written).toMatchObject([table]),
);

it('looks for NaN between two bounds, which Trino finds neither below nor above them', async () => {
  const wh = standIn('trino');
  await validate({ datasources: { wh } }, [{ type: 'range', column: 'rate', min: 0, max: 5 }]);
  expect(wh.sent.find((sql) => sql.includes('"rate" <'))).toContain('NOT IS_FINITE("rate")');
});
