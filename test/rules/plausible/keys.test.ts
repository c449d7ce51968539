import { describe, expect, it } from 'vitest';
import { declaredKeys } from '../../../src/engines/declared-keys.js';
import { available } from '../../support/available.js';
import { enginesIn } from '../../support/engines.js';
import { useWarehouse } from '../table/warehouse.js';

describe.each(enginesIn(available))('declared keys on %s', (engine) => {
  const warehouse = useWarehouse(engine);

  it('lists primary and foreign keys, with their columns in order', async () => {
    const { database, schema, exec } = warehouse.store;
    await exec(`CREATE TABLE parent (a integer, b integer, PRIMARY KEY (b, a));
      CREATE TABLE child (x integer, y integer, FOREIGN KEY (y, x) REFERENCES parent (b, a))`);
    const keys = await declaredKeys(database, schema, { timeoutMs: 30_000 });
    expect(keys.toSorted((a, b) => a.table.localeCompare(b.table))).toEqual([
      {
        kind: 'foreign',
        schema,
        table: 'child',
        columns: ['y', 'x'],
        parent: { schema, table: 'parent', columns: ['b', 'a'] },
      },
      { kind: 'primary', schema, table: 'parent', columns: ['b', 'a'] },
    ]);
  });
});
