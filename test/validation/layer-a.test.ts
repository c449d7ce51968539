import { describe, expect, it, onTestFinished } from 'vitest';
import { available } from '../support/available.js';
import { throwawayDatabase } from '../support/engines.js';
import { checkNamed, delivery, rulesSkill, statuses, table, workbench } from '../support/workbench.js';

const seed = 'CREATE TABLE t (id INTEGER); INSERT INTO t VALUES (1), (2); CREATE VIEW v AS SELECT * FROM t';
const transfer = (fields) => ({ type: 'transfer', source: { name: 'crm' }, target: { table: 't' }, ...fields });

describe('tables', () => {
  it('passes a table and a view, and fails what is missing', async () => {
    const report = await (await workbench({ seed })).check([table('t'), table('v'), table('nope')]);
    expect(statuses(report)).toEqual(['table_exists passed', 'table_exists passed', 'table_exists failed']);
    expect(report.status).toBe('failed');
  });

  it.each([
    ['no such datasource', 'warehose', /Did you mean "warehouse"/],
    ['a missing file', 'gone', /gone\.db/],
    ['a type that we lack', 'snow', /"snowflake", which is not supported/],
    ['an unset variable', 'later', /NOT_SET_ANYWHERE is not set/],
  ])('is inconclusive with %s', async (_, datasource, message) => {
    const datasources = {
      gone: { type: 'sqlite', uri: './gone.db' },
      snow: { type: 'snowflake' },
      later: { type: 'sqlite', uri: '${NOT_SET_ANYWHERE}' },
    };
    const bench = await workbench({ seed, agent: { services: { datasources } } });
    expect((await bench.check([table('t')])).status).toBe('passed');
    const report = await bench.check([table('t', { datasource })]);
    expect([report.status, report.checks[0].message]).toEqual(['inconclusive', expect.stringMatching(message)]);
  });

  it('merges reports of one table, however they spell it', async () => {
    const bench = await workbench({ seed });
    const report = await bench.check([
      table('t'),
      table('T', { datasource: 'warehouse' }),
      table('t', { db_schema: 'main' }),
    ]);
    expect(report.targets).toHaveLength(1);
  });

  it.skipIf(!available.postgres)('routes by database name, and matches filters on the default schema', async () => {
    const pg = await throwawayDatabase('postgresql');
    onTestFinished(pg.close);
    await pg.exec('CREATE MATERIALIZED VIEW m AS SELECT NULL::int AS id');
    const files = rulesSkill('keys', [{ type: 'not_null', column: 'id' }], {
      targets: [{ schema: pg.schema.toUpperCase() }],
    });
    const bench = await workbench({ files, agent: { services: { datasources: { marts: pg.entry } } } });
    expect(statuses(await bench.check([table('m', { database: 'marts' })]))).toEqual([
      'table_exists passed',
      'not_null_id failed',
    ]);
  });
});

describe('transfers', () => {
  it.each([
    [{ source_row_count: 2, transferred_row_count: 2 }, 'passed', 'passed'],
    [{ source_row_count: 3, transferred_row_count: 2 }, 'failed', 'failed'],
    [{ source_row_count: 2, transferred_row_count: 0 }, 'failed', 'failed'],
    [{ source_row_count: null, transferred_row_count: 2 }, 'skipped', 'passed'],
    [{ source_row_count: 0, transferred_row_count: 0, mode: 'replace' }, 'passed', 'failed'],
  ])('with %j the counts are %s and the run %s', async (fields, parity, status) => {
    const report = await (await workbench({ seed })).check([transfer(fields)]);
    expect([checkNamed(report, 'transfer_row_count').status, report.status]).toEqual([parity, status]);
  });

  it('fails a missing destination', async () => {
    expect(statuses(await (await workbench()).check([transfer()]))).toEqual(['transfer_target_exists failed']);
  });

  it('delivers its destination to validators of tables', async () => {
    const files = rulesSkill('big', [{ type: 'row_count', min: 5 }], { targets: [{ type: 'table' }] });
    expect(statuses(await (await workbench({ seed, files })).check([transfer()]))).toContain('row_count failed');
  });

  it('does not let a good batch hide a short one', async () => {
    const batch = (source, moved) =>
      transfer({ mode: 'append', source_row_count: source, transferred_row_count: moved });
    expect((await (await workbench({ seed })).check([batch(5, 1), batch(1, 1)])).status).toBe('failed');
  });
});

describe('what tools report', () => {
  it.each([[{ type: 'table' }], [{ type: 'tabel', table: 't' }], ['t'], [table('t', { rows_affected: 'many' })]])(
    'a malformed target %j is an error',
    async (target) => {
      expect(statuses(await (await workbench({ seed })).check([target]))).toEqual(['deliverable_readable error']);
    },
  );

  it('onToolEnd never throws', async () => {
    const hook = (await workbench()).hook();
    const hostile = new Proxy({}, { get: () => expect.unreachable('unreadable') });
    const cyclic = { id: 1n };
    cyclic.result = cyclic;
    hook.onToolEnd({ tool: 'x', input: cyclic, result: cyclic });
    expect((await hook.onEnd()).status).toBe('passed');
    for (const event of [undefined, null, hostile, { tool: 'x', result: hostile }]) hook.onToolEnd(event);
    expect((await hook.onEnd()).status).toBe('inconclusive');
  });

  it('takes all six types, and merges a chart reported twice', async () => {
    const hook = (await workbench()).hook();
    const chart = { type: 'chart', platform: 'superset', chart_id: 7 };
    const others = [
      { type: 'dashboard', platform: 'superset', dashboard_id: 1 },
      { type: 'dataset', platform: 'superset', datasetId: 2 },
      { type: 'scheduler_job', platform: 'airflow', job_id: 'j', job_name: null },
    ];
    const reports = [
      { ...chart, chart_name: 'Sales' },
      { ...chart, dashboard_id: 1 },
      table('t'),
      transfer(),
      ...others,
    ];
    for (const target of reports) hook.onToolEnd(delivery(target));
    expect(hook.session).toMatchObject({ type: 'session', targets: { length: 6 } });
    expect(hook.session.targets[0]).toEqual({
      type: 'chart',
      platform: 'superset',
      chartId: '7',
      chartName: 'Sales',
      dashboardId: '1',
    });
  });

  it('passes an empty run with a warning, or fails it under require_deliverable', async () => {
    expect(await (await workbench()).check([])).toMatchObject({
      status: 'passed',
      warnings: [expect.stringContaining('nothing')],
    });
    expect((await (await workbench({ validation: { require_deliverable: true } })).check([])).status).toBe('failed');
  });
});
