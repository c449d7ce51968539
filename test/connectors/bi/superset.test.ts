import { describe, expect, it } from 'vitest';
import { layoutOf } from '../../support/superset-server.js';
import { openSuperset, signal } from './open-bi.js';

const PARAMS = { x_axis: 'region', metrics: ['revenue'] };
const QUERY = { columns: ['region'], metrics: ['revenue'] };
const savedQuery = (rest) => ({ datasource: { id: 1, type: 'table' }, queries: [QUERY], form_data: PARAMS, ...rest });
const simple = (subject, operator, comparator) => ({
  expressionType: 'SIMPLE',
  clause: 'WHERE',
  subject,
  operator,
  comparator,
});
const sql = (clause, sqlExpression) => ({ expressionType: 'SQL', clause, sqlExpression });
const failed = (words) => ({ state: 'failed', reason: expect.stringContaining(words) });
const unsupported = (words) => ({ state: 'unsupported', reason: expect.stringContaining(words) });

async function withChart(chart) {
  const opened = await openSuperset();
  opened.server.addChart(1, chart);
  const answerDataWith = (reply) =>
    (opened.server.intercept = ({ path }) => (/\/data\/?$/.test(path) ? reply : undefined));
  return { ...opened, answerDataWith, run: () => opened.client.getChartData({ chartId: '1' }, signal) };
}

const run = async (chart) => (await withChart(chart)).run();

describe('dashboards', () => {
  it('marks a chart that is in the layout but not linked', async () => {
    const { server, client } = await withChart();
    server.addChart(2);
    server.addChart(3);
    server.addDashboard(5, [1, 3], { slug: 'sales', layout: layoutOf(1, 2) });
    const { id, charts } = await client.getDashboard('sales', signal);
    expect(id).toBe('5');
    expect(charts.map(({ id, unlinked }) => [id, unlinked])).toEqual([
      ['1', undefined],
      ['2', expect.stringContaining(`Add 5 to the chart's "dashboards"`)],
      ['3', undefined],
    ]);
  });

  it.each([
    [{ 'CHART-1': layoutOf(1)['CHART-1'] }, 'has no ROOT_ID'],
    [{ ...layoutOf(1), GRID_ID: undefined }, 'first child of ROOT_ID'],
    [{ ...layoutOf(1), GRID_ID: { type: 'TABS', children: [] } }, 'first child of GRID_ID'],
    [{ ...layoutOf(1), 'CHART-1': { type: 'CHART' } }, 'no "meta" in CHART-1'],
    [{ ...layoutOf(1), 'ROW-1': { type: 'ROW', children: ['GRID_ID', 'gone'] } }, 'never drawn'],
    [{ ...layoutOf(1), spare: { type: 'CHART', meta: { chartId: 9 } } }, undefined],
    [{}, undefined],
  ])('walks the layout %#', async (layout, words) => {
    const { server, client } = await withChart();
    server.addDashboard(5, [1], { layout });
    const { charts } = await client.getDashboard('5', signal);
    expect(charts.findLast(({ unlinked }) => unlinked)?.unlinked).toEqual(words && expect.stringContaining(words));
  });

  it('finds a filter whose column or dataset is missing', async () => {
    const { server, client } = await withChart();
    const filter = (datasetId, name) => ({ name, targets: [{ datasetId, column: { name } }] });
    const filters = [filter(1, 'region'), filter(1, 'area'), filter(9, 'id'), { name: 'Time', targets: [{}] }];
    server.addDashboard(5, [1], { metadata: { native_filter_configuration: filters } });
    expect(await client.findDashboardFaults('5', signal)).toEqual([
      'the filter "area" reads "area" from dataset 1, which has no such column',
      'the filter "id" reads "id" from dataset 9, which does not exist',
    ]);
  });

  it('lists charts that are on none', async () => {
    const { client } = await withChart();
    expect(await client.listCharts({ search: 'chart', limit: 5 }, signal)).toEqual([{ id: '1', name: 'Chart 1' }]);
  });

  it('reads a dashboard whose layout and metadata are null', async () => {
    const { server, client } = await withChart();
    server.addDashboard(5, [1]);
    const result = { id: 5, dashboard_title: null, slug: null, position_json: null, json_metadata: null };
    server.intercept = ({ path }) => (path.endsWith('/5') ? { json: { result } } : undefined);
    expect((await client.getDashboard('5', signal)).charts).toEqual([{ id: '1', name: 'Chart 1' }]);
  });

  it('does not call a dashboard missing when the Public role hides everything', async () => {
    const { server, state, client } = await openSuperset();
    expect(await client.getDashboard('5', signal)).toBeUndefined();
    server.addDashboard(5);
    state.publicRoleReads = true;
    await expect(client.getDashboard('5', signal)).rejects.toThrow('Public role');
  });
});

describe('a saved query', () => {
  it('runs past the cache', async () => {
    const { server, run } = await withChart({ queryContext: savedQuery() });
    expect(await run()).toMatchObject({ state: 'ran', note: undefined });
    server.db.exec('drop table orders');
    expect(await run()).toEqual(failed('no such table: orders'));
  });

  it('fails if any one of several queries does', async () => {
    const queries = [QUERY, { metrics: ['profit'] }];
    expect(await run({ queryContext: savedQuery({ queries }) })).toEqual(failed("Metric 'profit' does not exist"));
  });

  it('does not vouch for params that a browser would build another query from', async () => {
    const params = { groupby: ['region'], metrics: ['revenue'] };
    expect(await run({ params, queryContext: savedQuery({ form_data: params }) })).toEqual(failed('Datetime column'));
  });

  it('does not vouch for the second half of a mixed chart', async () => {
    const [vizType, params] = ['mixed_timeseries', { ...PARAMS, metrics_b: ['revenue'] }];
    const queryContext = savedQuery({ queries: [QUERY, QUERY] });
    expect(await run({ vizType, params, queryContext })).toMatchObject({ state: 'ran', note: undefined });
    expect(await run({ vizType, params: { ...params, metrics_b: ['profit'] }, queryContext })).toEqual(
      failed('profit'),
    );
  });

  it("shows that a plugin's type exists, until the params change", async () => {
    const chart = { vizType: 'acme_ribbon', queryContext: savedQuery() };
    expect(await run(chart)).toMatchObject({ state: 'ran', note: undefined });
    expect(await run({ ...chart, params: { ...PARAMS, metrics: ['profit'] } })).toEqual(failed('profit'));
  });

  it('does not condemn a chart whose bad filter was removed', async () => {
    const queries = [{ ...QUERY, extras: { where: 'profit > 0' } }];
    const form_data = { ...PARAMS, adhoc_filters: [sql('WHERE', 'profit > 0')] };
    expect(await run({ queryContext: savedQuery({ queries, form_data }) })).toMatchObject({ state: 'ran' });
  });

  it('fails when the dataset is gone', async () => {
    const { state, run } = await withChart({ queryContext: savedQuery() });
    state.datasets.delete(1);
    expect(await run()).toEqual(failed('dataset no longer exists'));
  });

  it.each([
    ['a metric', { params: { ...PARAMS, metrics: ['profit'] }, queryContext: savedQuery() }],
    ['a filter', { params: { ...PARAMS, adhoc_filters: [sql('WHERE', 'profit > 0')] }, queryContext: savedQuery() }],
    ['a column', { params: { ...PARAMS, x_axis: 'profit' }, queryContext: savedQuery({ form_data: undefined }) }],
  ])('does not vouch for a chart after %s was changed in its params', async (_, chart) => {
    expect(await run(chart)).toEqual(failed('profit'));
  });

  it('does not condemn a chart that was repaired in its params, or moved to another dataset', async () => {
    const broken = savedQuery({ queries: [{ metrics: ['profit'] }], form_data: { metrics: ['profit'] } });
    expect(await run({ queryContext: broken })).toMatchObject({
      state: 'ran',
      note: expect.stringContaining('built from'),
    });
    expect(await run({ queryContext: savedQuery({ datasource: { id: 9 } }) })).toMatchObject({ state: 'ran' });
  });
});

describe('a chart with no saved query', () => {
  const sum = { expressionType: 'SIMPLE', aggregate: 'SUM', column: { column_name: 'amount' } };

  it.each([
    ['big_number_total', { metric: sum, groupby: ['left_over'] }, [[35]]],
    ['pie', { metric: 'count', groupby: ['region'], adhoc_filters: [simple('region', 'IN', ['US'])] }, [['US', 1]]],
    ['table', { query_mode: 'raw', all_columns: ['id'], metrics: ['left_over'], row_limit: '2' }, [[1], [2]]],
    ['table', { groupby: ['region'], metrics: ['count'], adhoc_filters: [sql('HAVING', 'count(*) > 1')] }, [['EU', 2]]],
    ['echarts_area', { ...PARAMS, adhoc_filters: [sql('WHERE', 'id = 3 -- last')] }, [['US', 5]]],
  ])('runs a %s from its params, and says so', async (vizType, params, rows) => {
    const note = expect.stringContaining("built from the chart's params");
    expect(await run({ vizType, params })).toMatchObject({ state: 'ran', results: [{ rows }], note });
  });

  it('uses the dataset that the chart has, not an old copy in its params', async () => {
    expect(await run({ params: { ...PARAMS, datasource: '9__table' } })).toMatchObject({ state: 'ran' });
  });

  it('falls back on its params for the dataset, and otherwise is not run', async () => {
    const { server, run } = await withChart({ params: { ...PARAMS, datasource: '1__table' } });
    server.intercept = ({ path }) => (path === '/api/v1/chart/' ? { status: 403, json: {} } : undefined);
    expect(await run()).toMatchObject({ state: 'ran' });
    server.addChart(1);
    expect(await run()).toEqual(unsupported('does not name its dataset'));
  });

  it.each([
    ['echarts_timeseries_bar', { groupby: ['region'], metrics: ['count'] }, 'Datetime column'],
    ['echarts_timeseries_bar', { ...PARAMS, groupby: ['region'] }, 'Duplicate column'],
    ['echarts_timeseries_bar', { ...PARAMS, groupby: 'id' }, 'Not a valid list'],
    ['echarts_timeseries_bar', { ...PARAMS, timeseries_limit_metric: 'profit' }, 'orderby: profit'],
    ['echarts_timeseries_line', { ...PARAMS, x_axis: 'day', time_grain_sqla: 'P1D' }, 'no such column: day'],
    ['big_number', { metric: 'count' }, 'Datetime column'],
    ['table', { all_columns: ['id'], order_by_cols: ['["area", false]'] }, 'orderby: area'],
    ['pie', { metric: 'count', adhoc_filters: [simple('region', '=', 'EU')] }, 'Must be one of'],
    ['pie', { metric: 'count', adhoc_filters: [{ col: 'region', op: '==', val: 'EU' }] }, 'neither'],
    ['sankey_v2', { metric: 'count', source: 'region' }, 'a column from "target"'],
    ['mixed_timeseries', { ...PARAMS, metrics_b: ['count'], groupby_b: ['area'] }, 'area'],
    ['world_map', { entity: 'country', metric: 'count' }, 'country'],
    ['deck_hex', { spatial: { type: 'latlong', lonCol: 'amount', latCol: 'lat' } }, 'lat'],
    ['acme_ribbon', { metrics: ['profit'] }, 'profit'],
    ['bar_chart', PARAMS, 'no viz_type "bar_chart". Use one such as echarts_timeseries_bar'],
    ['piechart', PARAMS, 'no viz_type'],
  ])('fails a %s with %j', async (vizType, params, words) => {
    const { client, server } = await openSuperset({ checkSpec: false });
    server.addChart(1, { vizType, params });
    expect(await client.getChartData({ chartId: '1' }, signal)).toEqual(failed(words));
  });

  it.each([
    ['mixed_timeseries', { ...PARAMS, metrics_b: ['count'] }, { state: 'ran' }],
    ['echarts_area', { granularity_sqla: 'ordered_on', groupby: ['region'], metrics: ['count'] }, { state: 'ran' }],
    ['world_map', { entity: 'region', metric: 'count' }, { note: expect.stringContaining('stood in') }],
    ['dist_bar', PARAMS, { warning: expect.stringContaining('Superset 5') }],
    ['deck_multi', {}, unsupported('only a browser')],
    ['acme_ribbon', PARAMS, unsupported('no chart type that Superset ships with')],
  ])('checks the dataset of a %s', async (vizType, params, outcome) => {
    expect(await run({ vizType, params })).toMatchObject(outcome);
    expect(await run({ vizType, params, datasetId: 9 })).toEqual(failed('dataset no longer exists'));
  });

  it('sends the params of an earlier type only from a dashboard, as browsers do', async () => {
    const chart = { vizType: 'pie', params: { metric: 'count', metrics: ['left_over'] } };
    expect(await run(chart)).toMatchObject({ state: 'ran' });
    expect(await run({ ...chart, dashboards: [5] })).toEqual(failed('left_over'));
  });

  it('has no data when its metric is NULL for every label', async () => {
    const metrics = [{ expressionType: 'SQL', sqlExpression: 'max(null)', label: 'most' }];
    expect(await run({ params: { ...PARAMS, metrics } })).toMatchObject({ results: [{ onlyNull: true }] });
  });

  it('is not blamed when Superset refuses the query that we built', async () => {
    const { answerDataWith, run } = await withChart();
    answerDataWith({ status: 400, json: { message: "Request is incorrect: {'queries': 'Unknown field.'}" } });
    expect(await run()).toEqual(unsupported('Unknown field'));
  });

  it.each([
    { params: { metrics: ['count'] } },
    { params: { groupby: ['region'] } },
    { params: { metrics: ['count'] }, queryContext: savedQuery({ form_data: {} }) },
  ])('fails a pie without "metric": %j', async (chart) => {
    expect(await run({ vizType: 'pie', ...chart })).toEqual(failed('reads its metric from "metric"'));
  });

  it('warns of a filter that Superset ignores', async () => {
    const data = await run({ params: { ...PARAMS, adhoc_filters: [simple('area', '==', 'EU')] } });
    expect(data).toMatchObject({ state: 'ran', warning: expect.stringContaining('ignored the filter on "area"') });
  });

  it.each([
    [simple('day', 'TEMPORAL_RANGE', 'No filter'), undefined],
    [simple('day', 'TEMPORAL_RANGE', 'Last week'), expect.stringContaining('"day"')],
    [{ ...simple('region', '==', 'EU'), clause: undefined }, expect.stringContaining('"clause": "WHERE"')],
  ])('warns of %j only if it was meant to filter', async (filter, warning) => {
    expect((await run({ params: { ...PARAMS, adhoc_filters: [filter] } })).warning).toEqual(warning);
  });

  it('sends the CSRF token and its cookie where they are demanded', async () => {
    const { state, run } = await withChart();
    state.csrfOnData = true;
    expect(await run()).toMatchObject({ state: 'ran' });
  });
});

describe('the server', () => {
  it.each(['cookie', 'job'])('gives data directly with async queries on (%s)', async (mode) => {
    const { server, state, run } = await withChart({ queryContext: savedQuery() });
    state.asyncQueries = mode;
    expect(await run()).toMatchObject({ results: [{ rowCount: 2 }] });
    server.requests.length = 0;
    server.db.exec('drop table orders');
    expect(await run()).toEqual(failed('no such table'));
    expect(server.requests.flatMap(({ query }) => query.type ?? [])).toEqual(['results']);
  });

  it.each([{ provider: 'ldap' }, { extra: { provider: 'ldap' } }])('is told the provider in %j', async (config) => {
    const { server, client } = await openSuperset(config);
    await client.getDataset('1', signal);
    expect(server.requests[0].body.provider).toBe('ldap');
  });

  it('gets one new login after an expiry, and after a change of secret key', async () => {
    const { state, run } = await withChart();
    await Promise.all([run(), run()]);
    state.tokens.set('superset-token-1', 'expired');
    await Promise.all([run(), run()]);
    state.tokens.clear();
    expect(await run()).toMatchObject({ state: 'ran' });
    expect(state.logins).toBe(3);
  });

  it.each([
    [{ status: 422, json: { errors: [{ message: 'Jinja error' }] } }, 'Jinja error'],
    [{ json: { result: [{ status: 'failed', error: 'bad SQL' }] } }, 'bad SQL'],
    [{ json: { result: [] } }, 'holds no query'],
    [{ status: 400, json: { message: "syntax error in: kind = 'connection refused' adn" } }, 'syntax error'],
  ])('blames the chart for %j', async (reply, words) => {
    const { answerDataWith, run } = await withChart();
    answerDataWith(reply);
    expect(await run()).toEqual(failed(words));
  });

  it.each([
    [{ status: 400, json: { message: 'Error: connection to server failed: Connection refused' } }, 'unreachable'],
    [{ status: 400, json: { message: `Error: (2003, "Can't connect to MySQL server on 'db'")` } }, 'unreachable'],
    [{ status: 400, json: { message: 'The CSRF token has expired.' } }, 'bad_reply'],
    [{ status: 403, json: { message: 'Forbidden' } }, 'auth'],
    [{ status: 422, json: { msg: 'Signature verification failed' } }, 'bad_reply'],
    [{ status: 202, json: { job_id: 'j' } }, 'bad_reply'],
    [{ json: { result: [{ status: 'pending', data: [] }] } }, 'bad_reply'],
    [{ json: { result: [{}] } }, 'bad_reply'],
  ])('cannot tell from %j', async (reply, code) => {
    const { answerDataWith, run } = await withChart();
    answerDataWith(reply);
    await expect(run()).rejects.toMatchObject({ code });
  });
});
