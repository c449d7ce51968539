import { dbtFiles } from '../../support/dbt-project.js';
import { ENGINES } from '../../support/engines.js';
import { createOrders, goodOrders, warehouse } from '../warehouse.js';

const COLUMNS = [
  { name: 'id', data_tests: ['unique', 'not_null'] },
  { name: 'customer_id', data_tests: [{ relationships: { to: "ref('customers')", field: 'id' } }] },
];

const files = dbtFiles({ models: [{ name: 'customers' }, { name: 'orders', columns: COLUMNS }] });

const breaking = (name, stoppedBy, change) => ({
  name,
  stoppedBy,
  places: ENGINES,
  async stage(scene) {
    const stage = await warehouse(scene);
    const rows = goodOrders(scene.random);
    if (scene.faulty) Object.assign(rows[1], change);
    const act = (hook) => stage.sql(hook, createOrders('orders', rows));
    return { ...stage, files, validation: { ...stage.validation, dbt: 'analytics' }, act };
  },
});

export default [
  breaking('a key that breaks a dbt test', 'unique_orders_id', { id: 1 }),
  breaking('an orphan that breaks a dbt test', 'relationships_orders_customer_id__id__ref_customers_', {
    customer_id: 99,
  }),
];
