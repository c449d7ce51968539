import { describe, expect, it, onTestFinished } from 'vitest';
import { supersetServer } from '../support/superset-server.js';
import { checkNamed, delivery, statuses, workbench } from '../support/workbench.js';

const datasource = 'warehouse';
const succeeded = (result) => ({ success: 1, error: null, result });

describe("Datus's execute_ddl, with no mapping", () => {
  async function start() {
    const { db, hook: newHook } = await workbench({ validation: { tools: {} } });
    const hook = newHook();
    function run(sql, table, tool = 'execute_ddl') {
      db.exec(sql);
      const target = table && { deliverable_target: { type: 'table', datasource, database: 'warehouse', table } };
      hook.onToolEnd({ tool, input: { sql, datasource: '' }, result: succeeded({ sql, datasource, ...target }) });
    }
    return { hook, run };
  }

  it.each([[['CREATE TABLE fin (a)', 'fin'], ['DROP TABLE stg']], [['ALTER TABLE stg RENAME TO fin']]])(
    'follows a drop or a rename (%#)',
    async (...steps) => {
      const { hook, run } = await start();
      run('CREATE TABLE stg (a)', 'stg');
      expect(hook.session.targets).toHaveLength(1);
      for (const step of steps) run(...step);
      expect(await hook.onEnd()).toMatchObject({ status: 'passed', targets: [{ table: 'fin' }] });
    },
  );

  it('takes no temporary table for a target', async () => {
    const { hook, run } = await start();
    run('CREATE TEMPORARY TABLE stg (a)', 'stg');
    run('INSERT INTO stg VALUES (1)', 'stg', 'execute_write');
    expect(await hook.onEnd()).toMatchObject({ status: 'passed', targets: [] });
  });

  it('still fails a table that it reported and did not make', async () => {
    const { hook } = await start();
    hook.onToolEnd({
      ...delivery({ type: 'table', table: 'fin' }),
      tool: 'execute_ddl',
      input: { sql: 'CREATE TABLE fin (a)' },
    });
    expect(statuses(await hook.onEnd())).toEqual(['table_exists failed']);
  });
});

it('takes the mode of a transfer from beside its target', async () => {
  const hook = (await workbench({ seed: 'CREATE TABLE fin AS VALUES (1), (2), (3), (4)' })).hook();
  const deliverable_target = {
    type: 'transfer',
    source: { name: 'crm' },
    target: { table: 'fin' },
    source_row_count: 2,
    transferred_row_count: 2,
  };
  hook.onToolEnd({ tool: 'transfer_query_result', result: succeeded({ mode: 'replace', deliverable_target }) });
  expect(await hook.onEnd()).toMatchObject({ status: 'failed', targets: [{ mode: 'replace' }] });
});

describe("Datus's delete tools", () => {
  async function start() {
    const server = await supersetServer();
    onTestFinished(server.close);
    const hook = (await workbench({ agent: { services: { bi_platforms: { superset: server.config } } } })).hook();
    const deliver = (type, id, more) =>
      hook.onToolEnd(delivery({ type, platform: 'superset', [`${type}_id`]: id, ...more }));
    const remove = (type, id) =>
      hook.onToolEnd({ tool: `delete_${type}`, result: succeeded({ deleted: true, [`${type}_id`]: id }) });
    return { server, hook, deliver, remove };
  }

  it('remove a chart once the server confirms it', async () => {
    const { server, hook, deliver, remove } = await start();
    for (const id of [1, 2]) server.addChart(id);
    server.state.charts.get(1).datasetId = 99;
    deliver('chart', '1');
    expect((await hook.onEnd()).status).toBe('failed');
    remove('chart', '1');
    deliver('chart', '2');
    expect((await hook.onEnd()).status).toBe('failed');
    remove('chart', '1');
    server.state.charts.delete(1);
    expect(await hook.onEnd()).toMatchObject({ status: 'passed', targets: [{ chartId: '2' }] });
  });

  it('leave the charts of a deleted dashboard', async () => {
    const { server, hook, deliver, remove } = await start();
    server.addChart(1);
    deliver('dashboard', '7');
    deliver('chart', '1', { dashboard_id: '7' });
    remove('dashboard', '7');
    const report = await hook.onEnd();
    expect(report).toMatchObject({ status: 'passed', targets: [{ chartId: '1' }] });
    expect(checkNamed(report, 'chart_on_dashboard')).toBeUndefined();
  });

  it('remove a job', async () => {
    const { hook } = await start();
    hook.onToolEnd(delivery({ type: 'scheduler_job', platform: 'airflow', job_id: 'nightly' }));
    hook.onToolEnd({ tool: 'delete_job', result: succeeded({ job_id: 'nightly', status: 'deleted' }) });
    expect(hook.session.targets).toEqual([]);
  });
});
