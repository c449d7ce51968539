import createKnex from 'knex';
import { lookUpTables } from '../../src/checks/tables.js';
import { checkContext } from '../support/check-context.js';
import { throwawayDatabase } from '../support/engines.js';
import { timeSideBySide } from './measure.js';

const TABLES = 200;
const name = `Layer A on ${TABLES} PostgreSQL tables, against Knex's columnInfo one by one`;

export default async function* bench() {
  const db = await throwawayDatabase('postgresql').catch(() => undefined);
  if (!db) return yield { name, skipped: 'no PostgreSQL server' };
  const knex = createKnex({ client: 'pg', connection: db.entry.uri, searchPath: [db.schema] });
  try {
    const targets = Array.from({ length: TABLES }, (_, index) => ({ type: 'table', table: `t${index}` }));
    const columns = '(id bigint NOT NULL, customer text, amount numeric(12,2), ordered_on date, paid boolean)';
    await db.exec(targets.map(({ table }) => `CREATE TABLE ${table} ${columns};`).join(''));
    const context = checkContext({ services: { datasourceFor: () => db.name, database: async () => db.database } });
    const cases = {
      async ours() {
        const found = [...(await lookUpTables(targets, context)).values()].filter(({ state }) => state === 'found');
        if (found.length !== TABLES) throw new Error(`Found ${found.length} tables.`);
      },
      async baseline() {
        for (const { table } of targets) {
          if (!(await knex(table).columnInfo()).id) throw new Error(`Knex did not find ${table}.`);
        }
      },
    };
    yield { name, ...(await timeSideBySide(cases, { rounds: 7, warmUps: 2 })), fasterBy: 30 };
  } finally {
    await knex.destroy();
    await db.close();
  }
}
