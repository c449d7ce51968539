import { describe, expect, it } from 'vitest';
import { available } from '../../support/available.js';
import { enginesIn } from '../../support/engines.js';
import { useWarehouse } from './warehouse.js';

describe.each(enginesIn(available))('a view on %s', (engine) => {
  const warehouse = useWarehouse(engine);

  it("fails if its rows cannot be computed, while a rule's own mistake stays an error", async () => {
    const table = await warehouse.table('v bigint', ['-9223372036854775807']);
    await warehouse.store.exec(
      `CREATE VIEW overflows AS SELECT abs(v - 1) AS v FROM ${table}; CREATE VIEW sound AS SELECT v FROM ${table}`,
    );
    const rules = [
      { type: 'range', column: 'v', min: 0 },
      { type: 'unique', column: 'v' },
    ];
    const fails = expect.stringMatching(/^failed: The view overflows fails when it is read/);
    expect(await warehouse.failing('overflows', ...rules)).toEqual([fails, fails]);
    const [mistake] = await warehouse.failing('sound', { type: 'expression', sql: 'no_such_function(v)' });
    expect(mistake).toMatch(/^error: /);
  });
});
