import { describe, expect, it } from 'vitest';
import { useShop } from './shop.js';

const LINES = 'FROM orders o JOIN items i ON i.order_id = o.id';
const FOLDED = '(SELECT order_id, SUM(amount) AS amount FROM items GROUP BY order_id)';
const COPY = 'CREATE TABLE $t (id integer, total integer)';
const LOAD = 'INSERT INTO $t SELECT id, total FROM orders';
const LOOSE = ['sqlite', 'mysql'];
const EXACT_CASE = ['sqlite', 'postgresql', 'duckdb'];

/** By signal: what is wrong, the SQL, what the finding says, and the engines that allow the mistake. */
const WRONG = {
  empty: [
    ['no rows', 'SELECT id FROM orders WHERE total > 999', '$t has no rows.'],
    ['a count of nothing', 'SELECT COUNT(*) AS n FROM orders WHERE total > 999', 'an aggregate of nothing'],
  ],
  null_column: [
    [
      'the wrong key',
      'SELECT o.id, r.amount FROM orders o LEFT JOIN refunds r ON r.order_code = o.code',
      'amount is NULL',
    ],
    ['a column left out', `${COPY}; INSERT INTO $t (id) SELECT id FROM orders`, 'total is NULL in every row of $t'],
  ],
  loaded_twice: [
    [
      'one statement twice',
      `${COPY}; ${LOAD}; ${LOAD}`,
      'loaded $t 2 times, and its rows are repeated: 8 rows, 4 distinct',
    ],
    ['two statements', `${COPY}; ${LOAD}; ${LOAD} WHERE id > 0`, 'Every row of $t is there 2 times'],
    [
      'one batch of several',
      `${COPY}; INSERT INTO $t VALUES (8, 1), (9, 1); ${LOAD}; ${LOAD} WHERE id > 0`,
      'The last 4 rows',
    ],
    ['a union with itself', 'SELECT * FROM items UNION ALL SELECT * FROM items', 'there 2 times'],
  ],
  unmatched_value: [
    [
      'the wrong case',
      "SELECT id FROM orders WHERE status = 'Paid'",
      "orders.status = 'Paid'; the column holds 'paid', '",
      EXACT_CASE,
    ],
    ['another word', "SELECT id FROM orders WHERE status = 'settled'", "No row has orders.status = 'settled'"],
    ['another column', "SELECT id FROM customers WHERE name = 'north'", 'That value is in customers.region.'],
    ['a misspelt exclusion', "SELECT id FROM orders WHERE status NOT IN ('canceled', 'open')", "holds 'cancelled'"],
    [
      'a flag in a CASE',
      "SELECT id, CASE WHEN vip = 'yes' THEN 1 ELSE 0 END AS n FROM customers",
      "customers.vip = 'yes'",
    ],
    ['a number for a flag', 'SELECT id FROM customers WHERE vip = 1', 'customers.vip = 1', ['sqlite']],
    ['a pattern', "SELECT id FROM orders WHERE status LIKE 'ship%'", "LIKE 'ship%'"],
    ['a function', "SELECT id FROM orders WHERE UPPER(status) = 'SETTLED'", "UPPER(status) = 'SETTLED'"],
    [
      'through a CTE and a window',
      "WITH r AS (SELECT status AS s, ROW_NUMBER() OVER (ORDER BY id) AS n FROM orders) SELECT n FROM (SELECT * FROM r) x WHERE s = 'done'",
      "orders.status = 'done'",
    ],
    [
      'a computed label',
      "SELECT * FROM (SELECT CASE WHEN total > 50 THEN 'big' ELSE 'small' END AS band FROM orders) b WHERE band = 'large'",
      "b.band = 'large'",
    ],
    ['an INSERT', `${COPY}; ${LOAD} WHERE status = 'done'`, "orders.status = 'done'"],
    [
      'a view',
      "CREATE VIEW $t AS SELECT id FROM order_lines WHERE status IN ('done', 'sent')",
      "order_lines.status = 'done'",
    ],
  ],
  unmatched_join: [
    [
      'no shared value',
      'SELECT o.id FROM orders o JOIN refunds r ON r.order_code = o.code',
      'refunds.order_code and orders.code are matched, but share no value',
    ],
    ['USING', 'SELECT id FROM orders JOIN (SELECT order_code AS code FROM refunds) r USING (code)', 'share no value'],
    ['IN', 'SELECT id FROM orders WHERE code IN (SELECT order_code FROM refunds)', 'share no value'],
    [
      'two primary keys',
      'SELECT c.name, o.total FROM orders o JOIN customers c ON c.id = o.id',
      'link is orders.customer_id = customers.id',
    ],
    ['no condition', 'SELECT c.name, o.total FROM orders o, customers c', 'Nothing ties orders'],
  ],
  fan_out: [
    [
      'a sum of the one side',
      `SELECT SUM(o.total) AS revenue ${LINES}`,
      'SUM(o.total) counts one row of orders 2 times, as the join to items repeats it',
    ],
    [
      'by position',
      `SELECT o.status, AVG(COALESCE(o.total, 0)) AS mean ${LINES} GROUP BY 1`,
      'counts one row of orders',
    ],
    [
      'two many sides',
      `SELECT SUM(i.amount) AS n ${LINES} JOIN segments s USING (customer_id)`,
      'one row of items 2 times, as the join to segments',
    ],
    [
      'through CTEs',
      `WITH a AS (SELECT o.* ${LINES}), b AS (SELECT status, total * 2 AS t FROM a) SELECT status, SUM(t) AS n FROM b GROUP BY status`,
      'one row of orders',
    ],
    ['through a view', 'SELECT SUM(total) AS n FROM order_lines', 'one row of orders'],
    ['a window', `SELECT i.sku, SUM(o.total) OVER (PARTITION BY o.status) AS n ${LINES}`, 'one row of orders'],
    [
      'a folded side',
      `SELECT SUM(f.amount) AS n FROM ${FOLDED} f, items i WHERE i.order_id = f.order_id`,
      'one row of f',
    ],
  ],
  repeated_rows: [
    [
      'a join as a filter',
      `SELECT o.* ${LINES}`,
      '6 rows, but only 4 distinct: the join to items repeats rows of orders',
    ],
    ['<> as an anti-join', `SELECT o.id ${LINES} WHERE i.sku <> 'pad'`, 'use NOT EXISTS'],
    [
      'a key that is there twice',
      'SELECT o.id, s.segment FROM orders o LEFT JOIN segments s USING (customer_id)',
      'several for 1 of 3, such as 1',
    ],
  ],
  arbitrary_value: [
    [
      'a bare column',
      'SELECT region, name, COUNT(*) AS n FROM customers GROUP BY region',
      "name is neither grouped nor aggregated, and has several values in one group, such as 'Ann', 'Cy'",
      LOOSE,
    ],
    ['an order for one row', 'SELECT COUNT(*) AS n FROM orders ORDER BY total DESC LIMIT 1', 'total is neither', LOOSE],
    [
      'a subquery',
      "SELECT id FROM orders WHERE customer_id = (SELECT id FROM customers WHERE region = 'north')",
      'is used as one value',
      ['sqlite'],
    ],
  ],
  ungrouped_or: [
    [
      'AND last',
      "SELECT id FROM orders WHERE status = 'open' OR status = 'paid' AND total > 60",
      "status = 'open' pass although they fail total > 60",
    ],
    [
      'AND first',
      "SELECT id FROM orders WHERE total BETWEEN 60 AND 200 AND status = 'paid' OR status = 'open'",
      'fail total BETWEEN 60 AND 200',
    ],
  ],
};

const RIGHT = [
  [
    'a sum of the many side',
    `SELECT o.status, SUM(i.amount) AS n, SUM(i.amount * o.total) AS m ${LINES} GROUP BY o.status`,
  ],
  ['a sum of the many side of a view', 'SELECT status, SUM(amount) AS n FROM order_lines GROUP BY status'],
  ['a join to a folded subquery', `SELECT SUM(o.total) AS n FROM orders o JOIN ${FOLDED} f ON f.order_id = o.id`],
  ['a join that a filter makes one to one', `SELECT SUM(o.total) AS n ${LINES} WHERE i.sku = 'pen'`],
  ['one row in each group', `SELECT i.sku, SUM(o.total) AS n ${LINES} GROUP BY i.sku`],
  [
    'repeats that a window removes',
    `WITH r AS (SELECT o.total, ROW_NUMBER() OVER (PARTITION BY o.id ORDER BY i.sku) AS n ${LINES}) SELECT SUM(total) AS n FROM r WHERE n = 1`,
  ],
  ['repeats that DISTINCT removes', `SELECT SUM(total) AS n FROM (SELECT DISTINCT o.id, o.total ${LINES}) d`],
  ['a count by CASE', `SELECT SUM(CASE WHEN o.status = 'paid' THEN 1 ELSE 0 END) AS n ${LINES}`],
  ['a weighted mean', 'SELECT AVG(o.total) AS n FROM items i JOIN orders o ON o.id = i.order_id'],
  ['an anti-join', 'SELECT o.id FROM orders o LEFT JOIN refunds r ON r.order_code = o.code WHERE r.order_code IS NULL'],
  [
    'NOT EXISTS',
    "SELECT id FROM orders o WHERE NOT EXISTS (SELECT 1 FROM items i WHERE i.order_id = o.id AND i.sku = 'gift')",
  ],
  ['NOT IN', 'SELECT id FROM orders WHERE code NOT IN (SELECT order_code FROM refunds)'],
  [
    'values that may come later',
    "SELECT id, CASE status WHEN 'refunded' THEN 1 ELSE 0 END AS n FROM orders WHERE status IN ('paid', 'Paid', 'settled') AND status <> 'unpaid'",
  ],
  ['honest repeats', 'SELECT * FROM events'],
  [
    'honest repeats, loaded',
    'CREATE TABLE $t (visitor integer, kind varchar(20)); INSERT INTO $t SELECT * FROM events',
  ],
  ['a column that is NULL in the source', 'SELECT * FROM customers'],
  [
    'a load that skips what is there',
    `${COPY}; ${LOAD} WHERE id NOT IN (SELECT id FROM $t); ${LOAD} WHERE id NOT IN (SELECT id FROM $t)`,
  ],
  ['a cross join', 'SELECT c.name, o.id FROM customers c CROSS JOIN orders o'],
  [
    'a recursive CTE',
    'WITH RECURSIVE d (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM d WHERE n < 4) SELECT d.n, SUM(o.total) AS t FROM d JOIN orders o ON o.id = d.n GROUP BY d.n',
  ],
  ['grouped alternatives', "SELECT id FROM orders WHERE (status = 'open' OR status = 'paid') AND total > 60"],
  [
    'a name beside its id',
    'SELECT c.name, COUNT(*) AS n FROM customers c JOIN orders o ON o.customer_id = c.id GROUP BY c.id',
    LOOSE,
  ],
  [
    'a bare column with one value in the group that is kept',
    'SELECT name FROM customers GROUP BY region ORDER BY COUNT(*), region LIMIT 1',
    LOOSE,
  ],
  ['the row of MAX', 'SELECT code, MAX(total) AS n FROM orders', ['sqlite']],
];

const scriptOf = (sql) => (sql.startsWith('CREATE') ? sql : `CREATE TABLE $t AS ${sql}`);

export function describeSignals(engine) {
  describe(`plausible on ${engine}`, () => {
    const shop = useShop(engine);
    const here = (cases, at) => cases.filter((entry) => entry[at]?.includes(engine) ?? true);

    describe.each(Object.keys(WRONG).filter((signal) => here(WRONG[signal], 3).length > 0))('%s', (signal) => {
      it.each(here(WRONG[signal], 3))('finds %s', async (_name, sql, said) => {
        const { found, checks } = await shop.run(scriptOf(sql));
        expect(found[signal], JSON.stringify(checks)).toContain(said);
        await expect(
          shop.store.rows(checks.find(({ name }) => name === signal).observed.sql ?? 'SELECT 1'),
        ).resolves.toBeDefined();
      });
    });

    it.each(here(RIGHT, 2))('passes %s', async (_name, sql) => {
      const { checks } = await shop.run(scriptOf(sql));
      expect(checks).toHaveLength(Object.keys(WRONG).length);
      expect(checks.filter(({ status }) => status !== 'passed')).toEqual([]);
    });
  });
}
