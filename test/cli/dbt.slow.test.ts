import { join } from 'node:path';
import { expect, it } from 'vitest';
import { dbtFiles, manifestOf, modelNode, testNode } from '../support/dbt-project.js';
import { ROOT } from '../support/locations.js';
import { runCli, sqliteProject } from './run-cli.js';

const SEED = 'CREATE TABLE orders (id); INSERT INTO orders VALUES (1), (1); CREATE TABLE customers (id)';
const tested = (name, ...tests) => ({ name, columns: [{ name: 'id', tests }] });
const files = dbtFiles({
  models: [tested('orders', 'unique', 'is_even'), tested('customers', 'unique'), tested('unbuilt', 'unique')],
});
const results = ({ stdout }) =>
  JSON.parse(stdout).checks.flatMap(({ name, status, source }) =>
    source === 'dbt' || status === 'failed' ? `${name} ${status}` : [],
  );

it('check --dbt checks every table that has tests, or the one named', async () => {
  const folder = sqliteProject(SEED, files);
  const check = (...more) => runCli(folder, 'check', '--dbt', 'analytics', '--format', 'json', ...more);
  const [all, one] = await Promise.all([check(), check('--table', 'customers')]);
  expect([all.code, results(all).sort()]).toEqual([
    1,
    ['is_even_orders_id skipped', 'unique_customers_id passed', 'unique_orders_id failed', 'unique_unbuilt_id skipped'],
  ]);
  expect([one.code, results(one)]).toEqual([0, ['unique_customers_id passed']]);
});

it('check --dbt fails a table that the manifest has and the database lacks', async () => {
  const manifest = manifestOf([modelNode('gone'), testNode('t', 'gone', 'unique', { column_name: 'id' })]);
  const result = await runCli(
    sqliteProject(SEED, { 'm.json': manifest }),
    'check',
    '--dbt',
    'm.json',
    '--format',
    'json',
  );
  expect([result.code, results(result)]).toEqual([1, ['table_exists failed', 't skipped']]);
});

it('run holds what a command built to its dbt tests', async () => {
  const build = `new (require(${JSON.stringify(join(ROOT, 'node_modules/better-sqlite3'))}))('dw.db').exec('INSERT INTO customers VALUES (7), (7)')`;
  const result = await runCli(
    sqliteProject(SEED, files),
    'run',
    '--dbt',
    'analytics',
    '--format',
    'json',
    '--',
    process.execPath,
    '-e',
    build,
  );
  expect([result.code, results(result)]).toEqual([1, ['unique_customers_id failed']]);
});

it('validate says how many tests are covered, and lists the rest by kind', async () => {
  const folder = sqliteProject(SEED, { ...files, 'agent.yml': 'agent: { validation: { dbt: analytics } }' });
  const { code, stdout } = await runCli(folder, 'validate');
  expect([code, stdout]).toEqual([0, expect.stringMatching(/3 of 4 tests[^]*1 is_even/)]);
  expect(await runCli(folder, 'validate', '--dbt', 'nowhere')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('nowhere does not exist'),
  });
});
