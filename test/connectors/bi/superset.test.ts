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

  it('is asked for when the server does not show whether there is one', async () => {
    const { server, run } = await withChart({ queryContext: savedQuery({ queries: [{ metrics: ['profit'] }] }) });
    const result = { id: 1, viz_type: 'deck_hex' };
    server.intercept = ({ path }) => (path === '/api/v1/chart/1' ? { json: { result } } : undefined);
    expect(await run()).toEqual(failed('profit'));
    server.addChart(1);
    expect(await run()).toEqual(unsupported('no saved query context'));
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
    expect(await run({ queryContext: broken })).toMatchObject({ state: 'ran', note: expect.stringContaining('older') });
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
    ['echarts_area', { ...PARAMS, groupby: ['region'], adhoc_filters: [sql('WHERE', 'id = 3 -- last')] }, [['US', 5]]],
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

  it('is not run when only a browser knows its query', async () => {
    expect(await run({ vizType: 'deck_hex' })).toEqual(unsupported('no saved query context'));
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
