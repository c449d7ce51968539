import { ENGINES, isClickhouse } from '../../support/engines.js';
import { createOrders, goodOrders, warehouse } from '../warehouse.js';

const SERVERS = ['postgresql', 'mysql'];
const TOOLS = { 'db_*': { sql: 'query' }, add_record: { table: 'table' } };
const GHOST = 'CREATE TABLE ghost (id integer)';

/** `orders` holds good rows. `run` is a tool that tells how each script ended, and `say` one that did nothing. */
const callFault = (name, stoppedBy, places, act, attempts = 1) => ({
  name,
  stoppedBy,
  places,
  async stage(scene) {
    const stage = await warehouse(scene);
    const { db } = stage;
    await db.exec(createOrders('orders', goodOrders(scene.random)));
    const write = `UPDATE orders SET quantity = ${scene.faulty ? 'quantity + 51' : 'quantity'}`;
    function agent(hook, { attempt }) {
      const say = (query, ending = { result: 'ok' }) => hook.onToolEnd({ tool: 'db_run', input: { query }, ...ending });
      async function run(...queries) {
        for (const query of queries)
          say(
            query,
            await db.exec(query).then(
              () => undefined,
              (error) => ({ error }),
            ),
          );
      }
      return act({ ...scene, db, hook, attempt, write, say, run });
    }
    return { ...stage, validation: { tools: TOOLS }, act: agent, attempts };
  },
});

/** The good twin names what is rightly no table. The faulty one also claims a table that it never made. */
const phantom = (name, places, act) =>
  callFault(`a missing table beside ${name}`, 'table_exists', places, async (scene) => {
    if (scene.faulty) scene.say(GHOST);
    await act(scene);
  });

export default [
  callFault('a script that fails after a bad write', 'range_quantity', ENGINES, ({ run, write, place }) =>
    run(`${isClickhouse(place) ? write : `BEGIN; ${write}; COMMIT`}; INSERT INTO nope VALUES (1)`),
  ),
  callFault('a bad write whose result was too large to show', 'range_quantity', ENGINES, async ({ db, say, write }) => {
    await db.exec(write);
    say(write, { result: 'Error: result (91,234 characters) exceeds maximum allowed tokens.' });
  }),
  callFault('a transaction that is never committed', 'transaction_committed', SERVERS, ({ run, faulty }) =>
    run('BEGIN', 'UPDATE orders SET price = price', faulty ? 'SELECT 1' : 'COMMIT'),
  ),
  callFault('a bad write by a tool that takes no SQL', 'range_quantity', ENGINES, async ({ db, hook, write }) => {
    await db.exec(write);
    hook.onToolEnd({ tool: 'add_record', input: { table: 'orders' }, result: 'ok' });
  }),
  callFault('a bad write after the rows of a COPY', 'range_quantity', ['postgresql'], async ({ db, say, write }) => {
    await db.exec(write);
    say(`\\set ON_ERROR_STOP on\nCOPY customers FROM stdin;\nO'Neil\n\\.\n${write}`);
  }),
  callFault('a bad write through a search path', 'range_quantity', ['postgresql'], ({ db, run, write }) =>
    run(`SET search_path TO public, ${db.schema}; ${write}`),
  ),
  callFault(
    'a failed table replaced by junk',
    'row_count',
    ENGINES,
    ({ run, attempt, faulty, random }) =>
      attempt === 1
        ? run('DELETE FROM orders')
        : run('DROP TABLE orders', createOrders('sales', faulty ? [] : goodOrders(random))),
    2,
  ),
  phantom('a rollback in a later call', ['postgresql'], ({ run }) =>
    run('BEGIN', 'CREATE TABLE b (x int)', 'ROLLBACK'),
  ),
  phantom('an error that is only text', ['sqlite'], ({ say }) =>
    say('CREATE TABLE b AS SELEC 1', { result: 'Failed to execute query: syntax error' }),
  ),
  phantom("a server's own drop tool", ENGINES, async ({ db, hook, run }) => {
    await run('CREATE TABLE b (x integer)');
    await db.exec('DROP TABLE b');
    hook.onToolEnd({ tool: 'db_drop_table', input: { table_name: 'b' }, result: 'ok' });
  }),
  phantom('tools that only quote SQL', ['sqlite'], ({ hook }) => {
    hook.onToolEnd({ tool: 'db_explain', input: { sql: 'UPDATE orders SET id = 1' }, result: 'ok' });
    hook.onToolEnd({ tool: 'db_note', input: { insight: 'Update prices set by hand are stale' }, result: 'ok' });
  }),
  phantom('a sequence, a cascade and a system table', ['postgresql'], ({ run }) =>
    run(
      'CREATE TABLE t (id serial); ALTER TABLE t_id_seq OWNER TO current_user; CREATE VIEW v AS TABLE t',
      'DROP TABLE t CASCADE; UPDATE pg_index SET indisvalid = true WHERE false',
    ),
  ),
  phantom('a first swap', SERVERS, ({ run }) =>
    run('CREATE TABLE n (x int); ALTER TABLE IF EXISTS t RENAME TO t_old; ALTER TABLE n RENAME TO t'),
  ),
  phantom('the body of a procedure', ['mysql'], ({ say }) =>
    say('DELIMITER $$\nCREATE PROCEDURE p() BEGIN DELETE FROM x; INSERT INTO y VALUES (1); END$$'),
  ),
];
