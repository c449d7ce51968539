import { databaseTools } from 'validation-hook';
import { delivery, table } from '../../support/deliveries.js';
import { ENGINES, isClickhouse } from '../../support/engines.js';
import { rulesSkill } from '../../support/skill-files.js';
import { createOrders, goodOrders, warehouse } from '../warehouse.js';

/** The table `source` holds good orders before the agent starts. */
const toolFault = (name, stoppedBy, act, places = ENGINES) => ({
  name,
  stoppedBy,
  places,
  async stage(scene) {
    const stage = await warehouse(scene);
    const rows = goodOrders(scene.random);
    await stage.db.exec(createOrders('source', rows));
    const reconciles = rulesSkill('copies', [{ type: 'reconcile', source: 'source' }], {
      targets: [{ table: 'copy' }],
    });
    const files = { ...stage.files, ...reconciles };
    return { ...stage, files, act: (hook, more) => act({ ...scene, ...stage, ...more, rows, hook }) };
  },
});

const transfer = (to, mode, source_row_count, transferred_row_count = source_row_count) =>
  delivery({
    type: 'transfer',
    source: { name: 'warehouse' },
    target: { table: to },
    mode,
    source_row_count,
    transferred_row_count,
  });

export default [
  toolFault('a table that was reported and never made', 'table_exists', async ({ db, hook, rows, faulty }) => {
    if (!faulty) await db.exec(createOrders('orders', rows));
    hook.onToolEnd(delivery(table('orders')));
  }),
  toolFault(
    'a write that was rolled back',
    'row_count',
    async ({ db, hook, sql, faulty }) => {
      await db.exec(createOrders('orders', []));
      await sql(hook, `BEGIN; INSERT INTO orders SELECT * FROM source; ${faulty ? 'ROLLBACK' : 'COMMIT'}`);
      hook.onToolEnd(delivery(table('orders', { rows_affected: 20 })));
    },
    ENGINES.filter((engine) => !isClickhouse(engine)),
  ),
  toolFault(
    'a view whose table is gone',
    'table_exists',
    async ({ db, hook, sql, faulty }) => {
      await sql(hook, 'CREATE VIEW orders AS SELECT * FROM source');
      if (faulty) await db.exec('DROP TABLE source');
    },
    ENGINES.filter((engine) => engine !== 'postgresql'),
  ),
  toolFault(
    'a materialized view that was never filled',
    'table_exists',
    ({ hook, sql, faulty }) =>
      sql(
        hook,
        `DROP MATERIALIZED VIEW IF EXISTS orders; CREATE MATERIALIZED VIEW orders AS TABLE source WITH ${faulty ? 'NO' : ''} DATA`,
      ),
    ['postgresql'],
  ),
  toolFault('a target with no name', 'deliverable_readable', ({ hook, faulty }) =>
    hook.onToolEnd(delivery(table(faulty ? null : 'source'))),
  ),
  toolFault('a target in an unknown datasource', 'table_exists', ({ hook, faulty }) =>
    hook.onToolEnd(delivery(table('source', { datasource: faulty ? 'lake' : 'warehouse' }))),
  ),
  toolFault('a transfer with no destination', 'transfer_target_exists', ({ hook, rows, faulty }) =>
    hook.onToolEnd(transfer(faulty ? 'nowhere' : 'source', 'replace', rows.length)),
  ),
  toolFault('a transfer that admits losing rows', 'transfer_row_count', ({ hook, rows, faulty }) =>
    hook.onToolEnd(transfer('source', 'replace', rows.length + Number(faulty), rows.length)),
  ),
  toolFault('a transfer that claims more rows than it wrote', 'destination_count', ({ hook, rows, faulty }) =>
    hook.onToolEnd(transfer('source', 'append', rows.length + (faulty ? 1 : -1))),
  ),
  toolFault('a replace that left the old rows', 'destination_count', async ({ db, hook, faulty }) => {
    if (!faulty) await db.exec('DELETE FROM source');
    hook.onToolEnd(transfer('source', 'replace', 0));
  }),
  toolFault('a transfer that changed a value', 'reconcile', async ({ hook, project, faulty }) => {
    const tool = databaseTools(project).find(({ name }) => name === 'transfer_query_result');
    const amount = faulty ? 'CASE WHEN id = 3 THEN amount + 1 ELSE amount END AS amount' : 'amount';
    const source_sql = `SELECT id, customer_id, status, price, quantity, ${amount}, ordered_on, shipped_on FROM source`;
    const input = { source_sql, target_table: 'copy', mode: 'replace' };
    const result = await tool.execute(input);
    if (!result.success) throw new Error(result.error);
    hook.onToolEnd({ tool: tool.name, input, result });
  }),
];
