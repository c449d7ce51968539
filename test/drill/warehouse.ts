import { rulesSkill } from '../support/skill-files.js';
import { throwawayDatabase } from '../support/engines.js';

export const daysAgo = (days) => new Date(Date.now() - days * 86_400_000).toISOString().slice(0, 10);

const COLUMNS = {
  id: 'integer',
  customer_id: 'integer',
  status: 'varchar(20)',
  price: 'integer',
  quantity: 'integer',
  amount: 'integer',
  ordered_on: 'date',
  shipped_on: 'date',
};

export const ORDER_RULES = [
  { type: 'row_count', min: 1, max: 100 },
  { type: 'not_null', columns: ['id', 'amount'] },
  { type: 'unique', column: 'id' },
  { type: 'range', column: 'quantity', min: 0, max: 50 },
  { type: 'accepted_values', column: 'status', values: ['open', 'paid'] },
  { type: 'relationship', column: 'customer_id', to: 'customers', field: 'id' },
  { type: 'expression', sql: 'amount = price * quantity' },
  { type: 'freshness', column: 'ordered_on', max_age: '2d' },
  { type: 'columns', expect: { price: 'integer' } },
  { type: 'sql', sql: 'select id from {{ table }} where shipped_on < ordered_on' },
  { name: 'few_free', type: 'range', column: 'price', min: 1, tolerance: 2 },
  { name: 'paid_is_shipped', type: 'not_null', column: 'shipped_on', filter: "status = 'paid'" },
];

/** Good rows, with what a careless check would trip on: NULLs where they are allowed, values on the bounds, a tolerance used up. */
export function goodOrders(random) {
  return Array.from({ length: random.int(20, 60) }, (_, index) => {
    const status = random.pick(['open', 'paid']);
    const [price, quantity] = [index < 2 ? 0 : random.int(1, 500), random.pick([0, 50, random.int(1, 49)])];
    return {
      id: index + 1,
      customer_id: random.pick([1, 2, 3, null]),
      status,
      price,
      quantity,
      amount: price * quantity,
      ordered_on: daysAgo(index === 0 ? 1 : random.int(1, 30)),
      shipped_on: status === 'paid' ? daysAgo(0) : null,
    };
  });
}

export function createOrders(name, rows, columns = {}) {
  const kept = Object.entries({ ...COLUMNS, ...columns }).filter(([, type]) => type);
  const literal = (value) => (typeof value === 'string' ? `'${value}'` : String(value));
  const values = rows.map((row) => `(${kept.map(([column]) => literal(row[column]))})`);
  const insert = rows.length > 0 ? `INSERT INTO ${name} VALUES ${values};` : '';
  return `DROP TABLE IF EXISTS ${name}; CREATE TABLE ${name} (${kept.map((column) => column.join(' '))}); ${insert}`;
}

/** A real database under the order rules. `sql` is an agent's tool that knows nothing of the hook. */
export async function warehouse({ place, onEnd }) {
  const db = await throwawayDatabase(place);
  onEnd(db.close);
  await db.exec('CREATE TABLE customers (id integer); INSERT INTO customers VALUES (1), (2), (3)');
  return {
    db,
    services: { datasources: { warehouse: { ...db.entry, default: true } } },
    validation: { tools: { run_sql: { sql: 'sql' } } },
    files: rulesSkill('orders', ORDER_RULES, { targets: [{ type: 'table', table_pattern: 'orders*' }] }),
    async sql(hook, sql) {
      await db.exec(sql);
      hook.onToolEnd({ tool: 'run_sql', input: { sql }, result: 'ok' });
    },
  };
}
