import { onTestFinished } from 'vitest';
import { openProject, ValidationHook } from '../../../src/index.js';
import { tempFolder } from '../../support/temp-folder.js';

export const GOOD_ROWS = [
  "(1, 1, 'paid', 10.5, 0.1, TRUE, DATE '2024-01-01', CURRENT_TIMESTAMP)",
  "(2, NULL, 'o''pen', 0, 1, FALSE, DATE '2024-12-31', NULL)",
  "(3, 1, 'paid', 2, 0, TRUE, NULL, NULL)",
];
export const BAD_ROW = "(1, 9, NULL, -1, 2, NULL, DATE '2025-01-01', TIMESTAMP '2020-01-01 00:00:00')";

export const ordersSql = (rows) => `
  CREATE TABLE customers (id integer); INSERT INTO customers VALUES (1);
  CREATE TABLE orders (id integer, customer_id integer, status varchar(9), amount decimal(8,2), rate double precision, paid boolean, day date, seen timestamp NULL);
  ${rows.length > 0 ? `INSERT INTO orders VALUES ${rows}` : ''}`;

/** The good rows pass all of these. With the bad row, all but `columns` fail. */
export const RULES = [
  { type: 'row_count', min: 3 },
  { type: 'not_null', columns: ['status', 'paid'] },
  { type: 'unique', column: 'id' },
  { type: 'range', column: 'amount', min: 0 },
  { type: 'range', column: 'rate', min: 0, max: 1 },
  { type: 'range', column: 'day', min: '2024-01-01', max: '2024-12-31' },
  { type: 'accepted_values', column: 'customer_id', values: [1] },
  {
    type: 'accepted_values',
    name: 'texts',
    column: 'status',
    values: ["o'pen"],
    filter: 'id = 2 OR rate = 0.1 AND seen IS NULL',
  },
  { type: 'relationship', column: 'customer_id', to: 'customers', field: 'id' },
  { type: 'expression', sql: 'amount >= rate - 1' },
  { type: 'freshness', column: 'seen', max_age: '1d' },
  { type: 'aggregate', function: 'sum', column: 'amount', min: 12.5 },
  { type: 'columns', expect: { id: 'integer', amount: 'decimal(8,2)', status: 'text', day: 'date' } },
  { type: 'sql', sql: 'SELECT id FROM {{ table }} WHERE amount < 0' },
];

export const statusesOf = ({ checks }) =>
  checks.filter(({ source }) => source === 'config').map(({ status }) => status);

export async function openWarehouse({ entry, ...options }, validation) {
  const cwd = tempFolder();
  const config = { agent: { services: { datasources: entry && { wh: entry } }, validation } };
  const project = await openProject({ cwd, home: cwd, config, ...options });
  onTestFinished(() => project.close());
  return project;
}

export async function validate(source, rules, table = 'orders', settings = {}) {
  const hook = new ValidationHook({ project: await openWarehouse(source, { rules, ...settings }) });
  await hook.onStart();
  hook.addTargets([{ type: 'table', ...(typeof table === 'string' ? { table } : table) }]);
  return hook.onEnd();
}
