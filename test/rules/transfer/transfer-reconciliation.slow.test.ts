import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { ValidationHook } from '../../../src/index.js';
import { available } from '../../support/available.js';
import { enginesIn } from '../../support/engines.js';
import { checksOn, projectOn, useWarehouse } from '../table/warehouse.js';

const target = { type: 'table', table: 'landed' };
const transfer = (fields) => ({ type: 'transfer', source: { name: 'crm' }, target, ...fields });

describe.each(enginesIn(available))('the bundled transfer-reconciliation skill on %s', (engine) => {
  const warehouse = useWarehouse(engine);
  beforeAll(() => warehouse.table('id integer', ['1', '2', '3'], 'landed'));

  it.each([
    ['replace', 3, 'passed'],
    ['replace', 2, 'failed'],
    ['replace', 4, 'failed'],
    ['replace', 0, 'failed'],
    ['append', 2, 'passed'],
    ['append', 4, 'failed'],
    [undefined, 2, 'passed'],
    [undefined, 4, 'failed'],
  ])('with 3 rows there, mode %s and %i reported is %s', async (mode, rows, status) => {
    const checks = await checksOn(
      warehouse.project,
      transfer({ mode, source_row_count: rows, transferred_row_count: rows }),
    );
    expect([...checks]).toMatchObject([
      { source: 'skill:transfer-reconciliation', status, observed: { row_count: 3 } },
    ]);
    expect(checks.report).toMatchObject({ status });
  });

  it('allows rows that the run added after a replace', async () => {
    const replace = transfer({ mode: 'replace', transferred_row_count: 2 });
    expect((await checksOn(warehouse.project, [replace, { ...target, rows_affected: 1 }])).report.status).toBe(
      'passed',
    );
  });

  it('falls back on the source count, and warns when there is no count', async () => {
    expect((await checksOn(warehouse.project, transfer({ source_row_count: 4 }))).report.status).toBe('failed');
    const checks = await checksOn(warehouse.project, transfer({}));
    expect(checks[0].status).toBe('skipped');
    expect(checks.report.warnings).toContainEqual(expect.stringContaining('reported no row count'));
  });

  it('leaves other tables alone', async () => {
    expect(await checksOn(warehouse.project, target)).toHaveLength(0);
  });
});

describe('an append to a table that held rows', () => {
  const warehouse = useWarehouse('sqlite');
  const append = (table) => transfer({ target: { type: 'table', table }, mode: 'append', transferred_row_count: 2 });
  const older = () => warehouse.table('id integer', ['1', '2', '3']);

  it('is named in a warning when nobody counted them', async () => {
    const { report } = await checksOn(warehouse.project, append(await older()));
    expect(report.warnings).toContainEqual(expect.stringContaining('does not show that 2 rows arrived'));
  });

  it.each([
    ['both rows', '', '(4), (5)', 'passed'],
    ['one row', '', '(4)', 'failed'],
    ['no row', '', '', 'failed'],
    ['both rows after a delete', 'DELETE FROM $ WHERE id > 1', '(4), (5)', 'passed'],
    ['both rows after a rebuild', 'DROP TABLE $; CREATE TABLE $ (id integer)', '(4), (5)', 'passed'],
  ])('is held to the count at the start, with watch: %s', async (_, before, rows, status) => {
    const table = await older();
    const project = await projectOn([warehouse.store], { validation: { watch: true, tools: { run: { sql: 'sql' } } } });
    onTestFinished(() => project.close());
    const hook = new ValidationHook({ project });
    await hook.onStart();
    const sql = before.replaceAll('$', table);
    await warehouse.store.exec(`${sql}; ${rows && `INSERT INTO ${table} VALUES ${rows}`}`);
    if (sql) hook.onToolEnd({ tool: 'run', input: { sql }, result: 'ok' });
    hook.onToolEnd({ tool: 'load', input: {}, result: { deliverable_target: append(table) } });
    expect((await hook.onEnd()).checks.find(({ name }) => name === 'destination_count').status).toBe(status);
  });
});
