import { describe, expect, it } from 'vitest';
import { typeMatches } from '../../src/engines/column-types.js';
import { engineOf } from '../../src/engines/registry.js';
import { available } from '../support/available.js';
import { useWarehouse } from '../rules/table/warehouse.js';

it.each([
  ['int[]', 'integer[]', 'postgresql', true],
  ['varchar[]', 'character varying(9)[]', 'postgresql', true],
  ['text[]', 'VARCHAR[]', 'duckdb', true],
  ['int[]', 'integer', 'postgresql', false],
  ['int[]', 'INTEGER[][]', 'duckdb', false],
  ['integer', 'integer[]', 'postgresql', false],
  ['integer', 'UNSIGNED BIG INT', 'sqlite', true],
  ['text', 'NATIVE CHARACTER(70)', 'sqlite', true],
  ['integer', 'POINT', 'sqlite', false],
  ['integer', 'INTERVAL', 'sqlite', false],
  ['varchar(9)', 'varchar(9) /*M!100301 COMPRESSED*/', 'mysql', true],
])('%s against %s on %s is %s', (expected, actual, dialect, matches) => {
  expect(typeMatches(expected, actual, engineOf({ dialect }).types)).toBe(matches);
});

describe.skipIf(!available.postgres)('a PostgreSQL domain', () => {
  const warehouse = useWarehouse('postgresql');

  it('is checked as the type under it, and still answers to its own name', async () => {
    await warehouse.store.exec('CREATE DOMAIN amount AS numeric(10,2) NOT NULL; CREATE DOMAIN price AS amount');
    const checks = await warehouse.check(
      await warehouse.table('v price', ['1.5']),
      { type: 'accepted_values', column: 'v', values: [1.5] },
      { type: 'columns', name: 'base', expect: { v: { type: 'decimal(10,2)', nullable: false } } },
      { type: 'columns', name: 'own', expect: { v: 'price' } },
      { type: 'columns', name: 'other', expect: { v: 'integer' } },
    );
    expect(checks.map(({ status }) => status)).toEqual(['passed', 'passed', 'passed', 'failed']);
  });
});
