import { apiSpec } from './api-spec.js';
import { callPrometheus, prometheusBackend, sqlBackend } from './grafana-sources.js';
import { loopbackServer, routes } from './loopback-server.js';
import { runSql, salesDatabase } from './sales-database.js';

const WAREHOUSE = { uid: 'warehouse', type: 'grafana-postgresql-datasource' };
const refusal = (status, message, more) => ({ status, json: { message, ...more } });

/** A table panel on the stand-in's default data source. */
export function sqlPanel(id, rawSql, panel = {}) {
  return {
    id,
    type: 'table',
    title: `Panel ${id}`,
    datasource: WAREHOUSE,
    targets: [{ refId: 'A', rawSql, format: 'table' }],
    ...panel,
  };
}

/**
 * A stateful stand-in for Grafana, whose SQL data source queries SQLite (`db`) or else calls `sql`, and whose
 * Prometheus data source is the real one at the URL `prometheus`. Change `state` to play the agent or
 * the operator. Grafana's spec covers only the dashboard model, which `checkSpec` holds `addDashboard` to.
 */
export async function grafanaServer({ checkSpec = false, prefix = '', sql, prometheus } = {}) {
  const db = salesDatabase();
  const state = {
    apiKey: 'glsa_grafana-token',
    basic: 'viewer:grafana-pass',
    /** uid to the dashboard's JSON, which Grafana stores unchecked. */
    dashboards: new Map(),
    libraryPanels: new Map(),
    dataSources: [
      {
        id: 1,
        name: 'Warehouse',
        ...WAREHOUSE,
        isDefault: true,
        url: 'reader:warehouse-pass@db:5432',
        jsonData: { database: 'sales', tlsKey: 'warehouse-pass' },
      },
      { id: 2, name: 'Metrics', uid: 'metrics', type: 'prometheus' },
      { id: 3, name: 'Sheets', uid: 'sheets', type: 'browser-datasource', inBrowser: true },
      { id: 4, name: 'Payroll', uid: 'payroll', type: 'mysql', forbidden: true },
      { id: 5, name: 'Archive', uid: 'archive', type: WAREHOUSE.type },
      { id: 6, name: 'Retired', uid: 'retired', type: 'uninstalled-datasource' },
    ],
    /** The body of each query request. */
    queries: [],
    mayListDataSources: true,
    /** Undefined when the account may not read the frontend's settings. */
    panelPlugins:
      'timeseries table stat gauge bargauge barchart piechart heatmap xychart state-timeline geomap text dashlist grafana-clock-panel'.split(
        ' ',
      ),
    /** 207 under a feature flag. */
    queryErrorStatus: 400,
  };

  const BACKENDS = {
    [WAREHOUSE.type]: (query, range) => sqlBackend(sql ?? ((text) => runSql(db, text)), query, range),
    prometheus: (query, range) => prometheusBackend(prometheus, query, range),
  };

  function runQuery(query, body) {
    const { type } = state.dataSources.find(({ uid }) => uid === query.datasource.uid) ?? {};
    if (type) return BACKENDS[type](query, body);
    const name = query.expression.match(/\$(\w+)/)?.[1];
    const input = body.queries.find(({ refId }) => refId === name);
    return input ? runQuery(input, body) : { error: `unable to find dependent node '${name}'`, status: 400 };
  }

  function refusalOf(uid) {
    const source = state.dataSources.find((each) => each.uid === uid);
    if (!source) return refusal(404, 'Data source not found');
    if (source.forbidden) return refusal(403, 'Access denied to data source');
    if (source.inBrowser) return refusal(500, 'Plugin unavailable', { messageId: 'plugin.unavailable' });
    if (!BACKENDS[source.type]) return refusal(404, 'Plugin not registered', { messageId: 'plugin.notRegistered' });
  }

  async function query({ body }) {
    state.queries.push(body);
    const refIds = body.queries.map(({ refId }) => refId);
    if (refIds.length === 0) return refusal(400, 'No queries found');
    if (!/^\d+$/.test(body.from) || new Set(refIds).size !== refIds.length) return refusal(400, 'bad request data');
    const uids = body.queries.map(({ datasource }) => datasource.uid).filter((uid) => uid !== '__expr__');
    const refused = uids.map(refusalOf).find(Boolean);
    if (refused) return refused;
    const results = {};
    for (const each of body.queries) results[each.refId] = await runQuery(each, body);
    return {
      status: Object.values(results).some((result) => result?.error) ? state.queryErrorStatus : 200,
      json: { results },
    };
  }

  function resource({ path, query }) {
    const [, uid, rest] = /^\/api\/datasources\/uid\/([^/]+)\/resources(\/.*)/.exec(path) ?? [];
    return uid ? (refusalOf(uid) ?? callPrometheus(prometheus, rest, query)) : refusal(404, 'Not found');
  }

  function frontendSettings() {
    if (!state.panelPlugins) return refusal(403, 'Permission denied');
    const sources = state.dataSources.filter(({ forbidden }) => !forbidden);
    const datasources = Object.fromEntries(sources.map((source) => [source.name, source]));
    const panels = Object.fromEntries(
      state.panelPlugins.map((id) => [id, { id, skipDataQuery: /text|list|clock/.test(id) }]),
    );
    return {
      json: { panels, datasources: { ...datasources, '-- Mixed --': { type: 'datasource', name: '-- Mixed --' } } },
    };
  }

  const found = (value, wrap, message) => (value ? { json: wrap(value) } : refusal(404, message));
  const api = routes(
    {
      'GET /api/health': () => ({ json: { database: 'ok' } }),
      'GET /api/frontend/settings': frontendSettings,
      'GET /api/user': () => ({ json: { id: 7, login: 'viewer' } }),
      'GET /api/search': ({ query: { query = '', limit } }) => ({
        json: [...state.dashboards]
          .map(([uid, { title }]) => ({ uid, title, type: 'dash-db' }))
          .filter(({ title }) => title.toLowerCase().includes(query.toLowerCase()))
          .slice(0, limit),
      }),
      'GET /api/dashboards/uid/{uid}': (_, { uid }) =>
        found(state.dashboards.get(uid), (dashboard) => ({ dashboard, meta: {} }), 'Dashboard not found'),
      'GET /api/library-elements/{uid}': (_, { uid }) =>
        found(
          state.libraryPanels.get(uid),
          (model) => ({ result: { uid, model } }),
          'library element could not be found',
        ),
      'GET /api/datasources': () =>
        state.mayListDataSources ? { json: state.dataSources } : refusal(403, 'Permission denied'),
      'GET /api/datasources/uid/{uid}': (_, { uid }) =>
        found(
          state.dataSources.find((source) => source.uid === uid),
          (source) => source,
          'Data source not found',
        ),
      'POST /api/ds/query': query,
    },
    resource,
  );

  function handle(request) {
    if (!request.path.startsWith('/api/')) return undefined;
    const allowed = [`Bearer ${state.apiKey}`, `Basic ${Buffer.from(state.basic).toString('base64')}`];
    return allowed.includes(request.headers.authorization) ? api(request) : refusal(401, 'Unauthorized');
  }

  const spec = checkSpec && apiSpec('grafana-dashboard.schema.openapi.json');
  const server = await loopbackServer(handle, { prefix });
  return Object.assign(server, {
    db,
    state,
    /** Its entry in `services.bi_platforms`. */
    config: { type: 'grafana', api_base_url: server.url, api_key: state.apiKey },
    /** Stores a well-formed dashboard. Put an old or odd one straight into `state.dashboards`. */
    addDashboard(uid, panels, { variables = [], ...rest } = {}) {
      const required = { schemaVersion: 41, annotations: {}, templating: { list: variables } };
      const dashboard = { uid, title: `Dashboard ${uid}`, ...required, panels, ...rest };
      const violations = spec ? spec.modelViolations('Dashboard', dashboard) : [];
      if (violations.length > 0) throw new Error(violations.join('\n'));
      state.dashboards.set(uid, dashboard);
    },
  });
}
