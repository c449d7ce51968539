import { describe, expect, it } from 'vitest';
import { sqlPanel } from '../../support/grafana-server.js';
import { openClient, openGrafana, openSuperset, signal } from './open-bi.js';

/** Each has dashboard 5 with chart 1, which works, chart 2, which reads a missing column, and chart 3, with no rows. */
const PLATFORMS = {
  superset: {
    suffix: '/api/v1',
    datasetId: '1',
    idOf: Number,
    wrongCredentials: { password: 'wrong' },
    async open(options) {
      const opened = await openSuperset(options);
      opened.server.addChart(1, { name: 'Revenue' });
      opened.server.addChart(2, { params: { x_axis: 'area', metrics: ['revenue'] } });
      opened.server.addChart(3, { datasetId: 2 });
      opened.server.addDashboard(5, [1, 2, 3]);
      return opened;
    },
  },
  grafana: {
    suffix: '/api',
    datasetId: 'warehouse',
    idOf: String,
    wrongCredentials: { api_key: 'wrong' },
    async open(options) {
      const opened = await openGrafana(options);
      opened.server.addDashboard('5', [
        sqlPanel(1, 'select region, sum(amount) as revenue from orders group by 1', { title: 'Revenue' }),
        sqlPanel(2, 'select area from orders'),
        sqlPanel(3, 'select * from refunds'),
      ]);
      return opened;
    },
  },
};

const chart = (chartId) => ({ chartId, dashboardId: '5' });

describe.each(Object.entries(PLATFORMS))('%s', (_, { open, suffix, datasetId, idOf, wrongCredentials }) => {
  const everyCall = (client) => [
    client.getDashboard('5', signal),
    client.getChart(chart('1'), signal),
    client.getChartData(chart('1'), signal),
    client.getDataset(datasetId, signal),
  ];
  const errorCodes = async (client) => (await Promise.allSettled(everyCall(client))).map(({ reason }) => reason?.code);

  it('reads a dashboard, a chart, its data and a dataset', async () => {
    const { client } = await open();
    const [dashboard, found, data, dataset] = await Promise.all(everyCall(client));
    expect(dashboard).toMatchObject({
      name: 'Dashboard 5',
      charts: [{ id: '1', name: 'Revenue' }, { id: '2' }, { id: '3' }],
    });
    expect(found).toMatchObject({ id: '1', name: 'Revenue' });
    expect(data.results).toMatchObject([
      {
        columns: ['region', 'revenue'],
        rows: [
          ['EU', 30],
          ['US', 5],
        ],
        rowCount: 2,
      },
    ]);
    expect(dataset.id).toBe(datasetId);
    expect(JSON.stringify(dataset)).not.toContain('warehouse-pass');
  });

  it('lists dashboards and datasets by the ids that read them', async () => {
    const { server, client } = await open();
    for (const id of [6, 7, 8]) server.addDashboard(idOf(id), [], { title: `It's Sales! ${id}` });
    expect(await client.listDashboards({ limit: 3 }, signal)).toHaveLength(3);
    const sales = await client.listDashboards({ search: "it's sales!", limit: 9 }, signal);
    expect(sales.map(({ id }) => id)).toEqual(['6', '7', '8']);
    expect(await client.listDatasets({ limit: 1 }, signal)).toMatchObject([{ id: datasetId }]);
  });

  it('tells a broken query from an empty one', async () => {
    const { client } = await open();
    expect(await client.getChartData(chart('2'), signal)).toEqual({
      state: 'failed',
      reason: expect.stringContaining('no such column: area'),
    });
    expect(await client.getChartData(chart('3'), signal)).toMatchObject({ state: 'ran', results: [{ rowCount: 0 }] });
  });

  it.each(['99', '..', '.', '5/charts', '5?x=1', '5#', 'é 😀'])('finds nothing under the id %s', async (id) => {
    const { client } = await open();
    expect(await client.getDashboard(id, signal)).toBeUndefined();
    expect(await client.getChart(chart(id), signal)).toBeUndefined();
    expect(await client.getChartData(chart(id), signal)).toBeUndefined();
    expect(await client.getDataset(id, signal)).toBeUndefined();
  });

  it('works below a path prefix, with or without the API suffix', async () => {
    const { server } = await open({ prefix: '/team/bi' });
    for (const end of ['', '/', suffix, `${suffix}/`]) {
      const client = await openClient({ ...server.config, api_base_url: server.url + end });
      expect(await client.getChartData(chart('1'), signal)).toMatchObject({ state: 'ran' });
    }
  });

  it('throws on bad credentials', async () => {
    expect(await errorCodes((await open(wrongCredentials)).client)).toEqual(Array(4).fill('auth'));
  });

  it.each([
    [{ headers: { 'content-type': 'text/html' }, text: '<html>Sign in</html>' }, 'auth'],
    [{ status: 404, text: '404 page not found' }, 'bad_reply'],
    [{ status: 404, json: { message: 'no Route matched' } }, 'bad_reply'],
    [{ json: {} }, 'bad_reply'],
    [{ drop: true }, 'unreachable'],
  ])('throws when every request gets %j', async (reply, code) => {
    const { server, client } = await open();
    server.intercept = () => reply;
    expect(await errorCodes(client)).toEqual(Array(4).fill(code));
  });

  it('hands its secrets to the project', async () => {
    const { server, client, secrets } = await open();
    await client.getDashboard('5', signal);
    expect(secrets).toContain(server.requests.at(-1).headers.authorization.replace('Bearer ', ''));
  });
});
