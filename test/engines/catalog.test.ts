import { expect, it, vi } from 'vitest';
import { duckdbCatalog } from '../../src/engines/duckdb/catalog.js';
import { mysqlCatalog } from '../../src/engines/mysql/catalog.js';
import { postgresCatalog } from '../../src/engines/postgres/catalog.js';
import { sqliteCatalog } from '../../src/engines/sqlite/catalog.js';
import { available } from '../support/available.js';
import { enginesIn } from '../support/engines.js';
import { databaseForTest } from './fixtures.js';

const CATALOGS = {
  sqlite: (path) => sqliteCatalog({ datasource: 'w', path, schemas: async () => ['main'], borrowed: false }),
  postgresql: () => postgresCatalog('w'),
  mysql: () => mysqlCatalog('w'),
  duckdb: (path) => duckdbCatalog('w', path),
};

it.each(enginesIn(available))('describes 5,000 names with one query on %s', async (engine) => {
  const db = await databaseForTest(engine);
  await db.exec('CREATE TABLE t0 (a int); CREATE TABLE t4999 (a int)');
  const query = vi.fn(db.rows);
  const names = Array.from({ length: 5000 }, (_, index) => ({ table: `t${index}` }));
  const answers = await CATALOGS[engine](db.path).describe(names, query);
  expect(answers.flatMap(({ info }) => info?.table ?? [])).toEqual(['t0', 't4999']);
  expect(query).toHaveBeenCalledOnce();
});
