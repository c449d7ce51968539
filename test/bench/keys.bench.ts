import { ValidationHook } from 'validation-hook';
import { timeSideBySide } from './measure.js';
import { onDatabase, withProject } from './stage.js';

const UNIQUE = { type: 'unique', column: 'id' };
const NOT_NULL = { type: 'not_null', column: 'id' };
const RELATED = { type: 'relationship', column: 'customer_id', to: 'customers', field: 'id' };

const PLAIN = {
  unique: 'SELECT id FROM orders WHERE id IS NOT NULL GROUP BY id HAVING count(*) > 1',
  notNull: 'SELECT count(*) FROM orders WHERE id IS NULL',
  related: `SELECT count(*) FROM orders o LEFT JOIN customers c ON c.id = o.customer_id
    WHERE o.customer_id IS NOT NULL AND c.id IS NULL`,
};

const BY_HAND = {
  unique: [
    PLAIN.unique,
    'SELECT count(id) - count(DISTINCT id) FROM orders',
    'SELECT 1 FROM (SELECT id, lag(id) OVER (ORDER BY id) AS before FROM orders) o WHERE id = before',
  ],
  relationship: [
    PLAIN.related,
    'SELECT count(*) FROM orders o WHERE customer_id IS NOT NULL AND NOT EXISTS (SELECT FROM customers c WHERE c.id = o.customer_id)',
    'SELECT count(*) FROM orders WHERE customer_id NOT IN (SELECT id FROM customers)',
  ],
};

const validating = (project, rules) => async () => {
  const hook = new ValidationHook({ project, rules });
  hook.onToolEnd({ tool: 'write', input: {}, result: { deliverable_target: { type: 'table', table: 'orders' } } });
  const { checks } = await hook.onEnd();
  const passed = checks.filter(({ status, observed }) => status === 'passed' && observed?.failing_rows === 0);
  if (passed.length !== rules.length) throw new Error(`Not every rule passed: ${JSON.stringify(checks)}`);
};

async function* measure(db) {
  const tables = [
    'CREATE TABLE customers AS SELECT generate_series(1, 50000) AS id',
    `CREATE TABLE orders AS SELECT id, id % 50000 + 1 AS customer_id, md5(id::text) AS note FROM generate_series(1, 1000000) id`,
  ];
  for (const sql of [...tables, 'VACUUM ANALYZE customers, orders']) await db.exec(sql);

  for (const rule of [UNIQUE, RELATED]) {
    const queries = Object.fromEntries(BY_HAND[rule.type].map((sql, at) => [`query${at}`, () => db.exec(sql)]));
    const { ours, ...byHand } = await withProject(db, {}, (project) =>
      timeSideBySide({ ours: validating(project, [rule]), ...queries }, { rounds: 9 }),
    );
    const name = `\`${rule.type}\` on 1,000,000 PostgreSQL rows with no index, against the best of three queries by hand`;
    yield { name, ours, baseline: Math.min(...Object.values(byHand)), atMost: 1.2 };
  }

  await db.exec(`ALTER TABLE customers ADD PRIMARY KEY (id);
    ALTER TABLE orders ADD PRIMARY KEY (id), ADD FOREIGN KEY (customer_id) REFERENCES customers`);
  await db.exec('VACUUM ANALYZE customers, orders');
  const times = await withProject(db, {}, (project) =>
    timeSideBySide(
      {
        ours: validating(project, [UNIQUE, NOT_NULL, RELATED]),
        async baseline() {
          for (const sql of Object.values(PLAIN)) await db.exec(sql);
        },
      },
      { rounds: 15 },
    ),
  );
  const name = '`unique`, `not_null` and `relationship` on the same rows with keys, against a plain query for each';
  yield { name, ...times, fasterBy: 2 };
}

export default () => onDatabase('postgresql', 'Rules on keys', measure);
