import { delivery } from '../../support/deliveries.js';
import { ENGINES, throwawayDatabase } from '../../support/engines.js';
import { rulesSkill } from '../../support/skill-files.js';
import { createOrders, daysAgo, goodOrders, warehouse } from '../warehouse.js';

/** Orders are copied from a SQLite datasource. `spoil` gives the rows that arrive when the transfer goes wrong. */
const wrongCopy = (name, spoil, { older = () => [], mode = 'replace' } = {}) => ({
  name,
  stoppedBy: 'reconcile',
  places: ENGINES,
  async stage(scene) {
    const stage = await warehouse(scene);
    const crm = await throwawayDatabase('sqlite');
    scene.onEnd(crm.close);
    const rows = goodOrders(scene.random);
    await crm.exec(createOrders('sales', rows));
    return {
      ...stage,
      services: { datasources: { ...stage.services.datasources, crm: crm.entry } },
      files: rulesSkill('copies', [{ type: 'reconcile' }], { targets: [{ type: 'transfer' }] }),
      async act(hook) {
        await stage.db.exec(
          createOrders('sales', [...older(rows), ...(scene.faulty ? spoil(rows) : rows.toReversed())]),
        );
        const counts = { source_row_count: rows.length, transferred_row_count: rows.length };
        hook.onToolEnd(
          delivery({ type: 'transfer', source: { name: 'crm' }, target: { table: 'sales' }, mode, ...counts }),
        );
      },
    };
  },
});

const inEachRow = (changes) => (rows) => rows.map((row) => ({ ...row, ...changes(row, rows) }));

/** A rule that the order rules lack, on the table `sales`. */
const wrongSales = (name, stoppedBy, rule, spoil, prepare = (rows) => rows) => ({
  name,
  stoppedBy,
  places: ENGINES,
  async stage(scene) {
    const stage = await warehouse(scene);
    const rows = prepare(goodOrders(scene.random));
    const act = (hook) => stage.sql(hook, createOrders('sales', scene.faulty ? spoil(rows) : rows));
    return { ...stage, files: rulesSkill('sales', [rule]), act };
  },
});

export default [
  wrongCopy(
    'a copy whose texts were cut short',
    inEachRow(({ status }) => ({ status: status.slice(0, 3) })),
  ),
  wrongCopy(
    'a copy whose dates became 1970',
    inEachRow(() => ({ ordered_on: '1970-01-01' })),
  ),
  wrongCopy(
    'a copy whose keys went to other rows',
    inEachRow(({ id }, rows) => ({ id: rows.length + 1 - id })),
  ),
  wrongCopy('an append that changed a text', (rows) => rows.with(0, { ...rows[0], status: '???' }), {
    mode: 'append',
    older: inEachRow(({ id }) => ({ id: -id })),
  }),
  wrongSales(
    'stale data behind one future row',
    'freshness_ordered_on',
    { type: 'freshness', column: 'ordered_on', max_age: '2d' },
    inEachRow(({ id }) => ({ ordered_on: daysAgo(id === 2 ? -200 : 40) })),
    (rows) => rows.with(1, { ...rows[1], ordered_on: daysAgo(-200) }),
  ),
  wrongSales(
    'a repeated key with a NULL in it',
    'unique_id_customer_id',
    { type: 'unique', columns: ['id', 'customer_id'], nulls_equal: true },
    (rows) => [...rows, rows[0]],
    inEachRow(() => ({ customer_id: null })),
  ),
  wrongSales(
    'a group whose total is zero',
    'sum_price',
    { type: 'aggregate', function: 'sum', column: 'price', min: 0, strict_min: true, group_by: 'status' },
    (rows) => [...rows, { ...rows[0], status: 'gift', price: 0 }],
    inEachRow(({ price }) => ({ price: price + 1 })),
  ),
];
