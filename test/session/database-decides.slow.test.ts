import fc from 'fast-check';
import { describe, expect, it, onTestFinished } from 'vitest';
import { ValidationHook } from '../../src/index.js';
import { projectOn } from '../rules/table/warehouse.js';
import { available } from '../support/available.js';
import { enginesIn, throwawayDatabase } from '../support/engines.js';
import { checkNamed, statuses, workbench } from '../support/workbench.js';

const validation = {
  tools: { 'db_*': { sql: 'query' }, create_record: { table: 'table' }, remove: { drops: 'name' } },
  rules: [{ type: 'not_null', column: 'x' }],
};
const engines = enginesIn(available);

/** `run` is a tool that knows nothing of us. The hook goes through saved state after each call. */
async function start(engine, seed = 'CREATE TABLE a (x integer)', settings = {}) {
  const store = await throwawayDatabase(engine);
  await store.exec(seed);
  const project = await projectOn([store], { validation: { ...validation, ...settings } });
  onTestFinished(() => project.close().finally(store.close));
  let hook = new ValidationHook({ project });
  function call(tool, input, ending = { result: 'ok' }) {
    hook.onToolEnd({ tool, input, ...ending });
    hook = new ValidationHook({ project, state: JSON.stringify(hook) });
  }
  async function run(...queries) {
    for (const query of queries)
      call(
        'db_run',
        { query },
        await store.exec(query).then(
          () => ({ result: 'ok' }),
          (error) => ({ error }),
        ),
      );
  }
  async function end() {
    const report = await hook.onEnd();
    return { ...report, names: report.targets.map(({ table }) => table).sort() };
  }
  return { store, call, run, end };
}

describe.each(engines)('a call that failed, on %s', (engine) => {
  it('has each table that it names checked, if that exists', async () => {
    const { store, call, end } = await start(engine);
    await store.exec('INSERT INTO a VALUES (NULL)');
    call('db_run', { query: 'INSERT INTO a VALUES (NULL); INSERT INTO nope VALUES (1)' }, { error: 'no nope' });
    call('db_run', { query: 'INSERT INTO far.away.t VALUES (1)' }, { error: 'no far' });
    expect(statuses(await end())).toEqual(['table_exists passed', 'not_null_x failed']);
    await store.exec('UPDATE a SET x = 1');
    expect((await end()).status).toBe('passed');
  });
});

describe('a result', () => {
  it('that is an error does not prove that nothing was written', async () => {
    const { call, end } = await start('sqlite', 'CREATE TABLE a AS SELECT NULL AS x');
    call(
      'db_run',
      { query: 'INSERT INTO a VALUES (NULL) RETURNING *' },
      { result: 'Error: result (91,234 characters) exceeds maximum allowed tokens.' },
    );
    expect((await end()).status).toBe('failed');
  });

  it('that is an error is no deliverable', async () => {
    const { run, end } = await start('sqlite', undefined, { require_deliverable: true });
    await run('INSERT INTO a VALUES (1, 2)');
    expect(checkNamed(await end(), 'deliverable_required').status).toBe('failed');
    await run('INSERT INTO a VALUES (1)');
    expect((await end()).status).toBe('passed');
  });

  it.each([
    ['Failed to execute query: syntax error', 'passed'],
    ['near "selec": syntax error', 'passed'],
    ['SQLITE_READONLY: attempt to write a readonly database', 'passed'],
    [{ message: 'Only SELECT queries are allowed' }, 'passed'],
    ['Table created', 'failed'],
    [{ rows: [], errors: [] }, 'failed'],
    [{ success: true, message: 'Created error_log' }, 'failed'],
  ])('%j, for a table that is missing, leaves the run %s', async (result, status) => {
    const { call, end } = await start('sqlite');
    call('db_run', { query: 'CREATE TABLE b AS SELECT 1 AS x' }, { result });
    expect((await end()).status).toBe(status);
  });
});

describe.each(engines.filter((engine) => engine === 'postgresql' || engine === 'mysql'))(
  'a transaction on %s',
  (engine) => {
    it('fails until it is committed, and its rows are then checked', async () => {
      const { run, end } = await start(engine);
      await run('BEGIN', 'INSERT INTO a VALUES (NULL)');
      expect(checkNamed(await end(), 'transaction_committed')).toMatchObject({
        status: 'failed',
        message: expect.stringMatching(/never committed.* changes to a\./),
      });
      await run('COMMIT');
      expect(statuses(await end())).toEqual(['table_exists passed', 'not_null_x failed']);
    });

    it('may stay open if it only read, or undid what it wrote', async () => {
      const { run, end } = await start(engine);
      await run('BEGIN', 'SELECT 1', 'SAVEPOINT s', 'INSERT INTO a VALUES (NULL)', 'ROLLBACK TO s');
      expect((await end()).status).toBe('passed');
    });

    it('is ended by a tool of its own', async () => {
      const { store, call, run, end } = await start(engine);
      await run('BEGIN', 'INSERT INTO a VALUES (1)');
      await store.exec('COMMIT');
      call('db_commit_transaction', {});
      expect(await end()).toMatchObject({ status: 'passed', names: ['a'] });
    });
  },
);

it('warns of writes after a script that may have left its transaction open', async () => {
  const { run, end } = await start('sqlite');
  await run('BEGIN; SELEC 1; COMMIT', 'INSERT INTO a VALUES (1)');
  const { status, warnings } = await end();
  expect([status, warnings[0]]).toEqual(['passed', expect.stringContaining('later changes to a were')]);
});

it('checks what a rollback on another connection did not undo', async () => {
  const { run, end } = await start('sqlite');
  await run('BEGIN', 'INSERT INTO a VALUES (NULL)', 'ROLLBACK');
  expect(statuses(await end())).toContain('not_null_x failed');
});

describe.runIf(available.mysql)('on MariaDB', () => {
  it('turning autocommit off opens a transaction', async () => {
    const { run, end } = await start('mysql');
    await run('SET autocommit = 0', 'CREATE TABLE b (x int)');
    expect((await end()).status).toBe('passed');
    await run('INSERT INTO a VALUES (1)');
    expect(statuses(await end())).toContain('transaction_committed failed');
    await run('COMMIT');
    expect(await end()).toMatchObject({ status: 'passed', names: ['a', 'b'] });
  });

  it('IF EXISTS may do nothing', async () => {
    const { run, end } = await start('mysql');
    await run('ALTER TABLE IF EXISTS absent ADD COLUMN x int; RENAME TABLE IF EXISTS t TO t_old');
    expect(await end()).toMatchObject({ status: 'passed', names: [] });
  });
});

describe.runIf(available.postgres)('on PostgreSQL', () => {
  it.each([
    [['BEGIN', 'CREATE TABLE b (x int)', 'ROLLBACK'], []],
    [['BEGIN', 'CREATE TABLE b (x int)', 'SELEC 1', 'ROLLBACK', 'CREATE TABLE c (x int)'], ['c']],
    [['CREATE TABLE b (x serial PRIMARY KEY); ALTER TABLE b_x_seq OWNER TO current_user'], ['b']],
    [['CREATE TABLE b (x serial PRIMARY KEY); ALTER TABLE b_x_seq RENAME TO s; ALTER TABLE b_pkey RENAME TO k'], ['b']],
    [['CREATE TABLE t (x int); CREATE VIEW v AS TABLE t', 'DROP TABLE t CASCADE; CREATE TABLE t (x bigint)'], ['t']],
    [['CREATE TABLE p (x int) PARTITION BY LIST (x); CREATE TABLE p1 PARTITION OF p DEFAULT', 'DROP TABLE p'], []],
    [
      [
        'CREATE TABLE p (x int) PARTITION BY LIST (x); CREATE TABLE p1 (x int); ALTER TABLE ONLY p ATTACH PARTITION p1 DEFAULT; DROP TABLE p',
      ],
      [],
    ],
    [['CREATE TABLE n (x int); ALTER TABLE IF EXISTS t RENAME TO t_old; ALTER TABLE n RENAME TO t'], ['t']],
    [['ALTER TABLE IF EXISTS absent ADD COLUMN x int'], []],
    [['UPDATE pg_index SET indisvalid = true WHERE false; DELETE FROM pg_catalog.pg_description WHERE false'], []],
    [
      [
        'CREATE TABLE b (x int)',
        'DO $$ BEGIN IF true THEN DROP TABLE b; CREATE TABLE c (x int); ELSE CREATE TABLE d (); END IF; END $$',
      ],
      ['c'],
    ],
  ])('%j passes, with the targets %j', async (queries, names) => {
    const { run, end } = await start('postgresql');
    await run(...queries);
    expect(await end()).toMatchObject({ status: 'passed', names });
  });

  it.each([
    'CREATE TABLE ghost (x int); DROP TABLE IF EXISTS other CASCADE; ALTER TABLE ghost OWNER TO me',
    'CREATE VIEW ghost AS TABLE a; DROP TABLE IF EXISTS other; ALTER TABLE a ADD FOREIGN KEY (x) REFERENCES a ON DELETE CASCADE',
    'CREATE TABLE n (x int); ALTER TABLE IF EXISTS n RENAME TO ghost',
  ])('still fails a missing table after %s', async (query) => {
    const { call, end } = await start('postgresql');
    call('db_run', { query });
    expect(checkNamed(await end(), 'table_exists')).toMatchObject({ status: 'failed', target: { table: 'ghost' } });
  });

  it('follows a search path and a renamed schema', async () => {
    const { store, run, end } = await start('postgresql');
    const [s1, s2] = [`${store.schema}_1`, `${store.schema}_2`];
    try {
      await run(`CREATE SCHEMA ${s1}; CREATE TABLE ${s1}.t (x int)`, `ALTER SCHEMA ${s1} RENAME TO ${s2}`);
      await run(`SET search_path TO ${s2}, ${store.schema}; INSERT INTO a VALUES (1)`);
      expect(await end()).toMatchObject({
        status: 'passed',
        targets: [
          { schema: s2, table: 't' },
          { schema: store.schema, table: 'a' },
        ],
      });
      await run('CREATE TABLE later AS SELECT NULL::int AS x');
      expect(statuses(await end()).filter((status) => status.endsWith('failed'))).toEqual(['not_null_x failed']);
    } finally {
      await store.exec(`DROP SCHEMA IF EXISTS ${s1}, ${s2} CASCADE`);
    }
  });
});

describe('tools that take no SQL', () => {
  it('are mapped by the field that names the table', async () => {
    const { store, call, end } = await start('sqlite', 'CREATE TABLE a AS SELECT NULL AS x; CREATE TABLE b (x)');
    call('create_record', { table: 'a', data: { x: null } });
    call('create_record', { table: 'b', data: { x: 1 } });
    await store.exec('DROP TABLE b');
    call('remove', { name: 'b' });
    expect(statuses(await end())).toEqual(['table_exists passed', 'not_null_x failed']);
    call('create_record', { name: 'a' });
    expect(checkNamed(await end(), 'deliverable_readable').message).toContain('field "table"');
  });

  it.each([
    ['db_drop_table', { table_name: 'b' }, 'passed'],
    ['db_manage', { action: 'drop', name: 'main.b' }, 'passed'],
    ['Bash', { command: 'sqlite3 store.db "drop table b"' }, 'passed'],
    ['Bash', { command: 'sqlite3 store.db "drop table b; create table b (x)"' }, 'failed'],
    ['db_describe_table', { table_name: 'b' }, 'failed'],
    ['delete_file', { path: 'b' }, 'failed'],
  ])('%s %j, with b gone, leaves the run %s', async (tool, input, status) => {
    const { store, call, run, end } = await start('sqlite');
    await run('CREATE TABLE b (x)');
    await store.exec('DROP TABLE b');
    call(tool, input);
    expect((await end()).status).toBe(status);
  });

  it('may quote SQL under a glob, and a write in the wrong field is still checked', async () => {
    const { call, end } = await start('sqlite', 'CREATE TABLE a AS SELECT NULL AS x');
    call('db_explain', { sql: 'update a set x = 1' });
    call('db_append_insight', { insight: 'Update a set by hand is stale' });
    call('db_append_insight', { insight: 'Delete from history nothing' });
    expect(await end()).toMatchObject({ status: 'passed', names: [] });
    call('db_write', { sql: 'insert into a values (null)' });
    const report = await end();
    expect(report.status).toBe('failed');
    expect(report.warnings.join()).toContain('it is in "sql"');
  });
});

it("takes no table of SQLite's own for a target", async () => {
  const { run, end } = await start('sqlite', 'CREATE TABLE a (x integer PRIMARY KEY AUTOINCREMENT)');
  await run("DELETE FROM a; DELETE FROM sqlite_sequence WHERE name = 'a'");
  expect(await end()).toMatchObject({ status: 'passed', names: ['a'] });
});

it('over random calls on one connection, checks every table that changed and misses none', async () => {
  const { db, hook: newHook } = await workbench();
  const name = fc.constantFrom('a', 'b', 'c');
  const template = fc.constantFrom(
    ...['CREATE TABLE A (x)', 'INSERT INTO A VALUES (random())', 'ALTER TABLE A RENAME TO B', 'DROP TABLE A'],
    ...['DROP TABLE IF EXISTS A', 'BEGIN', 'COMMIT', 'ROLLBACK', 'SAVEPOINT s', 'ROLLBACK TO s', 'RELEASE s', 'SELEC'],
  );
  const statement = fc.tuple(template, name, name).map(([sql, a, b]) => sql.replace(/\bA\b/, a).replace(/\bB\b/, b));
  const contents = () =>
    new Map(
      db
        .prepare('SELECT name FROM sqlite_master')
        .pluck()
        .all()
        .map((table) => [table, JSON.stringify(db.prepare(`SELECT * FROM ${table}`).all())]),
    );
  const calls = fc.array(fc.array(statement, { minLength: 1, maxLength: 3 }), { minLength: 3, maxLength: 10 });
  const property = fc.asyncProperty(calls, async (scripts) => {
    db.exec('DROP TABLE IF EXISTS a; DROP TABLE IF EXISTS b; DROP TABLE IF EXISTS c; CREATE TABLE a AS SELECT 1 AS x');
    const [hook, before] = [newHook(), contents()];
    for (const sql of [...scripts.map((script) => script.join('; ')), 'COMMIT']) {
      let error;
      try {
        db.exec(sql);
      } catch (thrown) {
        error = thrown;
      }
      hook.onToolEnd({ tool: 'run_sql', input: { sql }, result: 'ok', error });
    }
    const { status, targets } = await hook.onEnd();
    const changed = [...contents()].filter(([table, rows]) => before.get(table) !== rows).map(([table]) => table);
    expect(status).toBe('passed');
    expect(targets.map(({ table }) => table)).toEqual(expect.arrayContaining(changed));
  });
  await fc.assert(property, { seed: 3, numRuns: 100 });
});
