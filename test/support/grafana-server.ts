import { apiSpec } from './api-spec.js';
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
    targets: [{ refId: 'A', rawSql }],
    ...panel,
  };
}

/**
 * A stateful stand-in for Grafana, whose SQL data source queries SQLite (`db`). Change `state` to play the agent or
 * the operator. Grafana's spec covers only the dashboard model, which `checkSpec` holds `addDashboard` to.
 */
export async function grafanaServer({ checkSpec = false, prefix = '' } = {}) {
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
    ],
    /** The body of each query request. */
    queries: [],
    mayListDataSources: true,
    /** 207 under a feature flag. */
    queryErrorStatus: 400,
  };

  function runQuery({ rawSql, expression }, refIds) {
    const input = expression?.match(/\$(\w+)/)?.[1];
    if (input && !refIds.includes(input)) return { error: `unable to find dependent node '${input}'`, status: 400 };
    const sql = (rawSql ?? 'select 1 as value').replace(/\$__timeFilter\([^)]*\)/g, 'true');
    const { error, columns, rows } = runSql(db, sql);
    if (error) return { error: `db query error: ${error}`, status: 500 };
    const values = columns.map((_, index) => rows.map((row) => row[index]));
    return { status: 200, frames: [{ schema: { fields: columns.map((name) => ({ name })) }, data: { values } }] };
  }

  function query({ body }) {
    state.queries.push(body);
    const refIds = body.queries.map(({ refId }) => refId);
    if (!/^\d+$/.test(body.from) || new Set(refIds).size !== refIds.length) return refusal(400, 'bad request data');
    for (const { datasource } of body.queries.filter((each) => each.datasource.uid !== '__expr__')) {
      const source = state.dataSources.find(({ uid }) => uid === datasource.uid);
      if (!source) return refusal(404, 'Data source not found');
      if (source.forbidden) return refusal(403, 'Access denied to data source');
      if (source.inBrowser) return refusal(404, 'Plugin not registered', { messageId: 'plugin.notRegistered' });
    }
    const results = Object.fromEntries(body.queries.map((each) => [each.refId, runQuery(each, refIds)]));
    return {
      status: Object.values(results).some(({ error }) => error) ? state.queryErrorStatus : 200,
      json: { results },
    };
  }

  const found = (value, wrap, message) => (value ? { json: wrap(value) } : refusal(404, message));
  const api = routes(
    {
      'GET /api/health': () => ({ json: { database: 'ok' } }),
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
    () => refusal(404, 'Not found'),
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
