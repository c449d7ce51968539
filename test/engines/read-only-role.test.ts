import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { checksOn, projectOn } from '../rules/table/warehouse.js';
import { available } from '../support/available.js';
import { openDatabase } from '../support/engines.js';
import { ROOT } from '../support/locations.js';
import { toolsOn } from '../tools/tools-on.js';
import { databaseForTest, WAIT } from './fixtures.js';

const PASSWORD = 'only-for-this-test';
const SCRIPTS = /```sql\n([^`]*)```/.exec(readFileSync(join(ROOT, 'docs/security.md'), 'utf8'))[1].split('\n\n');

/** Runs the manual's own script, and connects as the role that it makes. */
async function withRole(engine) {
  const db = await databaseForTest(engine);
  const role = `${db.schema}_reader`;
  await db.exec('CREATE TABLE earlier (a int); INSERT INTO earlier VALUES (NULL)');
  onTestFinished(() =>
    db.exec(engine === 'mysql' ? `DROP USER IF EXISTS ${role}` : `DROP OWNED BY ${role}; DROP ROLE ${role}`),
  );
  const words = { validator: role, marts: db.schema, agent: 'CURRENT_USER', '...': PASSWORD };
  await db.exec(SCRIPTS[engine === 'mysql' ? 1 : 0].replace(/validator|marts|agent|\.{3}/g, (word) => words[word]));
  const entry = { ...db.entry, username: role, password: PASSWORD };
  const project = await projectOn([{ name: 'warehouse', entry }]);
  const database = await openDatabase(entry);
  onTestFinished(() => Promise.all([project.close(), database.close()]));
  const rules = [{ type: 'not_null', column: 'a' }];
  const verdict = async (table) => {
    const { report } = await checksOn(project, { type: 'table', table }, { rules });
    const { status, message } = report.checks.find((check) => ['failed', 'error'].includes(check.status)) ?? {};
    return `${status}: ${message}`;
  };
  return { db, role, database, verdict };
}

const FINDS_THE_NULL = 'failed: 1 row with NULL in a.';

describe.each([available.postgres && 'postgresql', available.mysql && 'mysql'].filter(Boolean))('on %s', (engine) => {
  it("checks old and new tables and views under the manual's role, which cannot write", async () => {
    const { db, database, verdict } = await withRole(engine);
    await db.exec('CREATE TABLE later AS SELECT a FROM earlier; CREATE VIEW seen AS SELECT a FROM later');
    for (const table of ['earlier', 'later', 'seen']) {
      expect(await verdict(table)).toBe(FINDS_THE_NULL);
      const [{ info }] = await database.describe([{ table }], WAIT);
      expect(await database.tableDdl(info, WAIT)).toContain(table);
    }
    expect(await database.listTables(undefined, WAIT)).toHaveLength(3);
    expect(await verdict('absent')).toBe('failed: The table absent does not exist.');
    expect((await toolsOn({ database }).write({ sql: 'DELETE FROM earlier' })).error).toContain('denied');
  });

  it('does not call a table missing in a schema that it may not see', async () => {
    const { db, role, verdict } = await withRole(engine);
    if (engine === 'postgresql') await db.exec(`REVOKE USAGE ON SCHEMA ${db.schema} FROM ${role}`);
    const other = await databaseForTest(engine);
    await other.exec('CREATE TABLE hidden (a int)');
    expect(await verdict(`${other.schema}.hidden`)).toMatch(/^error: .*denied/);
    if (engine === 'postgresql') expect(await verdict('earlier')).toMatch(/^error: .*denied/);
  });
});

it.skipIf(!available.postgres)('does not pass a table whose rows a policy hides', async () => {
  const { db, role, verdict } = await withRole('postgresql');
  const after = (sql) => db.exec(sql).then(() => verdict('earlier'));
  const hidden = /^error: Row-level security may hide rows/;
  expect(await after('ALTER TABLE earlier ENABLE ROW LEVEL SECURITY')).toMatch(hidden);
  expect(await after('CREATE POLICY positive ON earlier USING (a > 0)')).toMatch(hidden);
  expect(await after('CREATE POLICY others ON earlier TO pg_monitor USING (true)')).toMatch(hidden);
  expect(await after(`CREATE POLICY checks ON earlier FOR SELECT TO ${role} USING (true)`)).toBe(FINDS_THE_NULL);
  expect(await after('CREATE POLICY narrow ON earlier AS RESTRICTIVE USING (a > 0)')).toMatch(hidden);
  expect(await after(`ALTER ROLE ${role} BYPASSRLS`)).toBe(FINDS_THE_NULL);
});

it.skipIf(!available.postgres)('does not pass a view whose rows a policy hides', async () => {
  const { db, role, verdict } = await withRole('postgresql');
  const after = (sql) => db.exec(sql).then(() => verdict('above'));
  const hidden = /^error: Row-level security may hide rows/;
  await db.exec('CREATE VIEW seen AS TABLE earlier; CREATE VIEW above AS TABLE seen');
  expect(await after('ALTER TABLE earlier ENABLE ROW LEVEL SECURITY')).toBe(FINDS_THE_NULL);
  expect(await after('ALTER VIEW seen SET (security_invoker)')).toMatch(hidden);
  await db.exec('CREATE POLICY same_for_all ON earlier USING (a IS NULL); ALTER VIEW seen RESET (security_invoker)');
  expect(await after('ALTER VIEW seen OWNER TO pg_read_all_data')).toBe(FINDS_THE_NULL);
  expect(await after(`ALTER POLICY same_for_all ON earlier USING (current_user <> '${role}')`)).toMatch(hidden);
});

it.skipIf(!available.mysql)('names the right that a view of a stored function needs', async () => {
  const { db, role, verdict } = await withRole('mysql');
  await db.exec('CREATE FUNCTION f() RETURNS int DETERMINISTIC RETURN NULL; CREATE VIEW computed AS SELECT f() AS a');
  expect(await verdict('computed')).toMatch(/^error: .*EXECUTE/);
  await db.exec(`GRANT EXECUTE ON FUNCTION f TO ${role}`);
  expect(await verdict('computed')).toBe(FINDS_THE_NULL);
});
