import { describe, expect, it } from 'vitest';
import { BI_CONNECTORS } from '../../../src/connectors/bi/registry.js';
import { sqlPanel } from '../../support/grafana-server.js';
import { openGrafana, signal } from './open-bi.js';

const SQL = 'select id from orders';
const failed = (words) => ({ state: 'failed', reason: expect.stringContaining(words) });
const unsupported = (words) => ({ state: 'unsupported', reason: expect.stringContaining(words) });
const table = (rawSql) => ({ rawSql, format: 'table' });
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
    expect(server.requests.filter(({ method }) => method === 'GET')).toHaveLength(3);
    state.dashboards.delete('d');
    expect(await run()).toBeUndefined();
  });
});

describe('queries', () => {
  it.each([200, 207, 400])('finds the one that failed in a reply with status %i', async (status) => {
    const targets = [
      { ...table(SQL) },
      { refId: 'B', ...table(SQL) },
      { refId: 'B', ...table('select area from orders') },
    ];
    const { state, run } = await withPanels([sqlPanel(1, SQL, { targets })]);
    state.queryErrorStatus = status;
    expect(await run()).toEqual(failed('query query3: db query error: no such column: area'));
  });

  it('runs a hidden one only to feed an expression', async () => {
    const hidden = (rawSql) => ({ refId: 'A', hide: true, ...table(rawSql) });
    const expression = {
      refId: 'B',
      datasource: { type: '__expr__', uid: '__expr__' },
      type: 'math',
      expression: '$A * 2',
    };
    expect(await run({ targets: [hidden('broken'), { refId: 'B', ...table(SQL) }] })).toEqual(RAN);
    expect((await run({ targets: [hidden(SQL), expression] })).results.map(({ name }) => name)).toEqual(['B']);
  });

  it.each([
    [{ targets: undefined }, failed('no query')],
    [{ targets: [{ hide: true, ...table(SQL) }] }, failed('hidden')],
    [{ targets: [{ sql: SQL }] }, failed('"rawSql"')],
    [{ type: 'geomap', targets: [] }, unsupported('no query')],
    [{ type: 'line' }, failed('no panel type "line"')],
    [{ type: 'bar', targets: undefined }, failed('no panel type "bar"')],
    [{ type: 'time-series' }, failed('Did you mean "timeseries"?')],
    [{ type: 'some-plugin-panel' }, failed('no panel type')],
    [{ type: undefined }, failed('no "type"')],
    [{ type: 'graph' }, RAN],
    [{ targets: [{ rawSql: SQL }] }, failed('no time column')],
    [{ targets: [{ rawSql: '' }, table(SQL)] }, RAN],
    [{ targets: [table('select $__range_s + $__nope(1)')] }, failed('unknown macro')],
    [{ transformations: [{ id: 'merge' }] }, expect.objectContaining({ note: expect.stringContaining('not applied') })],
  ])('judges a panel with %j', async (panel, outcome) => expect(await run(panel)).toEqual(outcome));

  it('fills in variables and time, and leaves macros to the server', async () => {
    const { server, state, client } = await openGrafana();
    const current = { text: 'All', value: '$__all' };
    const variables = [{ name: 'region', type: 'custom', query: 'US,EU', includeAll: true, current }];
    const rawSql =
      'select id, ($__to - $__from) / 1000 from orders where region in ($region) and not $__timeFilter(ordered_on)';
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

  it('judges a panel type by its name when the server does not list its plugins', async () => {
    const { state, run } = await withPanels([
      sqlPanel(1, SQL, { type: 'line' }),
      sqlPanel(2, SQL, { type: 'some-plugin-panel' }),
    ]);
    state.panelPlugins = undefined;
    expect([await run('1'), await run('2')]).toEqual([failed('no panel type'), RAN]);
  });

  it.each([
    ['timeseries', "select 1 as time, 'EU' as region, null as amount", true],
    ['timeseries', 'select 1 as time, 0 as amount', false],
    ['table', "select 'EU' as region, null as amount", false],
    ['stat', 'select 1 as time', false],
  ])('tells whether a %s has only NULL to show for %s', async (type, sql, onlyNull) => {
    expect(await run({ type, targets: [table(sql)] })).toMatchObject({ results: [{ onlyNull }] });
  });

  it.each([{ error: 'dial tcp: connect: connection refused' }, { error: 'EOF', status: 502 }])(
    'does not blame the panel for %j',
    async (A) => {
      const { server, run } = await withPanels([sqlPanel(1, SQL)]);
      const results = { A };
      server.intercept = ({ method }) => (method === 'POST' ? { status: 400, json: { results } } : undefined);
      await expect(run()).rejects.toMatchObject({ code: 'unreachable' });
    },
  );
});

describe('data sources', () => {
  const list = [
    { name: 'saved', type: 'datasource', query: 'postgres', current: { value: 'Warehouse' } },
    { name: 'stale', type: 'datasource', query: 'postgres', current: { text: 'PostgreSQL', value: 'PostgreSQL' } },
    { name: 'narrowed', type: 'datasource', query: 'postgres', regex: '/^Ware/', current: { value: 'archive' } },
    { name: 'usual', type: 'datasource', query: 'postgres', current: { text: 'default', value: 'default' } },
    { name: 'none', type: 'datasource', query: 'loki' },
    { name: 'unsaved', type: 'datasource', query: 'grafana-postgresql-datasource' },
  ];

  it.each([
    [null, undefined, 'warehouse'],
    ['Archive', undefined, 'archive'],
    [{ uid: 'default' }, undefined, 'warehouse'],
    [{ type: 'postgres' }, undefined, 'warehouse'],
    [{ uid: '${saved}' }, undefined, 'warehouse'],
    ['${stale}', undefined, 'archive'],
    ['${narrowed}', undefined, 'warehouse'],
    ['${usual}', undefined, 'warehouse'],
    ['$unsaved', undefined, 'archive'],
    [{ uid: '-- Mixed --' }, { uid: 'archive' }, 'archive'],
    [null, { uid: 'archive' }, 'archive'],
    [{ uid: 'warehouse' }, { uid: 'old' }, 'warehouse'],
  ])('resolves the panel’s %j and the query’s %j to %s', async (datasource, own, uid) => {
    const panel = sqlPanel(1, SQL, { datasource, targets: [{ ...table(SQL), datasource: own }] });
    const { state, run } = await withPanels([panel], { templating: { list } });
    expect(await run()).toEqual(RAN);
    expect(state.queries[0].queries[0].datasource.uid).toBe(uid);
  });

  it.each([
    [{ datasource: { uid: 'gone' } }, failed('data source does not exist ("gone")')],
    [{ datasource: { uid: '${DS_WAREHOUSE}' } }, failed('placeholder ${DS_WAREHOUSE}')],
    [{ datasource: { type: 'loki' } }, failed('no loki one')],
    [{ datasource: { uid: 'sheets' } }, unsupported('Plugin unavailable')],
    [{ datasource: { uid: 'retired' } }, failed('is not installed')],
    [{ datasource: '$none' }, failed('no data source of type "loki"')],
    [{ datasource: { uid: 'grafana' } }, unsupported('built-in')],
    [{ datasource: '-- Dashboard --', targets: [{ panelId: 1 }] }, failed('no query of its own')],
    [{ datasource: '-- Dashboard --', targets: [{ panelId: 9 }] }, failed('panel 9, which is not on')],
  ])('judges %j', async (panel, outcome) => expect(await run(panel, { templating: { list } })).toEqual(outcome));

  it('runs the panel whose results another shows', async () => {
    const reusing = (id, panelId) => sqlPanel(id, '', { datasource: '-- Dashboard --', targets: [{ panelId }] });
    const { run } = await withPanels([sqlPanel(1, SQL), sqlPanel(2, 'select area'), reusing(3, 1), reusing(4, 2)]);
    expect(await run('3')).toMatchObject({ results: [{ rowCount: 3 }] });
    expect(await run('4')).toEqual(failed('results of panel 2: query A'));
  });

  it('cannot tell when the account may not query one', async () => {
    await expect(run({ datasource: { uid: 'payroll' } })).rejects.toMatchObject({ code: 'auth' });
  });

  it('needs to list them only for a panel that gives no uid and type', async () => {
    const { state, run } = await withPanels([sqlPanel(1, SQL), sqlPanel(2, SQL, { datasource: 'Warehouse' })]);
    state.mayListDataSources = false;
    expect(await run('2')).toEqual(RAN);
    state.panelPlugins = undefined;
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
