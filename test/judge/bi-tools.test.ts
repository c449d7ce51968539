import { describe, expect, it } from 'vitest';
import { BI_TOOLS } from '../../src/judge/bi-tools.js';
import { contextFor, openGrafana } from '../connectors/bi/open-bi.js';
import { sqlPanel } from '../support/grafana-server.js';

const delivered = (dashboardId, platform = 'grafana') => ({ target: { type: 'dashboard', platform, dashboardId } });

async function tools(panel, rest) {
  const { server, client } = await openGrafana();
  server.addDashboard('d', [sqlPanel(1, 'select id from orders', panel)]);
  const context = contextFor(client, { deliveries: [delivered('d')], ...rest });
  return (name, input) => {
    const tool = BI_TOOLS.find((each) => each.name === name);
    return tool.run(tool.input.parse(input), context);
  };
}

describe('the BI tools', () => {
  it('take the platform and dashboard from the targets', async () => {
    const call = await tools();
    expect(await call('get_dashboard', { dashboard_id: 'd' })).toMatchObject({ found: true, charts: [{ id: '1' }] });
    expect(await call('get_chart', { chart_id: 1, dashboard_id: null })).toMatchObject({ details: { type: 'table' } });
    expect(await call('get_dataset', { dataset_id: 'warehouse' })).toMatchObject({ name: 'Warehouse' });
    expect(await call('get_chart_data', { chart_id: 9 })).toEqual({ found: false });
  });

  it('list what the platform has, and say what it cannot list', async () => {
    const call = await tools();
    expect(await call('list_dashboards', {})).toMatchObject({ has_more: false, items: [{ id: 'd' }] });
    expect(await call('list_charts', { dashboard_id: 'd' })).toMatchObject({ items: [{ id: '1' }] });
    expect(await call('list_charts', {})).toMatchObject({ supported: false });
    expect((await call('list_datasets', {})).items).toContainEqual({ id: 'warehouse', name: 'Warehouse' });
  });

  it('ask instead of guessing among several', async () => {
    const call = await tools({}, { deliveries: [delivered('d'), delivered('e'), delivered('1', 'superset')] });
    await expect(call('get_chart', { chart_id: 1 })).rejects.toThrow('Name the platform: grafana or superset');
    await expect(call('get_chart', { chart_id: 1, platform: 'grafana' })).rejects.toThrow('needs a dashboard_id');
  });

  it("share the row cap among a chart's results", async () => {
    const targets = ['A', 'B'].map((refId) => ({ refId, rawSql: 'select id from orders', format: 'table' }));
    const call = await tools({ targets }, { settings: { validators: { maxRows: 4 } } });
    const result = { rows: [[1], [2]], row_count: 3, truncated: true };
    expect(await call('get_chart_data', { chart_id: 1, limit: 500 })).toMatchObject({ results: [result, result] });
    expect(await call('get_chart_data', { chart_id: 1, limit: 1 })).toMatchObject({
      result_count: 2,
      results: [{ rows: [[1]] }],
    });
  });

  it('show no credential from a definition', async () => {
    const url = 'https://me:s3cret@api.test/tokens?page=1&api_key=s3cret';
    const options = {
      headers: [{ key: 'X-Key', value: 's3cret' }],
      bearerToken: 's3cret',
      PASSWORD: 's3cret',
      max_tokens: 5,
    };
    const call = await tools({ targets: [{ url, options }] });
    const shown = JSON.stringify(await call('get_chart', { chart_id: 1 }));
    expect(shown).not.toContain('s3cret');
    expect(shown).toMatch(/api\.test\/tokens\?page=1.*"max_tokens":5/);
  });
});
