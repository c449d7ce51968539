import { describe, expect, it } from 'vitest';
import { BI_CONNECTORS } from '../../../src/connectors/bi/registry.js';
import { sqlPanel } from '../../support/grafana-server.js';
import { openGrafana, signal } from './open-bi.js';

const SQL = 'select id from orders';
const failed = (words) => ({ state: 'failed', reason: expect.stringContaining(words) });
const unsupported = (words) => ({ state: 'unsupported', reason: expect.stringContaining(words) });
const RAN = expect.objectContaining({ state: 'ran' });
const row = (id, panels, rest) => ({ id, type: 'row', collapsed: panels.length > 0, panels, ...rest });

/** Stores the panels unchecked, as Grafana would. */
async function withPanels(panels, dashboard = {}) {
  const opened = await openGrafana();
  opened.state.dashboards.set('d', { panels, ...dashboard });
  return { ...opened, run: (chartId = '1') => opened.client.getChartData({ chartId, dashboardId: 'd' }, signal) };
}

const run = async (panel, dashboard) => (await withPanels([sqlPanel(1, SQL, panel)], dashboard)).run();

describe('panels', () => {
  it('finds those in collapsed rows and in the library', async () => {
    const { server, state, client } = await openGrafana();
    const fromLibrary = (id, uid) => ({ id, type: 'table', libraryPanel: { uid, name: uid } });
    state.libraryPanels.set('shared', sqlPanel(77, 'select area from orders', { title: 'Shared' }));
    server.addDashboard('d', [
      { id: 1, type: 'text' },
      row(2, [sqlPanel(3, SQL), fromLibrary(4, 'shared')]),
      fromLibrary(5, 'lost'),
    ]);
    expect((await client.getDashboard('d', signal)).charts).toEqual([
      { id: '1', decorative: true },
      { id: '3', name: 'Panel 3' },
      { id: '4', name: 'Shared' },
      { id: '5', unlinked: expect.stringContaining('library panel "lost"') },
    ]);
    const data = ['1', 'panel-3', '4', '5'].map((chartId) =>
      client.getChartData({ chartId, dashboardId: 'd' }, signal),
    );
    expect(await Promise.all(data)).toEqual([unsupported('text'), RAN, failed('area'), failed('"lost"')]);
  });

  it('numbers those with no id or a taken one, so that none escapes', async () => {
    const panels = [
      sqlPanel(undefined, SQL),
      null,
      sqlPanel(4, SQL, { title: 5 }),
      sqlPanel(4, 'select area from orders'),
    ];
    const { client, run } = await withPanels(panels, { rows: [{ panels: [sqlPanel(2, SQL)] }], templating: [] });
    expect((await client.getDashboard('d', signal)).charts.map(({ id }) => id)).toEqual(['5', '4', '6', '2']);
    expect(await run('6')).toEqual(failed('area'));
  });

  it('needs the dashboard to find one', async () => {
    const { client } = await openGrafana();
    await expect(client.getChart({ chartId: '1' }, signal)).rejects.toThrow('needs a dashboard_id');
  });

  it('does not take a schema v2 dashboard for an empty one', async () => {
    const { client } = await withPanels(undefined, { elements: { 'panel-1': {} } });
    await expect(client.getDashboard('d', signal)).rejects.toMatchObject({ code: 'unsupported' });
  });

  it('shares requests among panels that run at once, and keeps nothing afterwards', async () => {
    const { server, state, run } = await withPanels([1, 2, 3].map((id) => sqlPanel(id, SQL)));
    await Promise.all(['1', '2', '3'].map(run));
    expect(server.requests.filter(({ method }) => method === 'GET')).toHaveLength(2);
    state.dashboards.delete('d');
    expect(await run()).toBeUndefined();
  });
});

describe('queries', () => {
  it.each([200, 207, 400])('finds the one that failed in a reply with status %i', async (status) => {
    const targets = [{ rawSql: SQL }, { refId: 'B', rawSql: SQL }, { refId: 'B', rawSql: 'select area from orders' }];
    const { state, run } = await withPanels([sqlPanel(1, SQL, { targets })]);
    state.queryErrorStatus = status;
    expect(await run()).toEqual(failed('query query3: db query error: no such column: area'));
  });

  it('runs a hidden one only to feed an expression', async () => {
    const hidden = (rawSql) => ({ refId: 'A', hide: true, rawSql });
    const expression = {
      refId: 'B',
      datasource: { type: '__expr__', uid: '__expr__' },
      type: 'math',
      expression: '$A * 2',
    };
    expect(await run({ targets: [hidden('broken'), { refId: 'B', rawSql: SQL }] })).toEqual(RAN);
    expect((await run({ targets: [hidden(SQL), expression] })).results.map(({ name }) => name)).toEqual(['B']);
  });

  it.each([
    [{ targets: undefined }, failed('no query')],
    [{ targets: [{ hide: true, rawSql: SQL }] }, failed('hidden')],
    [{ targets: [{ sql: SQL }] }, failed('"rawSql"')],
    [{ type: 'clock-panel', targets: [] }, unsupported('no query')],
    [{ transformations: [{ id: 'merge' }] }, expect.objectContaining({ note: expect.stringContaining('not applied') })],
  ])('judges a panel with %j', async (panel, outcome) => expect(await run(panel)).toEqual(outcome));

  it('fills in variables and time, and leaves macros to the server', async () => {
    const { server, state, client } = await openGrafana();
    const current = { text: 'All', value: '$__all' };
    const variables = [{ name: 'region', type: 'custom', query: 'US,EU', includeAll: true, current }];
    const rawSql = 'select id, $__range_s from orders where region in ($region) and $__timeFilter(ordered_on)';
    const panels = [sqlPanel(1, rawSql), row(2, [], { repeat: 'region' }), sqlPanel(3, rawSql, { timeFrom: '1h' })];
    server.addDashboard('d', panels, { variables, time: { from: 'now-1d', to: 'now' } });
    const run = (chartId) => client.getChartData({ chartId, dashboardId: 'd' }, signal);
    expect((await run('1')).results[0].rows).toEqual([1, 2, 3].map((id) => [id, 86_400]));
    expect(await run('3')).toMatchObject({
      results: [{ rows: [[3, 3600]] }],
      note: expect.stringContaining('first repetition'),
    });
    expect(state.queries.map(({ from, to }) => to - from)).toEqual([86_400_000, 3_600_000]);
  });

  it('does not blame the panel for a database that is down', async () => {
    const { server, run } = await withPanels([sqlPanel(1, SQL)]);
    const results = { A: { error: 'dial tcp: connect: connection refused' } };
    server.intercept = ({ method }) => (method === 'POST' ? { status: 400, json: { results } } : undefined);
    await expect(run()).rejects.toMatchObject({ code: 'unreachable' });
  });
});

describe('data sources', () => {
  const list = [
    { name: 'saved', type: 'datasource', query: 'prometheus', current: { value: 'Metrics' } },
    { name: 'unsaved', type: 'datasource', query: 'prometheus' },
  ];

  it.each([
    [null, undefined, 'warehouse'],
    ['Metrics', undefined, 'metrics'],
    [{ uid: 'default' }, undefined, 'warehouse'],
    [{ type: 'prometheus' }, undefined, 'metrics'],
    [{ uid: '${saved}' }, undefined, 'metrics'],
    ['$unsaved', undefined, 'metrics'],
    [{ uid: '-- Mixed --' }, { uid: 'metrics' }, 'metrics'],
    [null, { uid: 'metrics' }, 'metrics'],
    [{ uid: 'warehouse' }, { uid: 'old' }, 'warehouse'],
  ])('resolves the panel’s %j and the query’s %j to %s', async (datasource, own, uid) => {
    const panel = sqlPanel(1, SQL, { datasource, targets: [{ rawSql: SQL, datasource: own }] });
    const { state, run } = await withPanels([panel], { templating: { list } });
    expect(await run()).toEqual(RAN);
    expect(state.queries[0].queries[0].datasource.uid).toBe(uid);
  });

  it.each([
    [{ datasource: { uid: 'gone' } }, failed('data source does not exist ("gone")')],
    [{ datasource: { uid: '${DS_WAREHOUSE}' } }, failed('placeholder ${DS_WAREHOUSE}')],
    [{ datasource: { type: 'loki' } }, failed('no loki one')],
    [{ datasource: { uid: 'sheets' } }, unsupported('Plugin not registered')],
    [{ datasource: { uid: 'grafana' } }, unsupported('built-in')],
    [{ datasource: '-- Dashboard --', targets: [{ panelId: 1 }] }, unsupported('results of panel 1')],
    [{ datasource: '-- Dashboard --', targets: [{ panelId: 9 }] }, failed('panel 9, which is not on')],
  ])('judges %j', async (panel, outcome) => expect(await run(panel)).toEqual(outcome));

  it('cannot tell when the account may not query one', async () => {
    await expect(run({ datasource: { uid: 'payroll' } })).rejects.toMatchObject({ code: 'auth' });
  });

  it('needs to list them only for a panel that gives no uid and type', async () => {
    const { state, run } = await withPanels([sqlPanel(1, SQL), sqlPanel(2, SQL, { datasource: 'Warehouse' })]);
    state.mayListDataSources = false;
    expect(await run('1')).toEqual(RAN);
    await expect(run('2')).rejects.toThrow('datasources:read');
  });

  it.each(['warehouse', 'Warehouse', '1'])('serves as the dataset %s', async (id) => {
    const { client } = await openGrafana();
    expect(await client.getDataset(id, signal)).toMatchObject({ id: 'warehouse', details: { database: 'sales' } });
  });
});

describe('configuration', () => {
  it('takes a username and password, and an organization', async () => {
    const { server, client } = await openGrafana({
      api_key: '',
      username: 'viewer',
      password: 'grafana-pass',
      org_id: '2',
    });
    expect(await client.getDataset('metrics', signal)).toMatchObject({ name: 'Metrics' });
    expect(server.requests[0].headers['x-grafana-org-id']).toBe('2');
  });

  it('refuses a username without a password', () => {
    const parsed = BI_CONNECTORS.grafana.schema.safeParse({ api_base_url: 'http://bi.test', username: 'viewer' });
    expect(parsed.error.message).toContain('needs both');
  });
});
