export const TASK = 'Build finance_daily: one row for each day, with the revenue from paid orders.';

export const CONFIG = `agent:
  services:
    datasources:
      warehouse: { type: sqlite, uri: ./warehouse.db }
`;

export const SKILL = `---
name: finance-checks
kind: validator
severity: blocking
mode: rules
targets:
  - { type: table, table_pattern: finance_* }
rules:
  - { type: unique, column: day }
  - { type: range, column: revenue, min: 0 }
---
`;

export const SEED = `
  CREATE TABLE orders (id INTEGER PRIMARY KEY, day TEXT, status TEXT, amount REAL);
  INSERT INTO orders (day, status, amount) VALUES
    ('2026-03-01', 'paid', 120), ('2026-03-01', 'paid', 80), ('2026-03-02', 'paid', 200),
    ('2026-03-02', 'refunded', -45), ('2026-03-03', 'paid', 150)`;

/** What the stand-in for a model does on each attempt. The first forgets to leave refunds out. */
export const ATTEMPTS = [
  {
    sql: ['CREATE TABLE finance_daily AS SELECT day, sum(amount) AS revenue FROM orders GROUP BY day, status'],
    says: 'Done. finance_daily is ready.',
  },
  {
    sql: [
      'DROP TABLE finance_daily',
      "CREATE TABLE finance_daily AS SELECT day, sum(amount) AS revenue FROM orders WHERE status = 'paid' GROUP BY day",
    ],
    says: 'Refunds were counted as rows of their own. I rebuilt the table from paid orders.',
  },
];
