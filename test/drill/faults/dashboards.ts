import { delivery } from '../../support/deliveries.js';
import { grafanaServer, sqlPanel } from '../../support/grafana-server.js';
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
    const folded = { id: 3, type: 'row', collapsed: true, panels: [sqlPanel(2, 'select region from orders')] };
    server.addDashboard('1', [sqlPanel(1, 'select sum(amount) from orders'), folded]);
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
const foldedPanel = ({ state }) => state.dashboards.get('1').panels[1].panels[0];

export default [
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
  biFault('charts on a dropped table', 'charts_run', ({ db }) => db.exec('DROP TABLE orders')),
  biFault('a BI login that is refused', 'dashboard_exists', ({ state }) => (state.password = state.apiKey = 'changed')),
  biFault(
    'a login page in place of the BI API',
    'dashboard_exists',
    answering({ headers: { 'content-type': 'text/html' }, text: '<html>Sign in</html>' }),
  ),
  biFault('a BI server that hangs up', 'dashboard_exists', answering({ drop: true })),
];
