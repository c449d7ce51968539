import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { splitStatements } from '../../src/sql/statements.js';
import { targetsFromSql } from '../../src/engines/targets-from-sql.js';
import { available } from '../support/available.js';
import { enginesIn, syntaxOf } from '../support/engines.js';
import { openSession } from './open-session.js';

// A and B stand for tables and N for the step, so that each write leaves a mark of its own.
const SEED = "SELECT id, 'made N' AS v FROM seed";
const STATEMENTS = {
  all: [
    `CREATE TABLE A AS ${SEED}`,
    `CREATE TEMPORARY TABLE A AS ${SEED}`,
    "INSERT INTO A (id, v) VALUES (10N, '; DROP x')",
    "UPDATE A SET v = 'set N' WHERE id IN (SELECT id FROM seed)",
    'DELETE FROM A WHERE id = N',
    'ALTER TABLE A ADD COLUMN cN integer',
    'ALTER TABLE A RENAME TO B',
    'DROP TABLE A',
    'SELECT * FROM A',
    'EXPLAIN DELETE FROM A',
    'BEGIN',
    'COMMIT',
    'ROLLBACK',
  ],
  sqlite: [
    "REPLACE INTO A (id, v) VALUES (10N, 'r')",
    "WITH q AS (SELECT 1) UPDATE OR IGNORE A SET v = 'q N'",
    'SAVEPOINT s',
    'ROLLBACK TO s',
    'RELEASE s',
  ],
  postgresql: [
    'TRUNCATE A',
    "SELECT id, 'into N' AS v INTO A FROM seed",
    "WITH q AS (DELETE FROM A WHERE id = N) INSERT INTO B (id, v) VALUES (10N, $$';$$)",
    "MERGE INTO A x USING seed ON x.id = seed.id WHEN MATCHED THEN UPDATE SET v = 'merged N'",
    'EXPLAIN ANALYZE DELETE FROM A WHERE id = N',
    'SAVEPOINT s',
    'ROLLBACK TO s',
  ],
  mysql: [
    'TRUNCATE TABLE A',
    "REPLACE A (id, v) VALUES (10N, '\\';')",
    "UPDATE seed JOIN A x USING (id) SET x.v = 'j N'",
    'DELETE x FROM seed JOIN A x USING (id) WHERE id = N',
    'RENAME TABLE A TO B',
  ],
  duckdb: [
    'TRUNCATE A',
    `CREATE OR REPLACE TABLE A AS FROM (${SEED})`,
    "MERGE INTO A x USING seed ON x.id = seed.id WHEN MATCHED THEN UPDATE SET v = 'merged N'",
  ],
};
const NAMES = ['orders', 'Mixed Case', 'a.b"c`d', 'select', 'größe'];
const GAPS = [' ', '\n', ' /* ; DROP */ ', " -- it's;\n"];
const STEPS = 12;

async function play(engine, session, steps) {
  const script = [];
  const renamedTo = new Set();
  const attempt = (sql) =>
    session.run(sql).then(
      () => script.push(sql),
      () => false,
    );
  const spell = (name, shout) =>
    name !== 'orders' ? session.quote(name) : shout && engine !== 'mysql' ? 'ORDERS' : name;
  for (const [index, [template, a, b, gap, shout]] of steps.entries()) {
    const sql = template
      .replace(' ', gap)
      .replace(/(?<![A-Z])[ABN](?![A-Z])/g, (mark) => (mark === 'N' ? index + 1 : spell(mark === 'A' ? a : b, shout)));
    // An error ends the transaction on some engines and commits it on others, so the script says which.
    if (!(await attempt(sql))) await attempt(engine === 'mysql' ? 'COMMIT' : 'ROLLBACK');
    else if (template.includes('RENAME')) renamedTo.add(b.toLowerCase());
  }
  await attempt('COMMIT');
  const temporary = {
    sqlite: 'TABLE IF EXISTS temp.',
    duckdb: 'TABLE IF EXISTS temp.',
    postgresql: 'TABLE IF EXISTS pg_temp.',
    mysql: 'TEMPORARY TABLE IF EXISTS ',
  };
  for (const name of NAMES) await session.run(`DROP ${temporary[engine]}${session.quote(name)}`);
  return { script, renamedTo };
}

describe.each(enginesIn(available))('targetsFromSql, held against %s', (engine) => {
  const name = fc.constantFrom(...NAMES);
  const template = fc.constantFrom(...STATEMENTS.all, ...STATEMENTS[engine]);
  const step = fc.tuple(template, name, name, fc.constantFrom(...GAPS), fc.boolean());
  const folded = (tables) => new Map([...tables].map(([table, rows]) => [table.toLowerCase(), rows]));

  it('names exactly the tables that a script changed and removed', { timeout: 300_000 }, async () => {
    const session = await openSession(engine);
    const ids = Array.from({ length: STEPS }, (_, index) => `(${index + 1})`);
    let changes = 0;
    const property = fc.asyncProperty(fc.array(step, { minLength: 4, maxLength: STEPS }), async (steps) => {
      for (const table of NAMES) await session.run(`DROP TABLE IF EXISTS ${session.quote(table)}`);
      for (const [index, table] of NAMES.slice(0, 3).entries())
        await session.run(`CREATE TABLE ${session.quote(table)} AS SELECT id, 'first ${index}' AS v FROM seed`);
      const before = folded(await session.snapshot());
      const { script, renamedTo } = await play(engine, session, steps);
      const after = folded(await session.snapshot());

      const sql = script.join(';\n');
      const said = targetsFromSql(sql, { dialect: engine });
      const [written, dropped] = [said.written, said.dropped].map((list) =>
        list.map(({ table }) => table.toLowerCase()),
      );
      const changed = [...after.keys()].filter((table) => after.get(table) !== before.get(table));
      // A table that was renamed away and back is a target with the rows that it had.
      const cameBack = written.filter((table) => renamedTo.has(table) && after.has(table) && !changed.includes(table));
      expect(splitStatements(sql, syntaxOf(engine))).toEqual(script);
      expect(written.toSorted(), sql).toEqual([...changed, ...cameBack].sort());
      expect(dropped.filter((table) => before.has(table) || after.has(table)).sort(), sql).toEqual(
        [...before.keys()].filter((table) => !after.has(table)).sort(),
      );
      changes += changed.length;
    });
    try {
      await session.run(`CREATE TABLE seed (id integer); INSERT INTO seed VALUES ${ids.join(', ')}`);
      await fc.assert(property, { seed: 4, numRuns: engine === 'sqlite' ? 400 : 60, endOnFailure: true });
      expect(changes).toBeGreaterThan(30);
    } finally {
      await session.close();
    }
  });
});
