import { apiSpec } from './api-spec.js';
import { loopbackServer, routes } from './loopback-server.js';
import { runSql, salesDatabase } from './sales-database.js';

const NOT_FOUND = { status: 404, json: { message: 'Not found' } };
const refusal = (message) => ({ status: 400, json: { message } });
const literal = (value) => (typeof value === 'string' ? `'${value.replaceAll("'", "''")}'` : value);

const OPERATORS = ['==', '!=', '>', '<', '>=', '<=', 'LIKE', 'NOT LIKE', 'ILIKE', 'IN', 'NOT IN', 'TEMPORAL_RANGE'];
const UNARY = ['IS NULL', 'IS NOT NULL', 'IS TRUE', 'IS FALSE'];
const quote = (name) => `\`${name.replaceAll('`', '``')}\``;
const labelOf = (part) =>
  typeof part === 'string' ? part : part.label || part.sqlExpression || `${part.aggregate}(${part.column.column_name})`;

/** A `position_json` with one tile for each chart id. */
export function layoutOf(...chartIds) {
  const node = (id, type, children, meta) => [id, { id, type, children, meta }];
  const tiles = chartIds.map((chartId) => node(`CHART-${chartId}`, 'CHART', [], { chartId }));
  const frame = [
    node('ROOT_ID', 'ROOT', ['GRID_ID']),
    node('GRID_ID', 'GRID', ['ROW-1']),
    node(
      'ROW-1',
      'ROW',
      tiles.map(([id]) => id),
      {},
    ),
  ];
  return { DASHBOARD_VERSION_KEY: 'v2', ...Object.fromEntries([...frame, ...tiles]) };
}

/** What the request's schema refuses. */
function shapeFault({ filters = [], series_columns = [] }) {
  if (filters.some(({ op }) => ![...OPERATORS, ...UNARY].includes(op))) return `op: Must be one of: ${OPERATORS}`;
  return Array.isArray(series_columns) ? undefined : 'series_columns: Not a valid list.';
}

/** What Superset refuses before it asks the database. */
function queryFault(dataset, known, { columns = [], metrics = [], orderby = [], granularity, is_timeseries }) {
  const labels = [...columns, ...metrics].map(labelOf);
  const twice = labels.find((label, index) => labels.indexOf(label) < index);
  if (twice) return `Duplicate column/metric labels: "${twice}"`;
  const named = [
    ...columns.filter((each) => typeof each === 'string'),
    ...metrics.flatMap((each) => (each.expressionType === 'SIMPLE' ? each.column.column_name : [])),
  ];
  const missing = named.filter((name) => !known.includes(name));
  if (missing.length > 0) return `Columns missing in dataset: ${missing}`;
  if (is_timeseries && !granularity) return 'Datetime column not provided as part table configuration';
  if (labels.length === 0) return 'Empty query?';
  const unknownMetric = metrics.find((metric) => typeof metric === 'string' && !dataset.metrics[metric]);
  if (unknownMetric) return `Metric '${unknownMetric}' does not exist`;
  const unsorted = orderby.find(
    ([by]) => typeof by === 'string' && !dataset.metrics[by] && ![...known, ...labels].includes(by),
  );
  return unsorted && `Unknown column used in orderby: ${unsorted[0]}`;
}

function runQuery(db, dataset, query) {
  const { columns = [], metrics, filters = [], extras = {}, row_limit = -1, granularity, is_timeseries } = query;
  const known = runSql(db, `select * from ${dataset.table}`).columns;
  if (!known) return { error: `no such table: ${dataset.table}` };
  const error = queryFault(dataset, known, query);
  if (error) return { error };

  const expressionOf = (part) => {
    const text = part.sqlExpression ?? part;
    return known.includes(text) ? quote(text) : text;
  };
  const probed = columns
    .filter(({ timeGrain }) => timeGrain)
    .map((axis) => runSql(db, `select ${expressionOf(axis)} from ${dataset.table}`));
  if (probed[0]?.error) return { error: probed[0].error, status: 404 };

  const groups = [
    ...(is_timeseries && known.includes(granularity) ? [{ sqlExpression: granularity, label: '__timestamp' }] : []),
    ...columns,
  ];
  const aggregateOf = (metric) => {
    if (metric.expressionType !== 'SIMPLE') return metric.sqlExpression ?? dataset.metrics[metric];
    return `${metric.aggregate}(${quote(metric.column.column_name)})`.replace('COUNT_DISTINCT(', 'COUNT(DISTINCT ');
  };
  const selected = [
    ...groups.map((column) => `${expressionOf(column)} as ${quote(labelOf(column))}`),
    ...(metrics ?? []).map((metric) => `${aggregateOf(metric)} as ${quote(labelOf(metric))}`),
  ];
  const conditions = filters
    .filter(({ col, op }) => known.includes(col) && op !== 'TEMPORAL_RANGE')
    .map(({ col, op, val }) => `${quote(col)} ${op} ${UNARY.includes(op) ? '' : `(${[val].flat().map(literal)})`}`);
  const sql = [
    `select ${selected} from ${dataset.table}`,
    `where ${[...conditions, extras.where || 'true'].join(' and ')}`,
    metrics && groups.length > 0 ? `group by ${groups.map(expressionOf)}` : '',
    extras.having ? `having ${extras.having}` : '',
    `limit ${row_limit}`,
  ].join(' ');
  return { sql, ...runSql(db, sql), rejected: filters.filter(({ col }) => !known.includes(col)) };
}

/**
 * A stateful stand-in for Superset, whose charts query SQLite (`db`). Change `state` to play the agent or the operator.
 * Dataset 1 reads `orders`, and dataset 2 the empty `refunds`. `checkSpec` holds the traffic against the OpenAPI file.
 */
export async function supersetServer({ checkSpec = false, prefix = '' } = {}) {
  const db = salesDatabase();
  const metrics = { count: 'count(*)', revenue: 'sum(amount)' };
  const state = {
    username: 'admin',
    password: 'superset-pass',
    /** Token to `valid` or `expired`. Clearing it is a restart with a new secret key. */
    tokens: new Map(),
    logins: 0,
    /** The SQL of each query that reached the database. */
    queries: [],
    /** id to `{ title, slug?, layout?, metadata? }`. */
    dashboards: new Map(),
    /** id to `{ name, vizType, datasetId, params, queryContext?, dashboards }`. */
    charts: new Map(),
    datasets: new Map([
      [1, { table: 'orders', metrics }],
      [2, { table: 'refunds', metrics }],
    ]),
    /** `cookie` refuses a client that has no browser cookie; `job` answers 202. */
    asyncQueries: undefined,
    csrfOnData: false,
    pageCap: 2,
    publicRoleReads: false,
  };
  const cache = new Map();
  const visible = (resource) => (state.publicRoleReads ? new Map() : state[resource]);
  const findDashboard = (key) => [...visible('dashboards')].find(([id, { slug }]) => key === `${id}` || key === slug);

  function queryResult(dataset, query, { force, result_type }) {
    const key = JSON.stringify([dataset.table, query]);
    const isCached = !force && cache.has(key);
    const { error, status, sql, columns, rows, rejected } = isCached ? cache.get(key) : runQuery(db, dataset, query);
    if (!isCached && sql) state.queries.push(sql);
    if (error) return { error, status };
    cache.set(key, { sql, columns, rows, rejected });
    const data = rows.map((row) => Object.fromEntries(columns.map((column, index) => [column, row[index]])));
    const result = { data, colnames: columns, rowcount: data.length };
    if (result_type === 'results') return result;
    const rejected_filters = rejected.map(({ col }) => ({ column: col, reason: 'not_in_datasource' }));
    const caching = { cache_key: null, cache_timeout: null, cached_dttm: null, is_cached: isCached };
    return { ...result, ...caching, status: 'success', error: null, query: sql, rejected_filters };
  }

  function chartData(context) {
    const misshapen = context.queries.map(shapeFault).find(Boolean);
    if (misshapen) return refusal(`Request is incorrect: ${misshapen}`);
    const dataset = state.datasets.get(context.datasource.id);
    if (!dataset) return NOT_FOUND;
    if (state.asyncQueries && context.result_type === 'full') {
      if (state.asyncQueries === 'cookie') return { status: 401, json: { message: 'Not authorized' } };
      return { status: 202, json: { channel_id: 'c', job_id: 'j', status: 'pending' } };
    }
    const result = context.queries.map((query) => queryResult(dataset, query, context));
    const { error, status } = result.find((each) => each.error) ?? {};
    if (error) return status ? { status, json: { errors: [{ message: error }] } } : refusal(`Error: ${error}`);
    return { json: { result }, offSpec: context.result_type === 'results' && 'the file describes only full results' };
  }

  const list =
    (resource, columnsOf) =>
    ({ query: { q } }) => {
      const [, column, text] = /col:(\w+),opr:ct,value:'((?:[^'!]|![!'])*)'\)/.exec(q) ?? [];
      if (q.includes('opr:ct') && !column) return refusal('Not a valid rison/json argument');
      const [id, page = 0] = [/col:id,opr:eq,value:(\d+)/, /page:(\d+)/].map((pattern) => pattern.exec(q)?.[1]);
      const rows = [...visible(resource)]
        .map(([id, each]) => ({ id, ...columnsOf(each) }))
        .filter((row) => !id || row.id === Number(id))
        .filter((row) => !column || row[column].toLowerCase().includes(text.replace(/!(.)/g, '$1').toLowerCase()));
      const result = rows.slice(page * state.pageCap).slice(0, state.pageCap);
      return { json: { count: rows.length, result }, offSpec: 'the file requires columns that no client reads' };
    };

  const api = routes({
    'GET /api/v1/security/csrf_token/': () => ({
      headers: { 'set-cookie': 'session=s1; HttpOnly; Path=/' },
      json: { result: 'csrf-s1' },
    }),
    'GET /api/v1/dashboard/': list('dashboards', ({ title }) => ({ dashboard_title: title })),
    'GET /api/v1/dataset/': list('datasets', ({ table }) => ({ table_name: table })),
    'GET /api/v1/chart/': list('charts', ({ name, datasetId }) => ({
      slice_name: name,
      datasource_id: datasetId,
      datasource_type: 'table',
    })),
    'GET /api/v1/dashboard/{key}': (_, { key }) => {
      const [id, dashboard] = findDashboard(key) ?? [];
      if (!dashboard) return NOT_FOUND;
      const { title, slug, layout, metadata } = dashboard;
      return {
        json: {
          result: {
            id,
            slug,
            dashboard_title: title,
            published: false,
            position_json: JSON.stringify(layout),
            json_metadata: JSON.stringify(metadata),
          },
        },
      };
    },
    'GET /api/v1/dashboard/{key}/charts': (_, { key }) => {
      const [dashboardId] = findDashboard(key) ?? [];
      const linked = [...state.charts].filter(([, chart]) => chart.dashboards.includes(dashboardId));
      const result = linked.map(([id, chart]) => ({ id, slice_name: chart.name, form_data: chart.params }));
      return dashboardId ? { json: { result } } : NOT_FOUND;
    },
    'GET /api/v1/chart/{id}': (_, { id }) => {
      const chart = visible('charts').get(Number(id));
      if (!chart) return NOT_FOUND;
      const saved = { params: JSON.stringify(chart.params), query_context: JSON.stringify(chart.queryContext) ?? null };
      const dashboards = chart.dashboards.map((id) => ({ id }));
      const result = { id: Number(id), slice_name: chart.name, viz_type: chart.vizType, dashboards, ...saved };
      return { json: { result }, offSpec: 'the file types dashboards as a single object' };
    },
    'GET /api/v1/chart/{id}/data/': ({ query }, { id }) => {
      const chart = state.charts.get(Number(id));
      if (!chart) return NOT_FOUND;
      if (!chart.queryContext) return refusal('Chart has no query context saved. Please save the chart again.');
      return chartData({ ...chart.queryContext, force: query.force === 'true', result_type: query.type ?? 'full' });
    },
    'POST /api/v1/chart/data': ({ headers, body }) => {
      const hasCsrf = headers['x-csrftoken'] === 'csrf-s1' && headers.cookie === 'session=s1';
      if (!state.csrfOnData || hasCsrf) return chartData(body);
      return { status: 400, json: { errors: [{ message: '400 Bad Request: The CSRF token is missing.' }] } };
    },
    'GET /api/v1/dataset/{id}': (_, { id }) => {
      const dataset = visible('datasets').get(Number(id));
      if (!dataset) return NOT_FOUND;
      const result = {
        table_name: dataset.table,
        database: { database_name: 'warehouse', backend: 'sqlite', parameters: { password: 'warehouse-pass' } },
        template_params: '{"key": "warehouse-pass"}',
        columns: db.pragma(`table_info(${dataset.table})`).map(({ name, type }) => ({ column_name: name, type })),
        metrics: Object.entries(dataset.metrics).map(([metric_name, expression]) => ({ metric_name, expression })),
      };
      return { json: { result }, offSpec: 'the file types columns and metrics as single objects' };
    },
  });

  function handle(request) {
    if (request.path === '/api/v1/security/login') {
      const { username, password } = request.body;
      if (username !== state.username || password !== state.password)
        return { status: 401, json: { message: 'Not authorized' } };
      const token = `superset-token-${++state.logins}`;
      state.tokens.set(token, 'valid');
      return { json: { access_token: token } };
    }
    if (!request.path.startsWith('/api/v1/')) return undefined;
    if (state.publicRoleReads) return api(request);
    const token = request.headers.authorization?.replace('Bearer ', '');
    if (!token) return { status: 401, json: { msg: 'Missing Authorization Header' } };
    if (!state.tokens.has(token)) return { status: 422, json: { msg: 'Signature verification failed' } };
    return state.tokens.get(token) === 'valid' ? api(request) : { status: 401, json: { msg: 'Token has expired' } };
  }

  const specs = checkSpec ? [apiSpec('superset-openapi.json', { unlistedStatuses: [404, 422] })] : [];
  const server = await loopbackServer(handle, { prefix, specs });
  return Object.assign(server, {
    db,
    state,
    /** Its entry in `services.bi_platforms`. */
    config: { type: 'superset', api_base_url: server.url, username: state.username, password: state.password },
    /** A chart as the API makes it, with no saved query. The default is a working bar chart. */
    addChart(id, chart = {}) {
      const params = { x_axis: 'region', metrics: ['revenue'] };
      const defaults = { name: `Chart ${id}`, vizType: 'echarts_timeseries_bar', datasetId: 1, params, dashboards: [] };
      state.charts.set(id, { ...defaults, ...chart });
    },
    /** A dashboard on which the charts are both laid out and linked. */
    addDashboard(id, chartIds = [], dashboard = {}) {
      state.dashboards.set(id, { title: `Dashboard ${id}`, layout: layoutOf(...chartIds), ...dashboard });
      for (const chartId of chartIds) state.charts.get(chartId).dashboards.push(id);
    },
  });
}
