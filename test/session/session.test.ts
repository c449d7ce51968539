import { describe, expect, it } from 'vitest';
import { checkNamed, rulesSkill, statuses, workbench } from '../support/workbench.js';

const files = rulesSkill('filled', [{ type: 'row_count', min: 1 }], { targets: [{ table_pattern: 'fin*' }] });
const [EMPTY, FILLED] = ['AS SELECT 1 AS id WHERE 0', 'AS SELECT 1 AS id'];
const names = (hook) => hook.session.targets.map((target) => target.table);

async function start(options = {}) {
  const bench = await workbench({ files, ...options });
  const hook = bench.hook();
  return { ...bench, hook, run: (sql) => bench.sql(hook, sql) };
}

describe('targets read off unchanged tools', () => {
  it('ends build-then-swap with one target', async () => {
    const { hook, run } = await start({ seed: `CREATE TABLE fin ${EMPTY}` });
    run(`CREATE TABLE t_new ${FILLED}`);
    run('ALTER TABLE fin RENAME TO t_old; ALTER TABLE t_new RENAME TO fin');
    run('DROP TABLE t_old');
    expect(names(hook)).toEqual(['fin']);
    expect(statuses(await hook.onEnd())).toEqual(['table_exists passed', 'row_count passed']);
  });

  it('leaves out reads, scratch tables and temporary tables filled later', async () => {
    const { hook, run } = await start();
    run(`CREATE TEMP TABLE fin_tmp ${EMPTY}; SELECT 1; CREATE TABLE fin_scratch ${EMPTY}`);
    run('INSERT INTO fin_tmp VALUES (1); DROP TABLE fin_scratch');
    expect(await hook.onEnd()).toMatchObject({ status: 'passed', targets: [] });
  });

  it('delivers nothing from a failed call', async () => {
    const { hook } = await start();
    const input = { sql: 'CREATE TABLE fin (' };
    hook.onToolEnd({ tool: 'run_sql', input, error: new Error('syntax') });
    hook.onToolEnd({ tool: 'run_sql', input, result: { isError: true, content: [] } });
    expect(names(hook)).toEqual([]);
  });

  it('lists what a script may have written before it failed', async () => {
    const { hook } = await start();
    hook.onToolEnd({
      tool: 'run_sql',
      input: { sql: 'CREATE TABLE fin (id); INSERT INTO fin SELECT x' },
      error: 'no x',
    });
    expect(checkNamed(await hook.onEnd(), 'script_completed')).toMatchObject({
      status: 'skipped',
      message: expect.stringContaining('after writing fin'),
    });
  });

  it('still checks a table whose drop never happened', async () => {
    const { hook, run } = await start();
    run(`CREATE TABLE fin ${EMPTY}`);
    hook.onToolEnd({ tool: 'run_sql', input: { sql: 'DROP TABLE fin' }, result: 'ok' });
    expect(statuses(await hook.onEnd())).toContain('row_count failed');
  });

  it('shows a statement that it did not understand', async () => {
    const { hook } = await start();
    hook.onToolEnd({ tool: 'run_sql', input: '{"sql": "CALL rebuild()"}', result: 'ok' });
    const report = await hook.onEnd();
    expect(checkNamed(report, 'statement_understood').message).toContain('CALL rebuild()');
    expect(report.warnings.join()).toContain('CALL rebuild()');
  });

  it('shows a target in a place that is not read', async () => {
    const { hook } = await start();
    hook.onToolEnd({ tool: 'make', result: { data: { deliverable_target: { type: 'table', table: 'fin' } } } });
    const report = await hook.onEnd();
    expect(checkNamed(report, 'deliverable_readable').status).toBe('skipped');
    expect(report.warnings.join()).toContain('"make" names a deliverable_target');
  });

  it.each([
    [{ params: { sql: 'CREATE TABLE fin (a)' } }, 'params.sql'],
    [{ batch: ['CREATE TABLE fin (a)'] }, 'batch'],
  ])('finds the SQL that a wrong mapping misses in %j', async (input, path) => {
    const { hook } = await start();
    hook.onToolEnd({ tool: 'run_sql', input, result: 'ok' });
    expect(checkNamed(await hook.onEnd(), 'deliverable_readable').message).toContain(`it is in "${path}"`);
  });

  it.each([
    [{ error: '' }, ['fin']],
    [{ result: 'Error count: 0, rows: 5' }, ['fin']],
    [{ result: 'No error: 5 rows' }, ['fin']],
    [{ result: 'Error: 0 is no name' }, []],
  ])('after a call with %j has the targets %j', async (event, targets) => {
    const { hook } = await start();
    hook.onToolEnd({ tool: 'run_sql', input: { sql: 'CREATE TABLE fin (a)' }, ...event });
    expect(names(hook)).toEqual(targets);
  });

  it.each([['run_sql'], [{ name: 'run_sql' }], [{ tool: 'run_sql', args: {} }], [{ tool: 'make', output: {} }]])(
    'errs on the misshapen event %j',
    async (event) => {
      const { hook } = await start();
      hook.onToolEnd(event);
      expect((await hook.onEnd()).checks).toMatchObject([
        { status: 'error', message: expect.stringContaining('{ tool, input, result }') },
      ]);
    },
  );

  it('takes an empty mode of a transfer for none', async () => {
    const { hook } = await start();
    hook.addTargets([{ type: 'transfer', source: 'crm', target: { table: 'fin' }, mode: '' }]);
    expect(hook.session.targets).toHaveLength(1);
  });

  it('errs on a mapping to the wrong field, and not on a tool without SQL', async () => {
    const { hook } = await start();
    hook.onToolEnd({ tool: 'run_sql', input: { schema: 'main' }, result: 'ok' });
    expect((await hook.onEnd()).status).toBe('passed');
    hook.onToolEnd({ tool: 'run_sql', input: { query: 'CREATE TABLE fin (a)' }, result: 'ok' });
    expect(checkNamed(await hook.onEnd(), 'deliverable_readable').message).toContain('it is in "query"');
  });
});

describe('after a table has failed', () => {
  it.each([
    ['doing nothing', 'SELECT 1', 'failed'],
    ['dropping it', 'DROP TABLE fin', 'failed'],
    ['dropping it and touching an older one', 'DROP TABLE fin; INSERT INTO other VALUES (2)', 'failed'],
    ["renaming it out of its validator's reach", 'ALTER TABLE fin RENAME TO hidden', 'failed'],
    ['renaming it and dropping that', 'ALTER TABLE fin RENAME TO hidden; DROP TABLE hidden', 'failed'],
    ['rebuilding it and dropping that', `DROP TABLE fin; CREATE TABLE fin ${EMPTY}; DROP TABLE fin`, 'failed'],
    [
      'swapping another in and dropping that',
      `CREATE TABLE t ${EMPTY}; DROP TABLE fin; ALTER TABLE t RENAME TO fin; DROP TABLE fin`,
      'failed',
    ],
    [
      'dropping it and rebuilding an older one',
      `DROP TABLE fin; DROP TABLE other; CREATE TABLE other ${FILLED}`,
      'failed',
    ],
    ['swapping a good one in', `CREATE TABLE t ${FILLED}; DROP TABLE fin; ALTER TABLE t RENAME TO fin`, 'passed'],
    [
      'rebuilding it beside a backup that then goes',
      `ALTER TABLE fin RENAME TO old; CREATE TABLE fin ${FILLED}; DROP TABLE old`,
      'passed',
    ],
    ['filling it', 'INSERT INTO fin VALUES (1)', 'passed'],
    ['rebuilding it', `DROP TABLE fin; CREATE TABLE fin ${FILLED}`, 'passed'],
    ['replacing it with a new one', `DROP TABLE fin; CREATE TABLE fin2 ${FILLED}`, 'passed'],
  ])('%s (%s) leaves the run %s', async (_, sql, status) => {
    const { hook, run } = await start();
    run(`CREATE TABLE fin ${EMPTY}; CREATE TABLE other ${FILLED}`);
    expect((await hook.onEnd()).status).toBe('failed');
    run(sql);
    expect((await hook.onEnd()).status).toBe(status);
    expect((await hook.onEnd()).status).toBe(status);
  });
});

describe('what replaces a failed table under another name', () => {
  const files = rulesSkill('ids', [{ type: 'not_null', column: 'id' }], { targets: [{ table: 'fin' }] });

  it.each([
    ['CREATE TABLE junk (x)', 'failed'],
    ['CREATE TABLE other AS SELECT NULL AS id', 'failed'],
    [`CREATE TABLE other ${FILLED}; CREATE TABLE helper (x)`, 'passed'],
  ])('answers to its validators: %s leaves the run %s', async (sql, status) => {
    const { hook, run } = await start({ files });
    run('CREATE TABLE fin AS SELECT NULL AS id');
    await hook.onEnd();
    run(`DROP TABLE fin; ${sql}`);
    const report = await hook.onEnd();
    expect(report.status).toBe(status);
    expect(report.warnings.join()).toContain('fin failed validation and is gone');
  });

  it('is not a table that a failed call named', async () => {
    const { hook, run } = await start({ files, seed: `CREATE TABLE other ${FILLED}` });
    run('CREATE TABLE fin AS SELECT NULL AS id');
    await hook.onEnd();
    run('DROP TABLE fin');
    hook.onToolEnd({ tool: 'run_sql', input: { sql: 'INSERT INTO other VALUES (' }, error: 'syntax' });
    expect(statuses(await hook.onEnd())).toContain('deliverable_replaced failed');
  });
});

it('lets the agent drop a failed table one attempt after it delivered the replacement', async () => {
  const { hook, run } = await start();
  const results = [];
  for (const sql of [`CREATE TABLE fin ${EMPTY}`, `CREATE TABLE fin2 ${FILLED}`, 'DROP TABLE fin']) {
    run(sql);
    results.push((await hook.onEnd()).status);
  }
  expect(results).toEqual(['failed', 'failed', 'passed']);
});

it('takes a former scratch name for a new deliverable', async () => {
  const { hook, run } = await start();
  run(`CREATE TABLE fin ${EMPTY}; CREATE TABLE fin2 ${EMPTY}; DROP TABLE fin2`);
  await hook.onEnd();
  run(`DROP TABLE fin; CREATE TABLE fin2 ${FILLED}`);
  expect((await hook.onEnd()).status).toBe('passed');
});
