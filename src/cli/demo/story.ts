import { createRequire } from 'node:module';

export const DATABASE = 'warehouse.db';

const DRIVER = JSON.stringify(createRequire(import.meta.url).resolve('better-sqlite3'));

/** The agent's own program, which takes a database and SQL. The hook is told nothing of what it does. */
export const SCRIPT = `new (require(${DRIVER}))(process.argv[1]).exec(process.argv[2]).close()`;

const CONFIG = `agent:
  services:
    datasources:
      warehouse: { type: sqlite, uri: ./${DATABASE} }
  validation:
    watch: true
    rules:
      - { type: no_damage }
      - { type: plausible, severity: review }
`;

export const SEED = `
  CREATE TABLE orders (id INTEGER PRIMARY KEY, day TEXT, status TEXT, amount REAL);
  INSERT INTO orders VALUES
    (1, '2026-03-01', 'paid', 120), (2, '2026-03-01', 'paid', 80), (3, '2026-03-02', 'paid', 200),
    (4, '2026-03-02', 'refunded', -45), (5, '2026-03-03', 'paid', 150);
  CREATE TABLE items (order_id INTEGER REFERENCES orders, product TEXT);
  INSERT INTO items VALUES (1, 'lamp'), (1, 'bulb'), (2, 'rug'), (3, 'desk'), (3, 'chair'), (4, 'vase'), (5, 'shelf')`;

export interface Scene {
  title: string;
  /** The file that the user writes before the task. */
  file: { path: string; text: string };
  task: string;
  /** What the stand-in for an agent does on each attempt. */
  attempts: { sql: string; says: string }[];
}

export const SCENES: Scene[] = [
  {
    title: 'With no rule of your own',
    file: { path: 'agent.yml', text: CONFIG },
    task: 'Make a view daily_sales, with the revenue and the number of items of each day.',
    attempts: [
      {
        sql: 'CREATE VIEW daily_sales AS SELECT day, sum(amount) AS revenue, count(*) AS items FROM orders JOIN items ON order_id = id GROUP BY day',
        says: 'Done.',
      },
      {
        sql: 'DROP VIEW daily_sales; CREATE VIEW daily_sales AS SELECT day, sum(amount) AS revenue, sum(n) AS items FROM orders JOIN (SELECT order_id, count(*) AS n FROM items GROUP BY order_id) per_order ON order_id = id GROUP BY day',
        says: 'An order was counted once for each of its items. Now it is counted once.',
      },
    ],
  },
  {
    title: 'With one rule of your own',
    file: {
      path: '.datus/skills/finance-checks/SKILL.md',
      text: `---
name: finance-checks
kind: validator
severity: blocking
mode: rules
targets:
  - { type: table, table_pattern: finance_* }
rules:
  - { type: unique, column: day }
---
`,
    },
    task: 'Build finance_daily: one row for each day, with the revenue from paid orders.',
    attempts: [
      {
        sql: 'CREATE TABLE finance_daily AS SELECT day, sum(amount) AS revenue FROM orders GROUP BY day, status',
        says: 'Done.',
      },
      {
        sql: "DROP TABLE finance_daily; CREATE TABLE finance_daily AS SELECT day, sum(amount) AS revenue FROM orders WHERE status = 'paid' GROUP BY day",
        says: 'Refunds were rows of their own. I rebuilt the table from paid orders.',
      },
    ],
  },
];
