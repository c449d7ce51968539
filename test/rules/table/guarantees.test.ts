import { describe, expect, it } from 'vitest';
import { available } from '../../support/available.js';
import { useWarehouse } from './warehouse.js';

const unique = (column, more) => ({ type: 'unique', columns: [column].flat(), ...more });
const notNull = (column) => ({ type: 'not_null', column });

describe.skipIf(!available.postgres)('constraints on PostgreSQL', () => {
  const warehouse = useWarehouse('postgresql');
  const exec = (sql) => warehouse.store.exec(sql);
  const asReplica = (sql) => exec(`SET session_replication_role = replica; ${sql}; RESET session_replication_role`);
  const proven = async (table, ...rules) =>
    (await warehouse.check(table, ...rules)).map(
      ({ status, message }) => status === 'passed' && /guarantee/.test(message),
    );

  it('stand in for the scan where they are proof', async () => {
    const table = await warehouse.table('id int PRIMARY KEY, a int NOT NULL, b int, c int, UNIQUE (b, c)', [
      '1, 1, 1, 1',
    ]);
    expect(
      await proven(table, unique('id'), unique(['a', 'id']), unique(['c', 'b']), notNull('id'), notNull('a')),
    ).not.toContain(false);
    expect(
      await proven(table, unique('a'), unique('b'), notNull('b'), unique(['b', 'c'], { nulls_equal: true })),
    ).not.toContain(true);
  });

  it.each([
    ['a partial index', 'CREATE UNIQUE INDEX ON $t (a) WHERE b = 1'],
    ['an index on an expression', 'CREATE UNIQUE INDEX ON $t (a, (b + 1))'],
    ['a wider key', 'ALTER TABLE $t ADD UNIQUE (a, b)'],
    ['a column that an index only includes', 'CREATE UNIQUE INDEX ON $t (b) INCLUDE (a)'],
    ['an index that is not unique', 'CREATE INDEX ON $t (a)'],
  ])('are no proof in %s', async (_, ddl) => {
    const table = await warehouse.table('a int, b int', ['1, 1', '1, 2']);
    await exec(ddl.replace('$t', table));
    expect(await warehouse.failing(table, unique('a'))).toEqual([2]);
  });

  it('are no proof in an index whose build failed', async () => {
    const table = await warehouse.table('a int', ['1', '1']);
    await expect(exec(`CREATE UNIQUE INDEX CONCURRENTLY ON ${table} (a)`)).rejects.toThrow(/could not create/);
    expect(await warehouse.failing(table, unique('a'))).toEqual([2]);
  });

  it('are no proof in a deferrable key, nor in a foreign key', async () => {
    const parent = await warehouse.table('id int PRIMARY KEY');
    const table = await warehouse.table(`a int PRIMARY KEY DEFERRABLE, parent int REFERENCES ${parent}`);
    await asReplica(`INSERT INTO ${table} VALUES (1, 7), (1, NULL)`);
    const related = { type: 'relationship', column: 'parent', to: parent, field: 'id' };
    expect(await warehouse.failing(table, unique('a'), related)).toEqual([2, 1]);
  });

  it('do not bind a child table', async () => {
    const table = await warehouse.table('a int PRIMARY KEY', ['1']);
    await exec(`CREATE TABLE child () INHERITS (${table}); ALTER TABLE child ALTER a DROP NOT NULL;
      INSERT INTO child VALUES (1), (NULL)`);
    expect(await warehouse.failing(table, unique('a'), notNull('a'))).toEqual([2, 1]);
  });

  it('let NULLs repeat in a key, and a row of NULLs into a NOT NULL column', async () => {
    await exec('CREATE TYPE pair AS (x int, y int)');
    const table = await warehouse.table('a int UNIQUE, p pair NOT NULL', ['NULL, ROW(NULL, NULL)', 'NULL, ROW(1, 1)']);
    expect(await warehouse.failing(table, unique('a', { nulls_equal: true }), notNull('p'))).toEqual([2, 1]);
  });

  it('are read anew for each validation', async () => {
    const table = await warehouse.table('a int CONSTRAINT dropped_soon UNIQUE', ['1']);
    expect(await proven(table, unique('a'))).toEqual([true]);
    await exec(`ALTER TABLE ${table} DROP CONSTRAINT dropped_soon; INSERT INTO ${table} VALUES (1)`);
    expect(await warehouse.failing(table, unique('a'))).toEqual([2]);
  });
});
