import { describe, expect, it, onTestFinished } from 'vitest';
import { ValidationHook } from '../../../src/index.js';
import { available } from '../../support/available.js';
import { throwawayDatabase } from '../../support/engines.js';
import { BAD_ROW, GOOD_ROWS, openWarehouse, ordersSql, RULES, statusesOf, validate } from './orders.js';

// None of these runs here. Their portable SQL must at least hold on the server whose protocol they speak.
const RELATIVES = [
  ['starrocks', 'mysql', 'default_catalog'],
  ['doris', 'mysql', 'internal'],
  ['tidb', 'mysql', 'def'],
  ['redshift', 'postgresql'],
  ['greenplum', 'postgresql'],
].filter(([, engine]) => available[engine === 'mysql' ? 'mysql' : 'postgres']);

describe.each(RELATIVES)('type %s, on %s', (type, engine, catalog) => {
  async function warehouse() {
    const db = await throwawayDatabase(engine);
    onTestFinished(db.close);
    await db.exec(ordersSql(GOOD_ROWS));
    return { db, entry: { ...db.entry, type, catalog } };
  }

  it('runs every rule on a table that is named with its catalog', async () => {
    const { db, entry } = await warehouse();
    const table = catalog ? { catalog, database: db.schema, table: 'orders' } : { schema: db.schema, table: 'orders' };
    expect(statusesOf(await validate({ entry }, RULES, table))).toEqual(RULES.map(() => 'passed'));
    await db.exec(
      `DELETE FROM orders WHERE id > 1; UPDATE orders SET seen = NULL; INSERT INTO orders VALUES ${BAD_ROW}`,
    );
    expect(statusesOf(await validate({ entry }, RULES, table))).toEqual(
      RULES.map((rule) => (rule.type === 'columns' ? 'passed' : 'failed')),
    );
    expect((await validate({ entry }, [], { ...table, table: 'nope' })).status).toBe('failed');
  });

  it('is watched', async () => {
    const { db, entry } = await warehouse();
    const hook = new ValidationHook({
      project: await openWarehouse({ entry }, { watch: [{ datasource: 'wh', tables: [`${db.schema}.*`] }] }),
    });
    await hook.onStart();
    await db.exec('UPDATE orders SET paid = NOT paid WHERE id = 1; CREATE VIEW v AS SELECT id FROM orders');
    const { changes } = await hook.onEnd();
    expect(changes.map(({ target, change }) => `${target.table} ${change}`).sort()).toEqual([
      'orders written',
      'v created',
    ]);
  });
});
