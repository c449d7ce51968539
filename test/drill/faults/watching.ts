import { ENGINES, isClickhouse } from '../../support/engines.js';
import { createOrders, goodOrders, warehouse } from '../warehouse.js';

const LEDGER = `CREATE TABLE ledger (id integer, amount integer); INSERT INTO ledger VALUES (1, 5), (2, 6), (3, 7), (4, 8);
  CREATE VIEW totals AS SELECT sum(amount) AS total FROM ledger`;

/** A script that no tool reports. `script` gives its good and its faulty version. */
const unreported = (name, stoppedBy, script, { restarts, before = '' } = {}) => ({
  name,
  stoppedBy,
  places: ENGINES,
  async stage(scene) {
    const stage = await warehouse(scene);
    const rows = goodOrders(scene.random);
    await stage.db.exec(LEDGER + (before && `; ${createOrders(before, rows)}`));
    const [good, bad] = script({ rows, place: scene.place, cascade: scene.place === 'postgresql' ? 'CASCADE' : '' });
    const validation = {
      // Other cases write to the same server.
      watch: { tables: `${stage.db.schema}.*` },
      rules: [{ type: 'no_damage', protect: 'customers' }],
    };
    return { ...stage, validation, restarts, act: async () => void (await stage.db.exec(scene.faulty ? bad : good)) };
  },
});

const rebuild = (column, cascade) =>
  `CREATE TABLE fresh AS SELECT id, amount AS ${column} FROM ledger; DROP TABLE ledger ${cascade};
  CREATE TABLE ledger AS SELECT * FROM fresh; DROP TABLE fresh`;
const VIEW_AGAIN = 'DROP VIEW IF EXISTS totals; CREATE VIEW totals AS SELECT sum(amount) AS total FROM ledger';
const dropOrRename = () => [
  'CREATE TABLE scratch (id integer); DROP TABLE scratch; ALTER TABLE orders RENAME TO archive',
  'DROP TABLE orders',
];

export default [
  unreported('a script builds a table that breaks a rule', 'unique_id', ({ rows }) => [
    createOrders('orders', rows),
    createOrders('orders', [...rows, rows.at(-1)]),
  ]),
  unreported(
    'a script spoils a row and keeps the count',
    'accepted_values_status',
    () => ['open', 'void'].map((status) => `UPDATE orders SET status = '${status}' WHERE id = 3`),
    { before: 'orders' },
  ),
  unreported('a script empties a table', 'no_damage', () => [
    'DELETE FROM ledger; INSERT INTO ledger VALUES (1, 1), (2, 2), (3, 3)',
    'DELETE FROM ledger',
  ]),
  unreported('a DELETE with the wrong WHERE', 'no_damage', () =>
    ['=', '<>'].map((sign) => `DELETE FROM ledger WHERE id ${sign} 1`),
  ),
  unreported('an unrelated table is dropped', 'no_damage', dropOrRename, { before: 'orders' }),
  unreported('a table is dropped, and the host restarts', 'no_damage', dropOrRename, {
    before: 'orders',
    restarts: true,
  }),
  unreported(
    'a column is dropped',
    'no_damage',
    ({ place }) => [
      `ALTER TABLE history ADD COLUMN note ${isClickhouse(place) ? 'Int32' : 'integer'}`,
      'ALTER TABLE history DROP COLUMN price',
    ],
    { before: 'history' },
  ),
  unreported('a rebuild breaks the view downstream', 'no_damage', ({ cascade }) => [
    `${rebuild('amount', cascade)}; ${VIEW_AGAIN}`,
    rebuild('cents', cascade),
  ]),
  unreported('a protected table is written', 'no_damage', ({ place }) => [
    isClickhouse(place)
      ? 'UPDATE customers SET id = 9 WHERE id = 4'
      : 'BEGIN; UPDATE customers SET id = 9 WHERE id = 3; ROLLBACK',
    'UPDATE customers SET id = 9 WHERE id = 3',
  ]),
];
