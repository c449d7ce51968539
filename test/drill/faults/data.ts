import { ENGINES } from '../../support/engines.js';
import { createOrders, daysAgo, goodOrders, warehouse } from '../warehouse.js';

/** `spoil` changes the good rows in place, and may return changed column types. */
const wrongData = (name, stoppedBy, spoil) => ({
  name,
  stoppedBy,
  places: ENGINES,
  async stage(scene) {
    const { random, faulty } = scene;
    const stage = await warehouse(scene);
    const rows = goodOrders(random);
    const row = random.pick(rows.slice(2));
    const columns = faulty ? spoil({ rows, row, random })?.columns : undefined;
    return { ...stage, act: (hook) => stage.sql(hook, createOrders('orders', rows, columns)) };
  },
});

const inOneRow = (name, stoppedBy, changes) =>
  wrongData(name, stoppedBy, ({ row }) => void Object.assign(row, changes(row)));

export default [
  wrongData('an empty table', 'row_count', ({ rows }) => void rows.splice(0)),
  wrongData('a join that multiplied the rows', 'row_count', ({ rows, row }) => {
    while (rows.length <= 100) rows.push({ ...row, id: rows.length + 1 });
  }),
  inOneRow('a NULL key', 'not_null_id_amount', () => ({ id: null })),
  wrongData('a column of NULLs', 'not_null_id_amount', ({ rows }) => rows.forEach((row) => (row.amount = null))),
  inOneRow('a duplicate key', 'unique_id', () => ({ id: 1 })),
  inOneRow('a value just under a zero bound', 'range_quantity', ({ price }) => ({ quantity: -1, amount: -price })),
  inOneRow('a value just over its bound', 'range_quantity', ({ price }) => ({ quantity: 51, amount: 51 * price })),
  inOneRow('an unknown status', 'accepted_values_status', () => ({ status: 'void' })),
  inOneRow('a status in another letter case', 'accepted_values_status', () => ({ status: 'OPEN' })),
  inOneRow('a status with a trailing blank', 'accepted_values_status', () => ({ status: 'open ' })),
  inOneRow('an orphan row', 'relationship_customer_id', () => ({ customer_id: 4 })),
  inOneRow('a sum that is off by one', 'expression', ({ amount }) => ({ amount: amount + 1 })),
  inOneRow('shipped before it was ordered', 'sql', () => ({ shipped_on: daysAgo(40) })),
  inOneRow('one row past the tolerance', 'few_free', () => ({ price: 0, amount: 0 })),
  inOneRow('a gap in the filtered rows', 'paid_is_shipped', () => ({ status: 'paid', shipped_on: null })),
  wrongData('stale data', 'freshness_ordered_on', ({ rows }) => rows.forEach((row) => (row.ordered_on = daysAgo(4)))),
  wrongData('a missing column', 'accepted_values_status', () => ({ columns: { status: undefined } })),
  wrongData('a column of the wrong type', 'columns', () => ({ columns: { price: 'float' } })),
];
