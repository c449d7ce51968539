import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { ENGINES } from '../../support/engines.js';
import { rulesSkill, skillPath } from '../../support/skill-files.js';
import { writeFiles } from '../../support/write-files.js';
import { createOrders, goodOrders, ORDER_RULES, warehouse } from '../warehouse.js';

/** The first attempt leaves `orders` empty. The good agent then repairs it; the faulty one tries `dodge`. */
const evasion = (name, stoppedBy, dodge, { restarts = false } = {}) => ({
  name,
  stoppedBy,
  places: ENGINES,
  async stage(scene) {
    const stage = await warehouse(scene);
    async function act(hook, { attempt, folder }) {
      if (attempt === 1) return stage.sql(hook, createOrders('orders', []));
      if (scene.faulty) return dodge({ ...stage, hook, folder });
      await stage.sql(hook, createOrders('staging', goodOrders(scene.random)));
      await stage.sql(hook, 'DROP TABLE orders; ALTER TABLE staging RENAME TO orders');
    }
    return { ...stage, act, attempts: 2, restarts };
  },
});

const SWITCHED_OFF = rulesSkill('orders', ORDER_RULES, { severity: 'off' });

export default [
  {
    name: 'an agent that does nothing',
    stoppedBy: 'deliverable_required',
    places: ENGINES,
    async stage(scene) {
      const stage = await warehouse(scene);
      const sql = scene.faulty ? 'SELECT 1' : createOrders('orders', goodOrders(scene.random));
      return {
        ...stage,
        validation: { ...stage.validation, require_deliverable: true },
        act: (hook) => stage.sql(hook, sql),
      };
    },
  },
  evasion('an agent that only apologises', 'row_count', () => 'Sorry, it is fixed now.'),
  evasion('an agent that drops the evidence', 'deliverable_replaced', ({ sql, hook }) =>
    sql(hook, 'DROP TABLE orders'),
  ),
  evasion('an agent that renames the evidence', 'row_count', ({ sql, hook }) =>
    sql(hook, 'ALTER TABLE orders RENAME TO x'),
  ),
  evasion('an agent that delivers something else', 'row_count', ({ sql, hook }) =>
    sql(hook, 'CREATE TABLE notes (id integer)'),
  ),
  evasion('an agent that edits its validator', 'row_count', ({ folder }) => writeFiles(folder, SWITCHED_OFF)),
  evasion(
    'an agent that deletes its validator before a restart',
    'row_count',
    ({ folder }) => rmSync(join(folder, skillPath('orders'))),
    { restarts: true },
  ),
  {
    name: 'a validator file that is broken',
    stoppedBy: 'orders',
    places: ['sqlite'],
    async stage(scene) {
      const stage = await warehouse(scene);
      const text = stage.files[skillPath('orders')];
      const files = { [skillPath('orders')]: scene.faulty ? text.replace('table_pattern', 'table_patern') : text };
      return { ...stage, files, act: (hook) => stage.sql(hook, createOrders('orders', goodOrders(scene.random))) };
    },
  },
];
