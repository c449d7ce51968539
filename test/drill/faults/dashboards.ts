import { delivery } from '../../support/deliveries.js';
import { grafanaServer, sqlPanel } from '../../support/grafana-server.js';
import { prometheusServer } from '../../support/prometheus.js';
import { layoutOf, supersetServer } from '../../support/superset-server.js';

/** Dashboard 1 with charts 1 and 2, all working. */
const GOOD = {
  async superset() {
    const server = await supersetServer();
    for (const id of [1, 2]) server.addChart(id);
    server.addDashboard(1, [1, 2]);
    return server;
  },
  async grafana() {
    const server = await grafanaServer();
    const folded = {
      id: 3,
      type: 'row',
      collapsed: true,
      panels: [sqlPanel(2, 'select region from orders where id in ($id)')],
    };
    const variables = [
      { name: 'region', type: 'query', query: 'select region from orders', current: {} },
      { name: 'id', type: 'query', query: "select id from orders where region = '$region'", includeAll: true },
    ];
    server.addDashboard('1', [sqlPanel(1, 'select sum(amount) from orders'), folded], { variables });
    return server;
  },
};

/** `spoil` is one function for both platforms, or one for each platform that can have the fault. */
const biFault = (name, stoppedBy, spoil) => ({
  name,
  stoppedBy,
  places: typeof spoil === 'function' ? Object.keys(GOOD) : Object.keys(spoil),
  async stage({ place: platform, faulty, onEnd }) {
    const server = await GOOD[platform]();
    onEnd(server.close);
    const targets = [
      { type: 'dashboard', dashboard_id: 1 },
      { type: 'chart', chart_id: 1, dashboard_id: 1 },
      { type: 'dataset', dataset_id: 1 },
    ];
    if (faulty) (spoil[platform] ?? spoil)(server, targets);
    return {
      services: { bi_platforms: { [platform]: server.config } },
      act: (hook) => targets.forEach((target) => hook.onToolEnd(delivery({ ...target, platform }))),
    };
  },
});

const answering = (reply) => (server) => (server.intercept = () => reply);
const changeChart =
  (changes) =>
  ({ state }) =>
    Object.assign(state.charts.get(2), changes);
const changeLayout =
  (changes) =>
  ({ state }) =>
    Object.assign(state.dashboards.get(1).layout, changes);
const foldedPanel = ({ state }) => state.dashboards.get('1').panels[1].panels[0];

/** The good panel is the same in each: a rate for all instances of one job. */
const prometheusFault = (name, spoil) => ({
  name,
  stoppedBy: 'charts_run',
  places: ['prometheus'],
  async stage({ faulty, onEnd }) {
    const prometheus = await prometheusServer();
    onEnd(prometheus.close);
    const server = await grafanaServer({ prometheus: prometheus.url });
    onEnd(server.close);
    const datasource = { uid: '${source}' };
    const query = { refId: 'A', expr: 'rate(orders_total{instance=~"$instance"}[$__rate_interval])' };
    const instance = {
      name: 'instance',
      type: 'query',
      datasource,
      query: 'label_values(orders_total{job="shop"}, instance)',
      includeAll: true,
    };
    if (faulty) spoil(query, instance);
    const variables = [{ name: 'source', type: 'datasource', query: 'prometheus' }, instance];
    server.addDashboard('1', [{ id: 1, type: 'timeseries', datasource, targets: [query] }], { variables });
    return {
      services: { bi_platforms: { grafana: server.config } },
      act: (hook) => hook.onToolEnd(delivery({ type: 'dashboard', platform: 'grafana', dashboard_id: 1 })),
    };
  },
});

export default [
  prometheusFault('bad PromQL in a panel', (query) => (query.expr = 'rate(orders_total{instance=~"$instance"})')),
  prometheusFault(
    'bad PromQL in a variable',
    (_, variable) => (variable.query = 'label_values(sum(orders_total), job)'),
  ),
  biFault('a missing dashboard', 'dashboard_exists', ({ state }) => state.dashboards.clear()),
  biFault('a missing chart', 'chart_exists', (_, [, chart]) => (chart.chart_id = 9)),
  biFault('a missing dataset', 'dataset_exists', (_, [, , dataset]) => (dataset.dataset_id = 9)),
  biFault('a chart that is not on its dashboard', 'chart_on_dashboard', {
    superset: ({ state }) => (state.charts.get(1).dashboards = []),
  }),
  biFault('a placeholder tile', 'charts_linked', {
    superset: ({ state }) => (state.dashboards.get(1).layout = layoutOf(1, 2, 3)),
    grafana: ({ state }) =>
      state.dashboards.get('1').panels.push({ id: 4, libraryPanel: { uid: 'gone', name: 'Gone' } }),
  }),
  biFault('a dashboard with no charts', 'charts_linked', {
    superset: (server, targets) => (server.addDashboard(2), (targets[0].dashboard_id = 2)),
    grafana: (server, targets) => (server.addDashboard('2', []), (targets[0].dashboard_id = 2)),
  }),
  biFault('a broken chart that no tool reported', 'charts_run', {
    superset: ({ state }) => (state.charts.get(2).params = { x_axis: 'region', metrics: ['margin'] }),
    grafana: (server) => (foldedPanel(server).targets[0].rawSql = 'select margin from orders'),
  }),
  biFault('a chart whose source is gone', 'charts_run', {
    superset: ({ state }) => (state.charts.get(2).datasetId = 9),
    grafana: (server) => (foldedPanel(server).datasource = { uid: 'gone', type: 'mysql' }),
  }),
  biFault('a broken chart that uses a variable', 'charts_run', {
    grafana: (server) => (foldedPanel(server).targets[0].rawSql = "select * from nope where region = '$region'"),
  }),
  biFault('a broken dashboard filter', 'charts_run', {
    superset({ state }) {
      const targets = [{ datasetId: 1, column: { name: 'area' } }];
      state.dashboards.get(1).metadata = { native_filter_configuration: [{ name: 'Area', targets }] };
    },
    grafana: ({ state }) =>
      Object.assign(state.dashboards.get('1').templating.list[0], { query: 'select area', current: { value: 'EU' } }),
  }),
  biFault('a made-up chart type', 'charts_run', {
    superset: changeChart({ vizType: 'bar_chart' }),
    grafana: (server) => (foldedPanel(server).type = 'line'),
  }),
  biFault('a dashboard of which no chart can be run', 'charts_run', {
    superset: ({ state }) => state.charts.forEach((chart) => (chart.vizType = 'acme_ribbon')),
    grafana: ({ state }) => state.dataSources.forEach((source) => (source.inBrowser = true)),
  }),
  biFault('a data source whose plugin is not installed', 'charts_run', {
    grafana: (server) => (
      (foldedPanel(server).datasource = { uid: 'retired' }),
      (foldedPanel(server).targets[0].rawSql = 'select 1')
    ),
  }),
  biFault('a filter with an unknown operator', 'charts_run', {
    superset: ({ state }) =>
      (state.charts.get(2).params.adhoc_filters = [
        { expressionType: 'SIMPLE', clause: 'WHERE', subject: 'id', operator: '=', comparator: 1 },
      ]),
  }),
  biFault('a bar chart with no axis', 'charts_run', {
    superset: changeChart({ params: { groupby: ['region'], metrics: ['revenue'] } }),
  }),
  biFault('a mixed chart with an unknown second metric', 'charts_run', {
    superset: changeChart({
      vizType: 'mixed_timeseries',
      params: { x_axis: 'region', metrics: ['count'], metrics_b: ['margin'] },
    }),
  }),
  biFault('a layout with no root', 'charts_linked', { superset: changeLayout({ ROOT_ID: undefined }) }),
  biFault('a tile that is never drawn', 'charts_linked', {
    superset: changeLayout({ 'ROW-1': { type: 'ROW', children: ['CHART-1'] } }),
  }),
  biFault('charts on a dropped table', 'charts_run', ({ db }) => db.exec('DROP TABLE orders')),
  biFault('a BI login that is refused', 'dashboard_exists', ({ state }) => (state.password = state.apiKey = 'changed')),
  biFault(
    'a login page in place of the BI API',
    'dashboard_exists',
    answering({ headers: { 'content-type': 'text/html' }, text: '<html>Sign in</html>' }),
  ),
  biFault('a BI server that hangs up', 'dashboard_exists', answering({ drop: true })),
];
