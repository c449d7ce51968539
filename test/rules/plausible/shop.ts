import { ValidationHook } from '../../../src/index.js';
import { SIGNAL_NAMES } from '../../../src/rules/plausible/schema.js';
import { projectOn } from '../table/warehouse.js';
import { afterAll, beforeAll } from 'vitest';
import { throwawayDatabase } from '../../support/engines.js';

// Only customers and orders declare keys, as most tables of a warehouse have none.
const SHOP = `
  CREATE TABLE customers (id integer PRIMARY KEY, name varchar(20), region varchar(20), vip varchar(1), fax varchar(20));
  INSERT INTO customers VALUES (1, 'Ann', 'north', 'T', NULL), (2, 'Bo', 'south', 'F', NULL), (3, 'Cy', 'north', 'F', NULL), (4, 'Di', 'east', 'T', NULL);
  CREATE TABLE orders (id integer PRIMARY KEY, customer_id integer, status varchar(20), total integer, code varchar(20),
    FOREIGN KEY (customer_id) REFERENCES customers (id));
  INSERT INTO orders VALUES (1, 1, 'paid', 100, 'A-1'), (2, 1, 'open', 50, 'A-2'), (3, 2, 'paid', 50, 'A-3'), (4, 3, 'cancelled', 20, 'A-4');
  CREATE TABLE items (order_id integer, sku varchar(20), amount integer);
  INSERT INTO items VALUES (1, 'pen', 60), (1, 'ink', 40), (2, 'pen', 50), (3, 'pen', 25), (3, 'pad', 25), (4, 'ink', 20);
  CREATE TABLE refunds (order_code varchar(20), amount integer);
  INSERT INTO refunds VALUES ('1', 5), ('3', 7);
  CREATE TABLE segments (customer_id integer, segment varchar(20));
  INSERT INTO segments VALUES (1, 'retail'), (1, 'trade'), (2, 'retail'), (3, 'trade');
  CREATE TABLE events (visitor integer, kind varchar(20));
  INSERT INTO events VALUES (1, 'view'), (1, 'view'), (2, 'view'), (2, 'buy'), (1, 'view'), (3, 'buy'), (2, 'view'), (3, 'buy');
  CREATE VIEW order_lines AS SELECT o.id, o.status, o.total, i.amount FROM orders o JOIN items i ON i.order_id = o.id`;

export function useShop(engine) {
  let count = 0;
  const open = (validation) =>
    projectOn([shop.store], { validation: { tools: { run_sql: { sql: 'sql' } }, ...validation } });
  const shop = {
    store: undefined,
    project: undefined,
    /** Runs a script through a mapped tool, with a new name for each `$t`, and gives the signals' checks of that table. */
    async run(script, { rule, validation } = {}) {
      const table = `built_${++count}`;
      const sql = script.replaceAll('$t', table);
      const project = validation ? await open(validation) : shop.project;
      try {
        const hook = new ValidationHook({ project, rules: [{ type: 'plausible', ...rule }] });
        await shop.store.exec(sql);
        hook.onToolEnd({ tool: 'run_sql', input: { sql }, result: 'ok' });
        const report = await hook.onEnd();
        const checks = report.checks.filter(
          ({ name, target }) => SIGNAL_NAMES.includes(name) && target.table === table,
        );
        const failed = checks.filter(({ status }) => status === 'failed');
        const said = failed.map(({ name, message }) => [name, message.replaceAll(table, '$t')]);
        return { report, checks, found: Object.fromEntries(said) };
      } finally {
        if (validation) await project.close();
      }
    },
  };
  beforeAll(async () => {
    shop.store = await throwawayDatabase(engine);
    await shop.store.exec(SHOP);
    shop.project = await open({});
  });
  afterAll(async () => {
    await shop.project?.close();
    await shop.store?.close();
  });
  return shop;
}
